import { isLatticeScore } from "../../../ir/features.js";
import { type Stretch, sequenceIndexOf } from "../../dataset.js";
import type { PlacedTerm } from "../../factors/placed-term.js";
import { type Listed, pullSegment, segmentVector } from "../../factors/segment-vectors.js";
import type { WeightGradient } from "../../factors/weight-gradient.js";
import { PassScores } from "../../lattices/pass-scores.js";
import { NetScores } from "./net-scores.js";
import { ProjectedScores } from "./projected-scores.js";
import type { Reach } from "./segment-scorer.js";

/** Adds to the gradient at an entry of θ. */
export type AddSlope = (entry: number, slope: number) => void;

export function adderOf({ sparse }: PlacedTerm, gradient: WeightGradient, sign = 1): AddSlope {
  return (entry, slope) => {
    gradient.values[entry] += sign * slope;
    if (sparse) gradient.touch(entry - ((entry - sparse.offset) % sparse.row));
  };
}

/** One term of a feature, over one sequence's segments. `base` is the entry of θ that weighs its first component. */
export interface TermScores {
  /** `out` and `weights` are by length − 1, as a `SequenceScorer` takes them. */
  addScores(base: number, reach: Reach, out: Float64Array): void;
  weigh(base: number, reach: Reach, weights: Float64Array, add: AddSlope): void;
  flush?(add: AddSlope): void;
}

export function weighed({ components, values }: Listed, theta: Float64Array, base: number, step: number): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i] * theta[base + components[i] * step];
  return total;
}

export function addMultiple(
  { components, values }: Listed,
  weight: number,
  base: number,
  step: number,
  add: AddSlope,
): void {
  for (let i = 0; i < values.length; i++) add(base + components[i] * step, weight * values[i]);
}

/** Writes each segment's vector out, once for all the labels. */
class ListedScores implements TermScores {
  private readonly vectors: Listed[] = [];
  private from = -1;

  constructor(
    private readonly term: PlacedTerm,
    private readonly sequence: Stretch,
    private readonly theta: Float64Array,
  ) {}

  private vectorOf(from: number, length: number): Listed {
    const { term, vectors } = this;
    if (from !== this.from) vectors.length = 0;
    this.from = from;
    const key = term.summarisers.length > 0 ? length - 1 : 0;
    vectors[key] ??= segmentVector(term, this.sequence, from, length);
    return vectors[key];
  }

  addScores(base: number, { from, most }: Reach, out: Float64Array): void {
    for (let k = 0; k < most; k++)
      if (out[k] > -Infinity) out[k] += weighed(this.vectorOf(from, k + 1), this.theta, base, this.term.step);
  }

  weigh(base: number, { from, most }: Reach, weights: Float64Array, add: AddSlope): void {
    const { term, sequence, theta } = this;
    for (let k = 0; k < most; k++) {
      if (!(weights[k] > 0)) continue;
      addMultiple(this.vectorOf(from, k + 1), weights[k], base, term.step, add);
      if (term.isLive) pullSegment(term, sequence, from, k + 1, (d) => weights[k] * theta[base + d * term.step]);
    }
  }
}

/** For a term that reads no data, and so depends on the length alone. */
class LengthScores implements TermScores {
  private readonly vectors: Listed[];
  /** By base, and then by length − 1. */
  private readonly scores = new Map<number, Float64Array>();
  private readonly totals = new Map<number, Float64Array>();

  constructor(
    private readonly term: PlacedTerm,
    sequence: Stretch,
    private readonly theta: Float64Array,
  ) {
    const length = Math.min(term.longest, sequence.length);
    this.vectors = Array.from({ length }, (_, k) => segmentVector(term, sequence, 0, k + 1));
  }

  addScores(base: number, { most }: Reach, out: Float64Array): void {
    let scores = this.scores.get(base);
    if (!scores) {
      scores = Float64Array.from(this.vectors, (vector) => weighed(vector, this.theta, base, this.term.step));
      this.scores.set(base, scores);
    }
    for (let k = 0; k < most; k++) out[k] += scores[k];
  }

  weigh(base: number, { most }: Reach, weights: Float64Array): void {
    const totals = rowIn(this.totals, base, this.vectors.length);
    for (let k = 0; k < most; k++) totals[k] += weights[k];
  }

  flush(add: AddSlope): void {
    for (const [base, totals] of this.totals)
      for (let k = 0; k < totals.length; k++) addMultiple(this.vectors[k], totals[k], base, this.term.step, add);
    this.totals.clear();
  }
}

function rowIn(rows: Map<number, Float64Array>, base: number, length: number): Float64Array {
  const known = rows.get(base);
  if (known) return known;
  const row = new Float64Array(length);
  rows.set(base, row);
  return row;
}

/** Writing a segment's vector out costs about as much as projecting so many frames on one set of weights. */
const PROJECTIONS_FOR_A_VECTOR = 300;

/** Whether a lattice leaves too few segments for projecting every frame on every set of weights to pay. */
function hasFewSegments({ columns }: PlacedTerm, sequence: Stretch): boolean {
  const count = sequence.data.lattices?.[sequenceIndexOf(sequence)].labels.length ?? Infinity;
  return count * PROJECTIONS_FOR_A_VECTOR < columns.length * sequence.length;
}

/** Projection pays where numbers are summed, and a label meets the same weights throughout the sequence. */
export function termScores(term: PlacedTerm, sequence: Stretch, theta: Float64Array): TermScores {
  if (term.net) return new NetScores(term, term.net, sequence, theta);
  const [first, second] = term.summarisers;
  if (isLatticeScore(term.term)) return new PassScores(term.graph.segments[0].name, sequence, theta);
  if (!term.readsData && term.summarisers.every(({ readsData }) => !readsData))
    return new LengthScores(term, sequence, theta);
  return first?.readsData && !first.summary.isOneHot && !second && !term.readsData && !hasFewSegments(term, sequence)
    ? new ProjectedScores(term, sequence, theta)
    : new ListedScores(term, sequence, theta);
}
