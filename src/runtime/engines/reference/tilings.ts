import type { Graph, Segment } from "../../../ir/graph.js";
import { domainNamed } from "../../../ir/lookup.js";
import { total } from "./evaluate.js";

/** The frames start ≤ t < end. `value` is a segment's label, where the tiling depends on it or decides it. */
export interface Block {
  start: number;
  end: number;
  value?: number;
}

/** By the name of a segment: its blocks, in order. */
export type Tiling = Map<string, Block[]>;

function cuts(start: number, length: number, values: (number | undefined)[]): Block[][] {
  if (start === length) return [[]];
  return Array.from({ length: length - start }, (_, i) => start + i + 1).flatMap((end) =>
    cuts(end, length, values).flatMap((rest) => values.map((value) => [{ start, end, value }, ...rest])),
  );
}

/** A region ends at its cumulative share of the length, with halves rounded up. Empty ones are left out. */
function regionsOf({ start, end }: Block, shares: number[]): Block[] {
  const edge = (count: number): number =>
    start + Math.round((total(shares.slice(0, count)) * (end - start)) / total(shares));
  return shares.map((_, value) => ({ start: edge(value), end: edge(value + 1), value })).filter((b) => b.end > b.start);
}

/** Every way to cut so many frames into segments, of any length. A graph without segments has one. */
export function tilingsOf(graph: Graph, length: number): Tiling[] {
  const [outer, inner]: (Segment | undefined)[] = graph.segments;
  if (!outer) return [new Map()];
  if (!inner?.split) return cuts(0, length, [undefined]).map((blocks) => new Map([[outer.name, blocks]]));
  const { cases, otherwise } = inner.split;
  const labels = domainNamed(graph, outer.name).values ?? [];
  const sharesOf = ({ value = 0 }: Block): number[] => cases.find(([key]) => key === labels[value])?.[1] ?? otherwise;
  return cuts(0, length, [...labels.keys()]).map(
    (blocks) =>
      new Map([
        [outer.name, blocks],
        [inner.name, blocks.flatMap((block) => regionsOf(block, sharesOf(block)))],
      ]),
  );
}
