import type { Graph, Stream } from "../../ir/graph.js";
import { widthOf } from "../../ir/lookup.js";
import { withSources } from "../../ir/streams.js";

/** `kubichek` has a factor 2 under the root, and leaves out energy and deltas. `plain` takes every component as it is. */
export const MCD_CONVENTIONS = ["kubichek", "plain"] as const;
export type McdConvention = (typeof MCD_CONVENTIONS)[number];

/** The components that count, from ≤ d < to. `mfcc` puts its cepstra first; in other data, c0 is taken to be first. */
export function comparedComponents(
  graph: Graph,
  stream: Stream,
  convention: McdConvention,
): [from: number, to: number] {
  const width = widthOf(graph, stream.type);
  if (convention === "plain") return [0, width];
  const [cepstra] = withSources(graph, [stream.name]).flatMap(({ source }) =>
    "transform" in source && source.transform.name === "mfcc" ? Number(source.transform.settings.cepstra) : [],
  );
  return cepstra === undefined ? [1, width] : [0, Math.min(cepstra, width)];
}

/** In decibels, for each frame of two frames × width arrays; NaN where a component is missing. */
export function cepstralDistances(
  [a, b]: Float64Array[],
  width: number,
  [from, to]: [number, number],
  convention: McdConvention,
): Float64Array {
  return Float64Array.from({ length: a.length / width }, (_, t) => {
    let squares = 0;
    for (let i = t * width + from; i < t * width + to; i++) squares += (a[i] - b[i]) ** 2;
    return (10 / Math.LN10) * Math.sqrt(convention === "kubichek" ? 2 * squares : squares);
  });
}
