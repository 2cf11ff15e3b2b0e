import { fail } from "../../diagnostics/trellis-error.js";
import { present } from "../../ir/lookup.js";
import { type Stretch, sequenceIndexOf } from "../dataset.js";
import type { Reach } from "../engines/segment/segment-scorer.js";
import type { AddSlope, TermScores } from "../engines/segment/term-scores.js";
import { firstWith, type SegmentSet } from "./segment-set.js";

/** The term `latticeScore()`: a segment's score in the sequence's lattice. `name` is the segment's. */
export class PassScores implements TermScores {
  private readonly set: SegmentSet;
  /** Of the stretch, within its sequence. */
  private readonly offset: number;

  constructor(
    private readonly name: string,
    sequence: Stretch,
    private readonly theta: Float64Array,
  ) {
    const index = sequenceIndexOf(sequence);
    this.offset = sequence.start - sequence.data.offsets[index];
    this.set =
      sequence.data.lattices?.[index] ??
      fail("no-lattice", "`latticeScore()` reads a lattice, and there is none", {
        help: "make lattices with `trellis lattice`, and give them with `--lattices`",
      });
  }

  private forEachSegment({ variant, from, most }: Reach, visit: (k: number, score: number) => void): void {
    const [set, label, t] = [this.set, variant.assignment(present(this.name)), this.offset + from];
    for (let i = firstWith(set, label, t); i < set.firsts[t + 1] && set.labels[i] === label; i++)
      if (set.lengths[i] <= most) visit(set.lengths[i] - 1, set.scores[i]);
  }

  addScores(base: number, reach: Reach, out: Float64Array): void {
    this.forEachSegment(reach, (k, score) => {
      out[k] += this.theta[base] * score;
    });
  }

  weigh(base: number, reach: Reach, weights: Float64Array, add: AddSlope): void {
    this.forEachSegment(reach, (k, score) => add(base, weights[k] * score));
  }
}
