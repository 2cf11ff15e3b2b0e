import type { Stretch } from "../../dataset.js";
import type { Assignment } from "../../expressions/selectors.js";
import type { Clamp, Conditions, Semiring } from "../engine.js";
import type { Cutter } from "./variants.js";

/** A value for each discrete variable that is constant over a segment: its label, the latents, and any region. */
export interface Variant {
  /** Below `Variants.count`. One variant is always the same object. */
  index: number;
  assignment: Assignment;
}

/** The segments of one variant that begin at one frame, with lengths 1 to `most`. */
export interface Reach {
  variant: Variant;
  /** Counted within the sequence. */
  from: number;
  most: number;
  /** Where a state is passed on: what `after` gave for the segment before. */
  before?: object;
}

/** Scores segments of one sequence. Entry k of each array is about the segment of length k + 1. */
export interface SequenceScorer {
  /**
   * Adds log densities to `out`, whose entries are −∞ where a length is not wanted. Once a sum falls below its entry
   * of `floors`, the scorer may give that length and all longer ones −∞.
   */
  addScores(reach: Reach, out: Float64Array, floors?: Float64Array): void;
  /** Adds the statistics of segments with these posterior weights. The last weight is above 0. */
  accumulate(reach: Reach, weights: Float64Array, statistics: Float64Array): void;
  /** Called after the sequence's last `accumulate`. */
  flush?(statistics: Float64Array): void;
  /** The state that the longest segment passes on. It is one that the Gaussian engine's `filter` takes. */
  after?(reach: Reach): object;
  /** For a scorer that fixes the inner discrete states by an approximation: their values along the longest segment. */
  align?(reach: Reach): Clamp[];
}

export type MStep = "plain" | "approximate";

/** The density of a segment's frames under some of the factors in its block, with what is hidden there integrated out. */
export interface SegmentScorer {
  /** Sums of its own, which follow the factors' in the vector of statistics. */
  readonly statisticCount: number;
  statisticOffset: number;
  /** Whether its own sums do not depend on θ, so that `complete` holds at any θ. */
  readonly isSufficient?: boolean;
  /** Called once the factors' scorers have their parameters. */
  prepare?(): void;
  /** With `max`, inner discrete states take their best path rather than being summed out. */
  open(sequence: Stretch, conditions: Conditions, semiring: Semiring, cutter?: Cutter): SequenceScorer;
  /** Adds to the factors' statistics what its own sums imply, after the sums over all sequences are taken. */
  complete?(statistics: Float64Array, mStep: MStep): void;
}
