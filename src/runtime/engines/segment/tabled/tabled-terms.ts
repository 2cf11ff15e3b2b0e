import { addProduct, addToRows, sumRows } from "../../../../kernels/arrays.js";
import { scratch } from "../../../../kernels/scratch.js";
import type { Stretch } from "../../../dataset.js";
import type { PlacedTerm } from "../../../factors/placed-term.js";
import { segmentVector } from "../../../factors/segment-vectors.js";
import { Projection } from "../projection.js";
import { type AddSlope, addMultiple, weighed } from "../term-scores.js";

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
      const vector = segmentVector(term, sequence, 0, length);
      for (const [label, base] of bases.entries()) row[label] = weighed(vector, theta, base, term.step);
      addToRows(slab, row);
    };
  },
  weighing({ term, bases, sequence }, add) {
    const totals = scratch(bases.length);
    const take: SlabVisitor = (length, slab) => {
      const vector = segmentVector(term, sequence, 0, length);
      sumRows(totals, slab);
      for (const [label, base] of bases.entries()) addMultiple(vector, totals[label], base, term.step, add);
    };
    return { take, finish: () => {} };
  },
};

/** For each piece of a term that sums frames, a table of a projection's rows × labels, after a row of zeros. */
class Pieces {
  private readonly projection: Projection;
  private readonly labels: number;
  private readonly tables: Float64Array[];
  /** The tables of the pieces that have taps of several frames, and so go by running sums. */
  private readonly summed = new Set<Float64Array>();
  private readonly multiple = scratch(1);

  constructor({ term, bases, sequence, longest, theta }: Placement) {
    this.projection = new Projection(term, bases, sequence, theta);
    this.labels = bases.length;
    const { summariser, rowCount } = this.projection;
    this.tables = Array.from({ length: summariser.pieces }, () => scratch((rowCount + 1) * bases.length).fill(0));
    for (let length = 1; length <= longest; length++)
      for (const { piece, first, end } of summariser.tapsOf(length))
        if (end - first > 1) this.summed.add(this.tables[piece]);
  }

  private get rows(): Float64Array[] {
    return this.tables.map((table) => table.subarray(this.labels));
  }

  project(): this {
    const { labels } = this;
    this.projection.addTo(this.rows, 0);
    for (const table of this.summed) for (let i = labels; i < table.length; i++) table[i] += table[i - labels];
    return this;
  }

  /** The reverse, for tables of weights that already have their signs. */
  pull(add: AddSlope): void {
    const { labels } = this;
    for (const table of this.summed) for (let i = table.length - labels - 1; i >= 0; i--) table[i] += table[i + labels];
    this.projection.pull(this.rows, 0, add, 1);
  }

  /** Meets each run of a table's rows that the segments of one length read, with its multiple. */
  forEachRead(length: number, size: number, visit: (multiple: Float64Array, rows: Float64Array) => void): void {
    const { summariser } = this.projection;
    const read = (piece: number, row: number, multiple: number): void => {
      const at = (summariser.margin + row) * this.labels;
      visit(this.multiple.fill(multiple), this.tables[piece].subarray(at, at + size));
    };
    for (const { piece, first, end, weight } of summariser.tapsOf(length)) {
      if (end > first) read(piece, end, weight);
      if (end > first && this.summed.has(this.tables[piece])) read(piece, first, -weight);
    }
  }
}

/** For a term that sums frames. A tap is then one shifted copy of its piece's projections, or the difference of two. */
export const byProjection: TabledTerm = {
  scoring(placement) {
    const pieces = new Pieces(placement).project();
    return (length, slab) =>
      pieces.forEachRead(length, slab.length, (multiple, rows) => addProduct(slab, multiple, rows, 1));
  },
  weighing(placement, add) {
    const pieces = new Pieces(placement);
    const take: SlabVisitor = (length, slab) =>
      pieces.forEachRead(length, slab.length, (multiple, rows) => addProduct(rows, multiple, slab, 1));
    return { take, finish: () => pieces.pull(add) };
  },
};
