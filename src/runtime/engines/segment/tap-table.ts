import type { Tap } from "../../../stdlib/segment-functions.js";
import type { Summariser } from "../../factors/segment-vectors.js";

/** A segment function's taps for each length, as places in rows of running sums, for a segment at the first frame. */
export interface TapTable {
  /** So many come first, and are the same for every length. */
  fixed: number;
  /** The others of length k + 1 begin at `starts[k]`. */
  starts: Int32Array;
  firsts: Int32Array;
  ends: Int32Array;
  weights: Float64Array;
}

const isSame = (a: Tap, b: Tap | undefined): boolean =>
  a.piece === b?.piece && a.first === b.first && a.end === b.end && a.weight === b.weight;

/** `row` is the length of one piece's sums. */
export function tapTableOf(summariser: Summariser, longest: number, row: number): TapTable {
  const all = Array.from({ length: longest }, (_, k) => summariser.tapsOf(k + 1));
  const isFixed = all[0].map((tap, i) => all.every((taps) => isSame(tap, taps[i])));
  const fixed = all[0].filter((_, i) => isFixed[i]);
  const byLength = all.map((taps) => taps.filter((_, i) => !isFixed[i]));
  const starts = new Int32Array(longest + 1).fill(fixed.length);
  for (const [k, { length }] of byLength.entries()) starts[k + 1] = starts[k] + length;
  const taps = [...fixed, ...byLength.flat()];
  return {
    fixed: fixed.length,
    starts,
    firsts: Int32Array.from(taps, ({ piece, first }) => piece * row + summariser.margin + first),
    ends: Int32Array.from(taps, ({ piece, end }) => piece * row + summariser.margin + end),
    weights: Float64Array.from(taps, ({ weight }) => weight),
  };
}
