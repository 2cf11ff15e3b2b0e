import type { Factor, Graph, Reference } from "../ir/graph.js";
import { variableNamed } from "../ir/lookup.js";
import { argumentsOf, distinct, isReference, parametersOf, referencesIn } from "../ir/walk.js";
import { writtenFrames, writtenReference } from "./explain.js";

function text(...lines: string[]): string {
  return `"${lines.map((line) => line.replace(/["\\]/g, "\\$&")).join("\\n")}"`;
}

/** The factor graph in Graphviz's language, with a plate for sequences and one for frames. */
export function dotOf(graph: Graph): string {
  const idOf = (reference: Reference): string => text(writtenReference(reference));
  const readsOf = (factor: Factor): Reference[] => referencesIn(argumentsOf(factor));
  const references = distinct(
    graph.factors.flatMap((factor) => [factor.target, ...readsOf(factor)].filter(isReference)),
  );
  const nodes = [
    ...references.map((reference) => ({
      isPerFrame: reference.op === "stream" || variableNamed(graph, reference.name).scope === "frame",
      line: `${idOf(reference)} [shape=ellipse${reference.op === "stream" ? ", style=filled, fillcolor=lightgrey" : reference.lag === 0 ? "" : ", style=dashed"}];`,
    })),
    ...graph.factors.map((factor, f) => ({
      isPerFrame: typeof factor.frames === "object" && factor.frames.until === null,
      line: `${text(`factor ${f}`)} [shape=box, label=${text(factor.family, writtenFrames(factor))}];`,
    })),
  ];
  const edges = graph.factors.flatMap((factor, f) => [
    ...[...parametersOf(factor).map((name) => text(name)), ...readsOf(factor).map(idOf)].map(
      (from) => `${from} -> ${text(`factor ${f}`)};`,
    ),
    ...(factor.target.op === "constant" ? [] : [`${text(`factor ${f}`)} -> ${idOf(factor.target)};`]),
  ]);
  const block = (opening: string, lines: string[]): string[] => [
    `${opening} {`,
    ...lines.map((line) => `  ${line}`),
    "}",
  ];
  const linesOf = (isPerFrame: boolean): string[] =>
    nodes.filter((node) => node.isPerFrame === isPerFrame).map(({ line }) => line);
  const frames = block("subgraph cluster_frame", ['label="each frame";', ...linesOf(true)]);
  const lines = block(`digraph ${text(graph.name)}`, [
    ...graph.parameters.map(({ name }) => `${text(name)} [shape=plaintext];`),
    ...block("subgraph cluster_sequence", ['label="each sequence";', ...linesOf(false), ...frames]),
    ...edges,
  ]);
  return `${lines.join("\n")}\n`;
}
