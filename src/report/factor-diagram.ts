import type { Factor, Graph, Reference, Stream, Variable } from "../ir/graph.js";
import { weightsBehind } from "../ir/nets.js";
import { inputsOfStream } from "../ir/streams.js";
import { argumentsOf, parametersOf, referencesIn } from "../ir/walk.js";
import { writtenFrames } from "./explain.js";

export interface DiagramNode {
  id: string;
  kind: "hidden" | "data" | "parameter" | "factor";
  /** Parameters that the same factors read share a node, with a line for each. */
  lines: string[];
  /** Where a factor applies, if its plate does not say. */
  note?: string;
  plate?: string;
}

export interface DiagramEdge {
  from: string;
  to: string;
  /** The frames that it reads, unless that is the present one alone. */
  label?: string;
  isComputed?: boolean;
}

export interface Plate {
  id: string;
  label: string;
  plate?: string;
}

/** What a picture of the factor graph shows. An id holds none of the model's text. Outer plates come first. */
export interface Diagram {
  nodes: DiagramNode[];
  edges: DiagramEdge[];
  plates: Plate[];
}

/** Writes out the characters that XML forbids, that break a line, or that reorder the text around them. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\ufffe\uffff]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function writtenLags(lags: number[]): string | undefined {
  if (lags.every((lag) => lag === 0)) return undefined;
  const times = lags.toSorted((a, b) => a - b).map((lag) => (lag > 0 ? `t−${lag}` : lag < 0 ? `t+${-lag}` : "t"));
  const isRun = lags.length > 3 && Math.max(...lags) - Math.min(...lags) === lags.length - 1;
  return isRun ? `${times[0]} … ${times.at(-1)}` : times.join(", ");
}

function parameterGroups(graph: Graph): { lines: string[]; readers: number[] }[] {
  const { parameters, factors } = graph;
  const read = factors.map((factor) => [...parametersOf(factor), ...weightsBehind(graph, factor)]);
  const groups = new Map<string, { lines: string[]; readers: number[] }>();
  for (const { name, prior } of parameters) {
    const readers = [...read.keys()].filter((f) => read[f].includes(name));
    const lines = [...(groups.get(readers.join())?.lines ?? []), prior ? `${name} ~ ${prior.family}` : name];
    groups.set(readers.join(), { lines, readers });
  }
  return [...groups.values()];
}

export function diagramOf(graph: Graph): Diagram {
  const { streams, variables, segments, factors } = graph;
  const position = (items: { name: string }[], name: string): number => items.findIndex((item) => item.name === name);
  const idOf = ({ op, name }: Pick<Reference, "op" | "name">): string =>
    op + position(op === "stream" ? streams : variables, name);
  const blockOf = (segment?: string): string => (segment ? `segment${position(segments, segment)}` : "sequence");
  const framesOf = (segment?: string): string => `${blockOf(segment)}Frame`;
  const readEdges = (reads: Reference[], to: string): DiagramEdge[] =>
    [...new Set(reads.map(idOf))].map((from) => {
      const lags = reads.filter((read) => idOf(read) === from).map(({ lag }) => lag);
      return { from, to, label: writtenLags(lags) };
    });

  const variableNode = ({ name, scope, within }: Variable, v: number): DiagramNode => {
    const plate = scope === "frame" ? framesOf(within) : blockOf(scope === "segment" ? name : within);
    return { id: `variable${v}`, kind: "hidden", lines: [name], plate };
  };
  // Data stands with the first factor that uses it.
  const streamPlate = ({ name, type }: Stream): string => {
    if (type.kind === "audio") return blockOf();
    const isIt = (read: Factor["target"]): boolean => read.op === "stream" && read.name === name;
    const user =
      factors.find(({ target }) => isIt(target)) ?? factors.find((own) => referencesIn(argumentsOf(own)).some(isIt));
    const derived = streams.find((other) => inputsOfStream(other).some(isIt));
    return !user && derived ? streamPlate(derived) : framesOf(user?.within);
  };
  const streamNode = (stream: Stream, s: number): DiagramNode => {
    const label = "transform" in stream.source && /[(#]/.test(stream.name) ? stream.source.transform.name : stream.name;
    return { id: `stream${s}`, kind: "data", lines: [label], plate: streamPlate(stream) };
  };
  const factorNode = (factor: Factor, f: number): DiagramNode => {
    const { name, family, frames, within, isDuration } = factor;
    const node = {
      id: `factor${f}`,
      kind: "factor" as const,
      lines: [factor.features?.length === 0 ? "Free" : family],
    };
    if (isDuration || frames === "once") return { ...node, plate: blockOf(within) };
    const isLabel = position(segments, name) >= 0 && factor.target.op === "variable";
    if (frames !== "last" && frames.until === null)
      return { ...node, plate: isLabel ? blockOf(name) : framesOf(within) };
    return { ...node, note: isLabel ? "for the first" : writtenFrames(factor), plate: blockOf(within) };
  };

  const groups = parameterGroups(graph);
  const nodes: DiagramNode[] = [
    ...groups.map(({ lines }, g): DiagramNode => ({ id: `parameters${g}`, kind: "parameter", lines })),
    ...variables.map(variableNode),
    ...streams.map(streamNode),
    ...factors.map(factorNode),
  ];
  const edges = streams.flatMap((stream, s): DiagramEdge[] =>
    readEdges(inputsOfStream(stream), `stream${s}`).map((edge) => ({ ...edge, isComputed: true })),
  );
  for (const [f, factor] of factors.entries()) {
    const id = `factor${f}`;
    if (factor.target.op !== "constant") edges.push({ from: id, to: idOf(factor.target) });
    if (factor.isDuration) {
      nodes.push({ id: `duration${f}`, kind: "hidden", lines: ["duration"], plate: blockOf(factor.within) });
      edges.push({ from: id, to: `duration${f}` });
    }
    edges.push(...groups.flatMap(({ readers }, g) => (readers.includes(f) ? { from: `parameters${g}`, to: id } : [])));
    edges.push(...readEdges(referencesIn(argumentsOf(factor)), id));
  }
  for (const [s, { name, within, split }] of segments.entries()) {
    if (!split) continue;
    nodes.push({ id: `split${s}`, kind: "factor", lines: ["Split"], plate: blockOf(within) });
    edges.push({ from: `split${s}`, to: idOf({ op: "variable", name }) });
    if (within && split.cases.length > 0) edges.push({ from: idOf({ op: "variable", name: within }), to: `split${s}` });
  }

  const blocks = [undefined, ...segments.map(({ name }) => name)];
  const plates: Plate[] = [
    { id: blockOf(), label: "each sequence" },
    ...segments.map(({ name, within }) => ({
      id: blockOf(name),
      label: `each ${name} segment`,
      plate: blockOf(within),
    })),
    ...blocks
      .map((name) => ({ id: framesOf(name), label: "each frame", plate: blockOf(name) }))
      .filter(({ id }) => nodes.some(({ plate }) => plate === id)),
  ];
  return { nodes, edges, plates };
}
