import { addProduct, addTransposedProduct } from "../../../kernels/arrays.js";
import { scratch, withScratch } from "../../../kernels/scratch.js";
import type { Stretch } from "../../dataset.js";
import type { PlacedTerm } from "../../factors/placed-term.js";
import { frameWithin, type Summariser } from "../../factors/segment-vectors.js";
import type { AddSlope } from "./term-scores.js";

/**
 * A sequence's frames times the weights of a term that sums them, and the way back to the gradient. Its rows are the
 * frames, with the summariser's margin at each end. Each piece has a table of some rows × `bases`, in scratch memory.
 */
export class Projection {
  readonly summariser: Summariser;
  readonly rowCount: number;

  constructor(
    private readonly term: PlacedTerm,
    /** The entries of θ at which the sets of weights begin. */
    readonly bases: number[],
    private readonly sequence: Stretch,
    private readonly theta: Float64Array,
  ) {
    [this.summariser] = term.summarisers;
    this.rowCount = sequence.length + 2 * this.summariser.margin;
  }

  /** Where a row's numbers begin, among those of the dataset. */
  private placeOf(row: number): number {
    return frameWithin(this.sequence, row - this.summariser.margin) * this.summariser.width;
  }

  private entryOf(piece: number, b: number, d: number): number {
    return this.bases[b] + (piece * this.summariser.width + d) * this.term.step;
  }

  private rowsFrom(first: number, count: number): Float64Array {
    const [{ width }, all] = [this.summariser, this.summariser.framesOf(this.sequence.data)];
    const rows = scratch(count * width);
    for (let i = 0; i < count; i++) {
      const at = this.placeOf(first + i);
      rows.set(all.subarray(at, at + width), i * width);
    }
    return rows;
  }

  /** Adds the projections of the rows from `first` on to the tables. */
  addTo(tables: Float64Array[], first: number): void {
    const [{ width }, { length }, theta] = [this.summariser, this.bases, this.theta];
    withScratch(() => {
      const [rows, weights] = [this.rowsFrom(first, tables[0].length / length), scratch(width * length)];
      tables.forEach((table, piece) => {
        for (let b = 0; b < length; b++)
          for (let d = 0; d < width; d++) weights[d * length + b] = theta[this.entryOf(piece, b, d)];
        addProduct(table, rows, weights, width);
      });
    });
  }

  /** Takes the adjoints of those projections to the weights, and `sign` times them to a net that gave the frames. */
  pull(tables: Float64Array[], first: number, add: AddSlope, sign: number): void {
    const [{ width, summary }, { length }, theta] = [this.summariser, this.bases, this.theta];
    const [count, adjoint] = [tables[0].length / length, this.sequence.data.adjoints?.of(summary.of)];
    withScratch(() => {
      const [rows, slopes, weights] = [this.rowsFrom(first, count), scratch(length * width), scratch(length * width)];
      const back = adjoint && scratch(rows.length).fill(0);
      tables.forEach((table, piece) => {
        addTransposedProduct(slopes.fill(0), table, rows, count);
        for (let b = 0, i = 0; b < length; b++) {
          for (let d = 0; d < width; d++, i++) {
            const entry = this.entryOf(piece, b, d);
            if (slopes[i] !== 0) add(entry, slopes[i]);
            weights[i] = theta[entry];
          }
        }
        if (back) addProduct(back, table, weights, length);
      });
      for (let i = 0; adjoint && back && i < count; i++)
        for (let d = 0, at = this.placeOf(first + i); d < width; d++) adjoint[at + d] += sign * back[i * width + d];
    });
  }
}
