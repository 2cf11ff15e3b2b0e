import type { Stretch } from "../../dataset.js";
import type { PlacedTerm } from "../../factors/placed-term.js";
import { frameWithin, type Listed, type Summariser, segmentVector } from "../../factors/segment-vectors.js";

/** Adds to the gradient at an entry of θ. */
export type AddSlope = (entry: number, slope: number) => void;

/** One term of a feature, over one sequence's segments. `base` is the entry of θ that weighs its first component. */
export interface TermScores {
  score(base: number, from: number, length: number): number;
  weigh(base: number, from: number, length: number, weight: number, add: AddSlope): void;
  flush?(add: AddSlope): void;
}

/** Writes each segment's vector out, once for all the labels. */
class ListedScores implements TermScores {
  private readonly vectors: Listed[] = [];
  private from = -1;
  private readonly readsFrames: boolean;

  constructor(
    private readonly term: PlacedTerm,
    private readonly sequence: Stretch,
    private readonly theta: Float64Array,
  ) {
    this.readsFrames = term.summarisers.length === 0 || term.summarisers.some(({ readsData }) => readsData);
  }

  private vectorOf(from: number, length: number): Listed {
    const { term, vectors } = this;
    if (from !== this.from && this.readsFrames) vectors.length = 0;
    this.from = from;
    const key = term.summarisers.length > 0 ? length - 1 : 0;
    vectors[key] ??= segmentVector(term, this.sequence, from, length);
    return vectors[key];
  }

  score(base: number, from: number, length: number): number {
    const { components, values } = this.vectorOf(from, length);
    const { theta, term } = this;
    let total = 0;
    for (let i = 0; i < values.length; i++) total += values[i] * theta[base + components[i] * term.step];
    return total;
  }

  weigh(base: number, from: number, length: number, weight: number, add: AddSlope): void {
    const { components, values } = this.vectorOf(from, length);
    for (let i = 0; i < values.length; i++) add(base + components[i] * this.term.step, weight * values[i]);
  }
}

/** Projects each frame on the weights once. A tap is then the difference of two running sums. */
class ProjectedScores implements TermScores {
  /** By base: pieces × `row` running sums, which begin `margin` frames before the sequence. */
  private readonly sums = new Map<number, Float64Array>();
  /** Laid out alike: the change in a frame's weight from the frame before. */
  private readonly changes = new Map<number, Float64Array>();
  private readonly row: number;
  private last: { base: number; sums: Float64Array } | undefined;

  constructor(
    private readonly summariser: Summariser,
    private readonly step: number,
    private readonly sequence: Stretch,
    private readonly theta: Float64Array,
  ) {
    this.row = sequence.length + 2 * summariser.margin + 1;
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

  score(base: number, from: number, length: number): number {
    if (this.last?.base !== base) this.last = { base, sums: this.sums.get(base) ?? this.project(base) };
    const { sums } = this.last;
    let total = 0;
    for (const { piece, first, end, weight } of this.summariser.tapsOf(length)) {
      const at = piece * this.row + this.summariser.margin + from;
      total += weight * (sums[at + end] - sums[at + first]);
    }
    return total;
  }

  weigh(base: number, from: number, length: number, share: number): void {
    const { summariser, row } = this;
    let changes = this.changes.get(base);
    if (!changes) {
      changes = new Float64Array(summariser.pieces * row);
      this.changes.set(base, changes);
    }
    for (const { piece, first, end, weight } of summariser.tapsOf(length)) {
      const at = piece * row + summariser.margin + from;
      changes[at + first] += share * weight;
      changes[at + end] -= share * weight;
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
  return first?.readsData && !first.summary.isOneHot && !second && !term.readsData
    ? new ProjectedScores(first, term.step, sequence, theta)
    : new ListedScores(term, sequence, theta);
}
