import { normaliseRows } from "../../../kernels/arrays.js";
import { scratch, scratchCopy, withScratch } from "../../../kernels/scratch.js";

/** Bounds on the whole table, and on one frame of it, which passes through the kernels' memory. */
const MOST_ENTRIES = 2 ** 23;
const MOST_A_FRAME = 2 ** 18;

/**
 * For each frame, node and length, the share that this segment has in the forward weight of all that end there. It
 * lets the forward sums use the vector kernels, and spares the way back from scoring anything. One table serves
 * sequence after sequence.
 */
export class Shares {
  /** last frames × nodes × lengths. A frame's entries are logs until it is settled. */
  private table = new Float64Array(0);
  private nodeCount = 0;
  private longest = 0;

  /** Empties the table; undefined if a lattice of this size needs too much memory. */
  clearedFor(frames: number, nodeCount: number, longest: number): Shares | undefined {
    const size = frames * nodeCount * longest;
    if (size > MOST_ENTRIES || nodeCount * longest > MOST_A_FRAME) return undefined;
    if (size > this.table.length) this.table = new Float64Array(Math.min(MOST_ENTRIES, 2 * size));
    this.table.fill(-Infinity, 0, size);
    [this.nodeCount, this.longest] = [nodeCount, longest];
    return this;
  }

  /** Takes the segments that begin at one frame and node, after paths whose log weight is `before`. */
  put(from: number, node: number, before: number, logs: Float64Array, count: number): void {
    const { table, nodeCount, longest } = this;
    const step = nodeCount * longest + 1;
    for (let k = 0, at = (from * nodeCount + node) * longest; k < count; k++, at += step) table[at] = before + logs[k];
  }

  /** Once all the segments that end at frame t are in, writes each node's log total to `ending`. */
  settle(t: number, ending: Float64Array): void {
    const size = this.nodeCount * this.longest;
    const frame = this.table.subarray(t * size, (t + 1) * size);
    withScratch(() => {
      const [rows, logSums] = [scratchCopy(frame), scratch(this.nodeCount)];
      normaliseRows(rows, logSums);
      frame.set(rows);
      ending.set(logSums);
    });
  }

  /**
   * Adds to `weights`, by length − 1, the segments' parts of the `mass` at their ends (frames × nodes), where these are
   * above `least`. Returns their sum.
   */
  take(from: number, node: number, count: number, mass: Float64Array, least: number, weights: Float64Array): number {
    const { table, nodeCount, longest } = this;
    let total = 0;
    for (let k = 0, end = from * nodeCount + node; k < count; k++, end += nodeCount) {
      const share = mass[end] > least ? mass[end] * table[end * longest + k] : 0;
      if (!(share > least)) continue;
      weights[k] += share;
      total += share;
    }
    return total;
  }
}
