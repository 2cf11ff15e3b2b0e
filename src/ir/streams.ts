import type { Expression, Graph, Reference, Stream } from "./graph.js";
import { expressionsOf, referencesIn } from "./walk.js";

/** The streams that a stream is computed from. */
export function inputsOfStream({ source, guide }: Stream): Reference[] {
  if ("columns" in source) return [];
  if ("expression" in source) return referencesIn([source.expression, ...(guide ? [guide.variance] : [])]);
  if ("spelling" in source) return source.spelling.inputs;
  return [{ op: "stream", name: ("layer" in source ? source.layer : source.transform).input, lag: 0 }];
}

/** The named streams and all that they are computed from, in the graph's order. */
export function withSources(graph: Graph, names: string[]): Stream[] {
  const needed = new Set(names);
  for (const stream of graph.streams.toReversed())
    if (needed.has(stream.name)) for (const { name } of inputsOfStream(stream)) needed.add(name);
  return graph.streams.filter(({ name }) => needed.has(name));
}

/** The streams that any factor depends on. */
export function usedStreams(graph: Graph): Stream[] {
  return streamsBehind(graph, graph.factors.flatMap(expressionsOf));
}

/** The streams that the expressions depend on. */
export function streamsBehind(graph: Graph, expressions: Expression[]): Stream[] {
  return withSources(
    graph,
    referencesIn(expressions).map(({ name }) => name),
  );
}
