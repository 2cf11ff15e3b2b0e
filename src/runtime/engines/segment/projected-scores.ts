import { addProduct, addTransposedProduct } from "../../../kernels/arrays.js";
import { scratch, withScratch } from "../../../kernels/scratch.js";
import type { Stretch } from "../../dataset.js";
import type { PlacedTerm } from "../../factors/placed-term.js";
import { frameWithin, type Summariser } from "../../factors/segment-vectors.js";
import type { Reach } from "./segment-scorer.js";
import { type TapTable, tapTableOf } from "./tap-table.js";
import type { AddSlope, TermScores } from "./term-scores.js";

/** So many sets of weights are projected on at once, and so many frames. */
const BLOCK = { bases: 64, frames: 1024 };

/** The weights of some labels, and for each of them and each piece a row of numbers along the sequence. */
interface Block {
  bases: number[];
  /** Running sums of the frames' projections. They begin `margin` frames before the sequence. */
  sums?: Float64Array;
  /** Laid out alike: the change in a frame's posterior weight from the frame before. */
  changes?: Float64Array;
}

/** Projects each frame on the weights once, by matrix products. A tap is then the difference of two running sums. */
export class ProjectedScores implements TermScores {
  private readonly summariser: Summariser;
  private readonly row: number;
  private readonly taps: TapTable;
  private readonly blocks: Block[] = [];
  /** By base: its block, and its first row's place there. */
  private readonly places = new Map<number, { block: Block; at: number }>();

  constructor(
    private readonly term: PlacedTerm,
    private readonly sequence: Stretch,
    private readonly theta: Float64Array,
  ) {
    [this.summariser] = term.summarisers;
    this.row = sequence.length + 2 * this.summariser.margin + 1;
    this.taps = tapTableOf(this.summariser, Math.min(term.longest, sequence.length), this.row);
    for (const base of new Set(term.columns)) {
      if (this.places.size % BLOCK.bases === 0) this.blocks.push({ bases: [] });
      const block = this.blocks[this.blocks.length - 1];
      this.places.set(base, { block, at: block.bases.length * this.summariser.pieces * this.row });
      block.bases.push(base);
    }
  }

  private placeOf(base: number): { block: Block; at: number } {
    const place = this.places.get(base);
    if (!place) throw new Error("the term has no such weights");
    return place;
  }

  /** The block's bases × pieces rows, of the data's width each, visited with their entries of θ. */
  private forEachWeight({ bases }: Block, visit: (position: number, entry: number) => void): void {
    const [{ size }, { step }] = [this.summariser, this.term];
    for (let b = 0; b < bases.length; b++) for (let i = 0; i < size; i++) visit(b * size + i, bases[b] + i * step);
  }

  /** Visits the sequence and its margins in runs, each with its frames × width in scratch memory. */
  private forEachRun(visit: (first: number, count: number, frames: Float64Array) => void): void {
    const { summariser, sequence, row } = this;
    const [{ width, margin }, all] = [summariser, summariser.framesOf(sequence.data)];
    for (let first = 0; first < row - 1; first += BLOCK.frames) {
      withScratch(() => {
        const count = Math.min(BLOCK.frames, row - 1 - first);
        const frames = scratch(count * width);
        for (let i = 0; i < count; i++) {
          const at = frameWithin(sequence, first + i - margin) * width;
          frames.set(all.subarray(at, at + width), i * width);
        }
        visit(first, count, frames);
      });
    }
  }

  private project(block: Block): Float64Array {
    const [{ pieces, width }, { row, theta }] = [this.summariser, this];
    const rows = block.bases.length * pieces;
    const sums = new Float64Array(rows * row);
    withScratch(() => {
      const weights = scratch(width * rows);
      this.forEachWeight(block, (position, entry) => {
        weights[(position % width) * rows + Math.floor(position / width)] = theta[entry];
      });
      this.forEachRun((first, count, frames) => {
        const projections = scratch(count * rows).fill(0);
        addProduct(projections, frames, weights, width);
        for (let r = 0; r < rows; r++)
          for (let i = 0, at = r * row + first; i < count; i++, at++)
            sums[at + 1] = sums[at] + projections[i * rows + r];
      });
    });
    return sums;
  }

  addScores(base: number, { from, most }: Reach, out: Float64Array): void {
    const { block, at } = this.placeOf(base);
    block.sums ??= this.project(block);
    const [sums, { fixed, starts, firsts, ends, weights }, origin] = [block.sums, this.taps, at + from];
    let shared = 0;
    for (let i = 0; i < fixed; i++) shared += weights[i] * (sums[origin + ends[i]] - sums[origin + firsts[i]]);
    for (let k = 0; k < most; k++) {
      if (out[k] === -Infinity) continue;
      let total = shared;
      for (let i = starts[k], end = starts[k + 1]; i < end; i++)
        total += weights[i] * (sums[origin + ends[i]] - sums[origin + firsts[i]]);
      out[k] += total;
    }
  }

  weigh(base: number, { from, most }: Reach, shares: Float64Array): void {
    const { block, at } = this.placeOf(base);
    block.changes ??= new Float64Array(block.bases.length * this.summariser.pieces * this.row);
    const [changes, { fixed, starts, firsts, ends, weights }, origin] = [block.changes, this.taps, at + from];
    let total = 0;
    for (let k = 0; k < most; k++) {
      const share = shares[k];
      if (!(share > 0)) continue;
      total += share;
      for (let i = starts[k], end = starts[k + 1]; i < end; i++) {
        changes[origin + firsts[i]] += share * weights[i];
        changes[origin + ends[i]] -= share * weights[i];
      }
    }
    for (let i = 0; i < fixed; i++) {
      changes[origin + firsts[i]] += total * weights[i];
      changes[origin + ends[i]] -= total * weights[i];
    }
  }

  flush(add: AddSlope): void {
    for (const block of this.blocks) {
      const { changes } = block;
      if (changes) withScratch(() => this.flushBlock(block, changes, add));
      block.changes = undefined;
    }
  }

  private flushBlock(block: Block, changes: Float64Array, add: AddSlope): void {
    const { summariser, sequence, row, theta } = this;
    const [{ pieces, width, margin }, { adjoints }] = [summariser, sequence.data];
    const rows = block.bases.length * pieces;
    const [slopes, weights, running] = [scratch(rows * width).fill(0), scratch(rows * width), new Float64Array(rows)];
    const adjoint = adjoints?.of(summariser.summary.of);
    if (adjoints && adjoint) {
      this.forEachWeight(block, (position, entry) => {
        weights[position] = adjoints.sign * theta[entry];
      });
    }
    this.forEachRun((first, count, frames) => {
      const shares = scratch(count * rows);
      for (let r = 0; r < rows; r++) {
        for (let i = 0; i < count; i++) {
          running[r] += changes[r * row + first + i];
          shares[i * rows + r] = running[r];
        }
      }
      addTransposedProduct(slopes, shares, frames, count);
      if (!adjoint) return;
      const back = scratch(count * width).fill(0);
      addProduct(back, shares, weights, rows);
      for (let i = 0; i < count; i++) {
        const at = frameWithin(sequence, first + i - margin) * width;
        for (let d = 0; d < width; d++) adjoint[at + d] += back[i * width + d];
      }
    });
    this.forEachWeight(block, (position, entry) => {
      if (slopes[position] !== 0) add(entry, slopes[position]);
    });
  }
}
