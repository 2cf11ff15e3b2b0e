import type { Stretch } from "../../dataset.js";
import type { FeatureScorer } from "../../factors/feature-scorer.js";
import type { Reach, SegmentScorer, SequenceScorer } from "./segment-scorer.js";
import { adderOf, termScores } from "./term-scores.js";

/** The features of whole segments. Their gradient goes where their factors' scorers send it. */
export class FeatureSums implements SegmentScorer {
  readonly statisticCount = 0;
  statisticOffset = 0;
  theta: Float64Array = new Float64Array(0);
  /** For each scorer, by variant. */
  private readonly columns: number[][];
  /** A clamped pass and a free one share a sequence's projections. */
  private last: (Stretch & { scorer: SequenceScorer }) | undefined;

  constructor(private readonly scorers: FeatureScorer[]) {
    this.columns = scorers.map(() => []);
  }

  prepare(): void {
    this.last = undefined;
  }

  open(sequence: Stretch): SequenceScorer {
    const { last } = this;
    const isSame = last?.data === sequence.data && last.start === sequence.start && last.length === sequence.length;
    if (last && isSame) return last.scorer;
    this.last = { ...sequence, scorer: this.scorerOf(sequence) };
    return this.last.scorer;
  }

  private scorerOf(sequence: Stretch): SequenceScorer {
    const terms = this.scorers.flatMap((scorer, s) =>
      scorer.placed.map((term) => {
        const [columns, { offsets }] = [this.columns[s], term.framesOf(sequence.data)];
        /** −1 where the term's discrete data is missing. */
        const baseOf = ({ variant: { index, assignment }, from }: Reach): number => {
          const offset = offsets[sequence.start + from];
          columns[index] ??= scorer.columns.indexOf(assignment);
          return offset < 0 ? -1 : offset + term.columns[columns[index]];
        };
        return { scorer, term, baseOf, scores: termScores(term, sequence, this.theta) };
      }),
    );
    return {
      addScores(reach, out) {
        for (const { baseOf, scores } of terms) {
          const base = baseOf(reach);
          if (base >= 0) scores.addScores(base, reach, out);
        }
      },
      accumulate(reach, weights, statistics) {
        for (const { scorer, term, baseOf, scores } of terms) {
          const base = baseOf(reach);
          if (scorer.gradient && base >= 0)
            scores.weigh(base, reach, weights, adderOf(term, scorer.gradient, scorer.gradient.signOf(statistics)));
        }
      },
      flush(statistics) {
        for (const { scorer, term, scores } of terms)
          if (scorer.gradient) scores.flush?.(adderOf(term, scorer.gradient, scorer.gradient.signOf(statistics)));
      },
    };
  }
}
