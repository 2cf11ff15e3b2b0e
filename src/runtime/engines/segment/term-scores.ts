import type { Stretch } from "../../dataset.js";
import type { PlacedTerm } from "../../factors/placed-term.js";
import { frameWithin, type Listed, type Summariser, segmentVector } from "../../factors/segment-vectors.js";
import type { Reach } from "./segment-scorer.js";

/** Adds to the gradient at an entry of θ. */
export type AddSlope = (entry: number, slope: number) => void;

/** One term of a feature, over one sequence's segments. `base` is the entry of θ that weighs its first component. */
export interface TermScores {
  /** `out` and `weights` are by length − 1, as a `SequenceScorer` takes them. */
  addScores(base: number, reach: Reach, out: Float64Array): void;
  weigh(base: number, reach: Reach, weights: Float64Array, add: AddSlope): void;
  flush?(add: AddSlope): void;
}

function weighed({ components, values }: Listed, theta: Float64Array, base: number, step: number): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i] * theta[base + components[i] * step];
  return total;
}

function addMultiple({ components, values }: Listed, weight: number, base: number, step: number, add: AddSlope): void {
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
    for (let k = 0; k < most; k++)
      if (weights[k] > 0) addMultiple(this.vectorOf(from, k + 1), weights[k], base, this.term.step, add);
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

/** Projects each frame on the weights once. A tap is then the difference of two running sums. */
class ProjectedScores implements TermScores {
  /** By base: pieces × `row` running sums, which begin `margin` frames before the sequence. */
  private readonly sums = new Map<number, Float64Array>();
  /** Laid out alike: the change in a frame's weight from the frame before. */
  private readonly changes = new Map<number, Float64Array>();
  private readonly row: number;
  /** Those of length k + 1 begin at `starts[k]`. They point into the sums, for a segment at the first frame. */
  private readonly taps: { starts: Int32Array; firsts: Int32Array; ends: Int32Array; weights: Float64Array };

  constructor(
    private readonly summariser: Summariser,
    private readonly step: number,
    longest: number,
    private readonly sequence: Stretch,
    private readonly theta: Float64Array,
  ) {
    this.row = sequence.length + 2 * summariser.margin + 1;
    const byLength = Array.from({ length: Math.min(longest, sequence.length) }, (_, k) => summariser.tapsOf(k + 1));
    const count = byLength.reduce((total, { length }) => total + length, 0);
    const [starts, firsts, ends] = [byLength.length + 1, count, count].map((length) => new Int32Array(length));
    const weights = new Float64Array(count);
    let i = 0;
    for (const [k, taps] of byLength.entries()) {
      for (const { piece, first, end, weight } of taps) {
        firsts[i] = piece * this.row + summariser.margin + first;
        ends[i] = firsts[i] + end - first;
        weights[i++] = weight;
      }
      starts[k + 1] = i;
    }
    this.taps = { starts, firsts, ends, weights };
  }

  private project(base: number): Float64Array {
    const { summariser, sequence, theta, step, row } = this;
    const [{ pieces, width, margin }, frames] = [summariser, summariser.framesOf(sequence.data)];
    const sums = new Float64Array(pieces * row);
    for (let piece = 0; piece < pieces; piece++) {
      const weights = new Float64Array(width).map((_, d) => theta[base + (piece * width + d) * step]);
      for (let i = 1, total = 0; i < row; i++) {
        const at = frameWithin(sequence, i - 1 - margin) * width;
        for (let d = 0; d < width; d++) total += weights[d] * frames[at + d];
        sums[piece * row + i] = total;
      }
    }
    this.sums.set(base, sums);
    return sums;
  }

  addScores(base: number, { from, most }: Reach, out: Float64Array): void {
    const sums = this.sums.get(base) ?? this.project(base);
    const { starts, firsts, ends, weights } = this.taps;
    for (let k = 0; k < most; k++) {
      if (out[k] === -Infinity) continue;
      let total = 0;
      for (let i = starts[k]; i < starts[k + 1]; i++)
        total += weights[i] * (sums[from + ends[i]] - sums[from + firsts[i]]);
      out[k] += total;
    }
  }

  weigh(base: number, { from, most }: Reach, shares: Float64Array): void {
    const changes = rowIn(this.changes, base, this.summariser.pieces * this.row);
    const { starts, firsts, ends, weights } = this.taps;
    for (let k = 0; k < most; k++) {
      for (let i = starts[k]; i < starts[k + 1] && shares[k] > 0; i++) {
        changes[from + firsts[i]] += shares[k] * weights[i];
        changes[from + ends[i]] -= shares[k] * weights[i];
      }
    }
  }

  flush(add: AddSlope): void {
    const { summariser, sequence, step, row } = this;
    const [{ pieces, width, margin }, frames] = [summariser, summariser.framesOf(sequence.data)];
    const slopes = new Float64Array(width);
    for (const [base, changes] of this.changes) {
      for (let piece = 0; piece < pieces; piece++) {
        slopes.fill(0);
        for (let i = 0, weight = 0; i < row - 1; i++) {
          weight += changes[piece * row + i];
          const at = frameWithin(sequence, i - margin) * width;
          for (let d = 0; d < width && weight !== 0; d++) slopes[d] += weight * frames[at + d];
        }
        for (let d = 0; d < width; d++) add(base + (piece * width + d) * step, slopes[d]);
      }
    }
    this.changes.clear();
  }
}

/** Projection pays where numbers are summed, and a label meets the same weights throughout the sequence. */
export function termScores(term: PlacedTerm, sequence: Stretch, theta: Float64Array): TermScores {
  const [first, second] = term.summarisers;
  if (!term.readsData && term.summarisers.every(({ readsData }) => !readsData))
    return new LengthScores(term, sequence, theta);
  return first?.readsData && !first.summary.isOneHot && !second && !term.readsData
    ? new ProjectedScores(first, term.step, term.longest, sequence, theta)
    : new ListedScores(term, sequence, theta);
}
