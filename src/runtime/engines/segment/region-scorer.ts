import type { Stretch } from "../../dataset.js";
import type { Conditions, Semiring } from "../engine.js";
import type { MStep, SegmentScorer, SequenceScorer } from "./segment-scorer.js";
import type { Cutter, Piece, Variants } from "./variants.js";

/** A segment whose regions are independent scores as the sum of its regions, each a segment of its own. */
export class RegionScorer implements SegmentScorer {
  readonly statisticCount: number;
  readonly isSufficient: boolean | undefined;

  constructor(
    private readonly inner: SegmentScorer,
    private readonly variants: Variants,
    private readonly max: number,
  ) {
    ({ statisticCount: this.statisticCount, isSufficient: this.isSufficient } = inner);
  }

  get statisticOffset(): number {
    return this.inner.statisticOffset;
  }

  set statisticOffset(offset: number) {
    this.inner.statisticOffset = offset;
  }

  prepare(): void {
    this.inner.prepare?.();
  }

  complete(statistics: Float64Array, mStep: MStep): void {
    this.inner.complete?.(statistics, mStep);
  }

  open(sequence: Stretch, conditions: Conditions, semiring: Semiring, cutter: Cutter = this.variants): SequenceScorer {
    const { max } = this;
    const inner = this.inner.open(sequence, conditions, semiring);
    // Only the first frames within one segment's reach are wanted at a time, so they share `max` places.
    const placeOf = ({ variant, from }: Piece): number => variant.index * max + (from % max);
    const rows = new Map<number, { from: number; scores: Float64Array }>();
    const scoreOf = (piece: Piece, mayGrow: boolean): number => {
      const { variant, from, length } = piece;
      let row = rows.get(placeOf(piece));
      if (row?.from !== from || row.scores.length < length) {
        const most = mayGrow ? Math.min(2 * length, sequence.length - from, max) : length;
        row = { from, scores: new Float64Array(most) };
        inner.addScores({ variant, from, most }, row.scores);
        rows.set(placeOf(piece), row);
      }
      return row.scores[length - 1];
    };
    return {
      addScores({ variant, from, most }, out) {
        for (let k = most - 1; k >= 0; k--) {
          if (out[k] === -Infinity) continue;
          for (const piece of cutter.piecesOf(variant, from, k + 1)) out[k] += scoreOf(piece, k < most - 1);
        }
      },
      accumulate({ variant, from, most }, weights, statistics) {
        const gathered = new Map<number, { piece: Piece; ends: Float64Array }>();
        for (let k = 0; k < most; k++) {
          for (const piece of weights[k] > 0 ? cutter.piecesOf(variant, from, k + 1) : []) {
            const entry = gathered.get(placeOf(piece)) ?? { piece, ends: new Float64Array(most) };
            entry.ends[piece.length - 1] += weights[k];
            gathered.set(placeOf(piece), entry);
          }
        }
        for (const { piece, ends } of gathered.values()) {
          const longest = ends.findLastIndex((weight) => weight > 0) + 1;
          inner.accumulate(
            { variant: piece.variant, from: piece.from, most: longest },
            ends.subarray(0, longest),
            statistics,
          );
        }
      },
      flush: (statistics) => inner.flush?.(statistics),
    };
  }
}
