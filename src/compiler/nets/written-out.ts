import type { Span } from "../../diagnostics/diagnostic.js";
import type { Expression, Graph, NetLayer, Reference } from "../../ir/graph.js";
import { parameterNamed, streamNamed } from "../../ir/lookup.js";
import { isLive, layerOf } from "../../ir/nets.js";
import { withSources } from "../../ir/streams.js";
import { withChildren } from "../../ir/walk.js";
import { layerNamed } from "../../stdlib/layers/index.js";
import { applyFunction } from "../terms/calls.js";
import { delayed } from "../terms/time.js";
import { type Numeric, numeric } from "../terms/value.js";

/** Layers as an ordinary expression of their input; undefined if one of them reads other frames or draws noise. */
export function writtenOut(graph: Graph, layers: NetLayer[], input: Numeric, place: Span): Numeric | undefined {
  const apply = (name: string, ...inputs: Numeric[]): Numeric => applyFunction(graph, name, inputs, place);
  const parameter = (name: string): Numeric => numeric({ op: "parameter", name }, parameterNamed(graph, name).shape);
  let value = input.shape.length === 0 ? numeric({ op: "list", items: [input.expression] }, [1], input) : input;
  for (const { name, settings, weights } of layers) {
    const activations = layerNamed(name).activations?.(settings);
    if (!activations) return undefined;
    for (const [i, activation] of activations.entries()) {
      const [matrix, bias] = weights.slice(2 * i, 2 * i + 2).map(parameter);
      if (matrix) value = apply("add", apply("matrixProduct", matrix, value), bias);
      if (activation) value = apply(activation, value);
    }
  }
  return value;
}

function expandedStream(graph: Graph, reference: Reference): Numeric {
  const { type, source, span } = streamNamed(graph, reference.name);
  const shape = type.kind === "discrete" ? [] : type.shape;
  let value: Numeric | undefined;
  if ("expression" in source) value = numeric(expanded(graph, source.expression), shape);
  if ("layer" in source) {
    const input = expandedStream(graph, { op: "stream", name: source.layer.input, lag: 0 });
    value = writtenOut(graph, [layerOf(graph, source.layer)], input, span);
  }
  const result = value && reference.lag !== 0 ? delayed(graph, value, reference.lag, span) : value;
  return result?.kind === "numeric" ? result : numeric(reference, shape);
}

function expanded(graph: Graph, node: Expression): Expression {
  if (node.op === "stream" && withSources(graph, [node.name]).some(({ guide }) => guide)) return node;
  if (node.op === "stream") return isLive(graph, node.name) ? expandedStream(graph, node).expression : node;
  return withChildren(node, (child) => expanded(graph, child));
}

/** Writes out the nets in distributions' arguments where it can, so that every engine and query handles them. */
export function writeNetsOut(graph: Graph): void {
  for (const factor of graph.nets.length > 0 ? graph.factors : []) {
    const entries = Object.entries(factor.arguments).map(([name, node]) => [name, expanded(graph, node)]);
    factor.arguments = Object.fromEntries(entries);
  }
}
