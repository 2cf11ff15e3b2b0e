import { addProduct, addToRows, addTransposedProduct, sumRows } from "../../../../kernels/arrays.js";
import { scratch } from "../../../../kernels/scratch.js";
import type { Stretch } from "../../../dataset.js";
import type { PlacedTerm } from "../../../factors/placed-term.js";
import { frameWithin, segmentVector } from "../../../factors/segment-vectors.js";
import type { AddSlope } from "../term-scores.js";

/** One term on one sequence. `bases` are, by label, the entries of θ that weigh its first component. */
export interface Placement {
  term: PlacedTerm;
  bases: number[];
  sequence: Stretch;
  longest: number;
  theta: Float64Array;
}

/** Meets the segments of one length, as first frames × labels in scratch memory. */
export type SlabVisitor = (length: number, slab: Float64Array) => void;

/** A way to score all of a sequence's segments at once. What it makes lives in the caller's scratch memory. */
export interface TabledTerm {
  /** Adds the scores to each slab. */
  scoring(placement: Placement): SlabVisitor;
  /** Takes slabs of posterior weights, and at the `finish` adds their gradient. */
  weighing(placement: Placement, add: AddSlope): { take: SlabVisitor; finish(): void };
}

/** For a term that reads no data. */
export const byLength: TabledTerm = {
  scoring({ term, bases, sequence, theta }) {
    const row = scratch(bases.length);
    return (length, slab) => {
      const { components, values } = segmentVector(term, sequence, 0, length);
      bases.forEach((base, label) => {
        row[label] = values.reduce((total, value, i) => total + value * theta[base + components[i] * term.step], 0);
      });
      addToRows(slab, row);
    };
  },
  weighing({ term, bases, sequence }, add) {
    const totals = scratch(bases.length);
    const take: SlabVisitor = (length, slab) => {
      const { components, values } = segmentVector(term, sequence, 0, length);
      sumRows(totals, slab);
      for (const [label, base] of bases.entries())
        for (let i = 0; i < values.length; i++) add(base + components[i] * term.step, values[i] * totals[label]);
    };
    return { take, finish: () => {} };
  },
};

/** The frames with their margins, and for each piece a table of those frames × labels, after a row of zeros. */
class Pieces {
  readonly frames: Float64Array;
  readonly tables: Float64Array[];
  /** Whether a piece has taps of several frames, and so goes by running sums. */
  readonly isSummed: boolean[];
  readonly labels: number;
  private readonly multiple = scratch(1);

  constructor(private readonly placement: Placement) {
    const { term, bases, sequence, longest } = placement;
    const [summariser] = term.summarisers;
    const [{ pieces, width, margin }, all] = [summariser, summariser.framesOf(sequence.data)];
    const count = sequence.length + 2 * margin;
    this.labels = bases.length;
    this.frames = scratch(count * width);
    for (let i = 0; i < count; i++) {
      const at = frameWithin(sequence, i - margin) * width;
      this.frames.set(all.subarray(at, at + width), i * width);
    }
    this.tables = Array.from({ length: pieces }, () => scratch((count + 1) * bases.length).fill(0));
    this.isSummed = this.tables.map(() => false);
    for (let length = 1; length <= longest; length++)
      for (const { piece, first, end } of summariser.tapsOf(length)) this.isSummed[piece] ||= end - first > 1;
  }

  /** The entry of θ for a piece, a label and a component of the data. */
  entryOf(piece: number, label: number, d: number): number {
    const { term, bases } = this.placement;
    return bases[label] + (piece * term.summarisers[0].width + d) * term.step;
  }

  /** Meets each run of a table's rows that the segments of one length read, with its multiple. */
  forEachRead(length: number, size: number, visit: (multiple: Float64Array, rows: Float64Array) => void): void {
    const [summariser] = this.placement.term.summarisers;
    const read = (piece: number, row: number, multiple: number): void => {
      const at = (summariser.margin + row) * this.labels;
      visit(this.multiple.fill(multiple), this.tables[piece].subarray(at, at + size));
    };
    for (const { piece, first, end, weight } of summariser.tapsOf(length)) {
      if (end > first) read(piece, end, weight);
      if (end > first && this.isSummed[piece]) read(piece, first, -weight);
    }
  }
}

/** For a term that sums frames. A tap is then one shifted copy of its piece's projections, or the difference of two. */
export const byProjection: TabledTerm = {
  scoring(placement) {
    const [pieces, { width }] = [new Pieces(placement), placement.term.summarisers[0]];
    const { labels, frames } = pieces;
    const weights = scratch(width * labels);
    pieces.tables.forEach((table, piece) => {
      for (let label = 0; label < labels; label++)
        for (let d = 0; d < width; d++) weights[d * labels + label] = placement.theta[pieces.entryOf(piece, label, d)];
      addProduct(table.subarray(labels), frames, weights, width);
      if (pieces.isSummed[piece]) for (let i = labels; i < table.length; i++) table[i] += table[i - labels];
    });
    return (length, slab) =>
      pieces.forEachRead(length, slab.length, (multiple, rows) => addProduct(slab, multiple, rows, 1));
  },
  weighing(placement, add) {
    const { term, sequence, theta } = placement;
    const [pieces, { width, margin, summary }] = [new Pieces(placement), term.summarisers[0]];
    const { labels, frames } = pieces;
    const finish = (): void => {
      const adjoint = sequence.data.adjoints?.of(summary.of);
      const [slopes, weights] = [scratch(labels * width), scratch(labels * width)];
      const back = adjoint && scratch(frames.length).fill(0);
      pieces.tables.forEach((table, piece) => {
        if (pieces.isSummed[piece]) for (let i = table.length - labels - 1; i >= 0; i--) table[i] += table[i + labels];
        addTransposedProduct(slopes.fill(0), table.subarray(labels), frames, frames.length / width);
        for (let label = 0; label < labels; label++) {
          for (let d = 0; d < width; d++) {
            const entry = pieces.entryOf(piece, label, d);
            add(entry, slopes[label * width + d]);
            weights[label * width + d] = theta[entry];
          }
        }
        if (back) addProduct(back, table.subarray(labels), weights, labels);
      });
      for (let i = 0; adjoint && back && i < frames.length / width; i++) {
        const at = frameWithin(sequence, i - margin) * width;
        for (let d = 0; d < width; d++) adjoint[at + d] += back[i * width + d];
      }
    };
    const take: SlabVisitor = (length, slab) =>
      pieces.forEachRead(length, slab.length, (multiple, rows) => addProduct(rows, multiple, slab, 1));
    return { take, finish };
  },
};
