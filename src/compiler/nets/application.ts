import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Call, Name } from "../../grammar/syntax.js";
import type { Graph, Net, NetLayer, Stream } from "../../ir/graph.js";
import { baseOf } from "../../ir/lookup.js";
import { isLive, strideOf } from "../../ir/nets.js";
import { parametersIn, referencesIn } from "../../ir/walk.js";
import { describeShape } from "../../stdlib/functions/function.js";
import type { Axis } from "../../stdlib/signature.js";
import type { Context } from "../context.js";
import { computedStream, isOverData, sharedStream } from "../streams.js";
import { positionalArguments } from "../terms/calls.js";
import { lowerTerm } from "../terms/lower.js";
import { measured, type Numeric, numeric, sameShape, type Value } from "../terms/value.js";
import { type NetStatement, type WrittenLayer, writtenLayers } from "./definition.js";
import { writtenOut } from "./written-out.js";

function describeInput(graph: Graph, axis: Axis, isDiscrete: boolean): string {
  return isDiscrete ? `a value of ${quoted(String(axis))}` : describeShape(measured(graph, [axis]));
}

/** In a list, a layer's weights are named after it, and numbered where the list has several of its kind. */
function prefixOf(net: string, written: WrittenLayer[], position: number): string {
  const hasWeights = ({ definition, settings }: WrittenLayer): boolean => definition.weights(1, settings).length > 0;
  if (written.filter(hasWeights).length <= 1) return net;
  const { definition } = written[position];
  const alike = written.filter((layer) => layer.definition === definition);
  return `${net}.${definition.name}${alike.length > 1 ? alike.indexOf(written[position]) + 1 : ""}`;
}

/** Gives a net its weights, at its first use. */
export function built(graph: Graph, { text: name, span }: Name, written: WrittenLayer[], first: Axis): Net {
  let input = first;
  const shaped = written.map(({ definition, settings, call }, position) => {
    if (position > 0 && definition.input === "discrete")
      fail("type-mismatch", `${quoted(definition.name)} reads a discrete value, so it comes first`, {
        place: call.span,
      });
    const output = definition.width(input, settings);
    if (typeof output === "object") fail("shape-mismatch", output.fault, { place: call.span });
    const weights = definition
      .weights(input, settings)
      .map((own) => ({ ...own, name: `${prefixOf(name, written, position)}.${own.name}` }));
    const layer: NetLayer = { name: definition.name, settings, input, output, weights: weights.map((own) => own.name) };
    input = output;
    return { layer, weights };
  });
  for (const weight of shaped.flatMap(({ weights }) => weights))
    graph.parameters.push({ ...weight, per: [], constraint: "real", span });
  const net = { name, layers: shaped.map(({ layer }) => layer), span };
  graph.nets.push(net);
  return net;
}

function inputAxisOf(graph: Graph, value: Value, { definition }: WrittenLayer, net: string, place: Span): Axis {
  const wantsDiscrete = definition.input === "discrete";
  if (value.kind === "discrete" && wantsDiscrete) return value.domain;
  if (value.kind === "numeric" && !wantsDiscrete && value.shape.length <= 1)
    return measured(graph, value.shape)[0] ?? 1;
  const found = value.kind === "discrete" ? describeInput(graph, value.domain, true) : describeShape(value.shape);
  const wanted = wantsDiscrete ? "a discrete value" : "a number or a vector";
  return fail("shape-mismatch", `${quoted(net)} takes ${wanted}, but this is ${found}`, {
    place,
    help: value.kind === "discrete" ? "begin the net with `embedding(size: 8)`" : undefined,
  });
}

/** The stream that holds a net's input; undefined unless it is data. */
function inputStream(graph: Graph, value: Value, net: string, place: Span): string | undefined {
  if (value.kind === "discrete") {
    const { selector } = value;
    return selector.op === "stream" && selector.lag === 0 ? selector.name : undefined;
  }
  const { expression } = value;
  if (expression.op === "stream" && expression.lag === 0) return expression.name;
  return isOverData(value) ? sharedStream(graph, computedStream(graph, `input(${net})`, value, place)) : undefined;
}

function refuseInput(value: Value, net: string, place: Span): never {
  if (value.kind === "discrete") {
    const { op, name } = baseOf(value.selector);
    fail("not-data", `${quoted(net)} embeds discrete data as it stands, with no time index or map`, {
      place,
      help:
        op === "variable"
          ? `for a vector for each value of ${quoted(name)}, declare \`param e[${name}]: real[8]\``
          : `index the result instead, as in \`${net}(${name})[t-1]\``,
    });
  }
  const hidden = referencesIn([value.expression]).find(({ op }) => op === "variable")?.name;
  const stranger = hidden ?? parametersIn([value.expression])[0];
  return fail("not-data", `${quoted(net)} reads whole sequences of data, and this is not data`, {
    place,
    label: stranger && `it reads ${quoted(stranger)}`,
    help: "only a net of `linear` and `mlp` layers takes any expression",
  });
}

/** A subsampling net sets the rate of the whole model, so it reads the data itself, and all such nets agree. */
function checkStride(graph: Graph, net: Net, input: string, place: Span): void {
  const stride = strideOf(net);
  if (stride === 1) return;
  if (isLive(graph, input)) {
    fail("bad-net", `${quoted(net.name)} subsamples, so it cannot read the output of another net`, {
      place,
      help: "list the layers of both in one net",
    });
  }
  const other = graph.nets.find((own) => ![1, stride].includes(strideOf(own)));
  if (!other) return;
  const message = `${quoted(net.name)} keeps one frame in ${stride}, but ${quoted(other.name)} keeps one in ${strideOf(other)}`;
  fail("shape-mismatch", message, { place, help: "a model has one frame rate" });
}

/** `name` is that of the `let` which the call defines, if any. */
export function lowerNetCall(context: Context, call: Call, statement: NetStatement, name?: Name): Numeric {
  const { graph } = context;
  const { text } = call.callee;
  context.names.lookUp(call.callee, context.subject);
  const written = writtenLayers(context, statement, call.callee.span);
  const [term] = positionalArguments(call, ["x"]);
  const value = lowerTerm(context, term);
  const axis = inputAxisOf(graph, value, written[0], text, term.span);
  const net = graph.nets.find((known) => known.name === text) ?? built(graph, statement.name, written, axis);
  const [{ input }] = net.layers;
  if (!sameShape(graph, [axis], [input])) {
    const [first, second] = [input, axis].map((own) => describeInput(graph, own, value.kind === "discrete"));
    fail("shape-mismatch", `${quoted(text)} takes ${first} elsewhere, but this is ${second}`, {
      place: term.span,
      help: "a net has one set of weights; declare a second net",
    });
  }
  let stream = inputStream(graph, value, text, term.span);
  if (stream === undefined) {
    const result = value.kind === "numeric" ? writtenOut(graph, net.layers, value, call.span) : undefined;
    return result ?? refuseInput(value, text, term.span);
  }
  checkStride(graph, net, stream, call.span);
  const argument = stream;
  for (const [position, { output }] of net.layers.entries()) {
    const isLast = position === net.layers.length - 1;
    const own: Stream = {
      name: (isLast && name?.text) || `${text}(${argument})${isLast ? "" : `#${position + 1}`}`,
      type: { kind: "real", shape: [output] },
      source: { layer: { net: text, position, input: stream } },
      span: name?.span ?? call.span,
    };
    if (isLast && name) graph.streams.push(own);
    stream = isLast && name ? name.text : sharedStream(graph, own);
  }
  return numeric({ op: "stream", name: stream, lag: 0 }, [net.layers[net.layers.length - 1].output]);
}
