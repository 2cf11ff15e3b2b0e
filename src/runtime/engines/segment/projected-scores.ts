import { scratch, withScratch } from "../../../kernels/scratch.js";
import type { Stretch } from "../../dataset.js";
import type { PlacedTerm } from "../../factors/placed-term.js";
import { Projection } from "./projection.js";
import type { Reach } from "./segment-scorer.js";
import { type TapTable, tapTableOf } from "./tap-table.js";
import type { AddSlope, TermScores } from "./term-scores.js";

/** So many sets of weights are projected on at once, and so many frames. */
const BLOCK = { bases: 64, frames: 1024 };

/** The weights of some labels, and for each of them and each piece a row of numbers along the sequence. */
interface Block {
  projection: Projection;
  /** Running sums of the frames' projections. They begin `margin` frames before the sequence. */
  sums?: Float64Array;
  /** Laid out alike: the change in a frame's posterior weight from the frame before. */
  changes?: Float64Array;
}

/** Projects each frame on the weights once, by matrix products. A tap is then the difference of two running sums. */
export class ProjectedScores implements TermScores {
  private readonly pieces: number;
  private readonly row: number;
  private readonly taps: TapTable;
  private readonly blocks: Block[] = [];
  /** By base: its block, and its first row's place there. */
  private readonly places = new Map<number, { block: Block; at: number }>();

  constructor(
    term: PlacedTerm,
    private readonly sequence: Stretch,
    theta: Float64Array,
  ) {
    const [[summariser], bases] = [term.summarisers, [...new Set(term.columns)]];
    this.pieces = summariser.pieces;
    this.row = sequence.length + 2 * summariser.margin + 1;
    this.taps = tapTableOf(summariser, Math.min(term.longest, sequence.length), this.row);
    for (let first = 0; first < bases.length; first += BLOCK.bases) {
      const block = { projection: new Projection(term, bases.slice(first, first + BLOCK.bases), sequence, theta) };
      this.blocks.push(block);
      for (const [b, base] of block.projection.bases.entries())
        this.places.set(base, { block, at: b * this.pieces * this.row });
    }
  }

  private placeOf(base: number): { block: Block; at: number } {
    const place = this.places.get(base);
    if (!place) throw new Error("the term has no such weights");
    return place;
  }

  /** Visits a projection's rows in runs, each with a table of zeros for each piece. */
  private forEachRun(
    { bases, rowCount }: Projection,
    visit: (tables: Float64Array[], first: number, count: number) => void,
  ): void {
    for (let first = 0; first < rowCount; first += BLOCK.frames) {
      const count = Math.min(BLOCK.frames, rowCount - first);
      const blank = (): Float64Array => scratch(count * bases.length).fill(0);
      withScratch(() => visit(Array.from({ length: this.pieces }, blank), first, count));
    }
  }

  private project({ projection }: Block): Float64Array {
    const [{ pieces, row }, { length }] = [this, projection.bases];
    const sums = new Float64Array(length * pieces * row);
    this.forEachRun(projection, (tables, first, count) => {
      projection.addTo(tables, first);
      for (let r = 0; r < length * pieces; r++) {
        const [table, b] = [tables[r % pieces], Math.floor(r / pieces)];
        for (let i = 0, at = r * row + first; i < count; i++, at++) sums[at + 1] = sums[at] + table[i * length + b];
      }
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
    block.changes ??= new Float64Array(block.projection.bases.length * this.pieces * this.row);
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
      if (block.changes) this.pull(block.projection, block.changes, add);
      block.changes = undefined;
    }
  }

  private pull(projection: Projection, changes: Float64Array, add: AddSlope): void {
    const [{ pieces, row }, { length }] = [this, projection.bases];
    const running = new Float64Array(length * pieces);
    this.forEachRun(projection, (tables, first, count) => {
      for (let r = 0; r < running.length; r++) {
        const [table, b] = [tables[r % pieces], Math.floor(r / pieces)];
        for (let i = 0; i < count; i++) {
          running[r] += changes[r * row + first + i];
          table[i * length + b] = running[r];
        }
      }
      projection.pull(tables, first, add, this.sequence.data.adjoints?.sign ?? 1);
    });
  }
}
