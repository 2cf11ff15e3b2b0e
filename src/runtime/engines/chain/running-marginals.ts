import type { Selector } from "../../../ir/graph.js";
import { scratch, withScratch } from "../../../kernels/scratch.js";
import type { LogLattice } from "./log-lattice.js";
import type { Block } from "./pass.js";

/**
 * Distributions at each frame given the frames up to it (`filter`) or before it (`predict`). The members of a bank
 * are added one at a time, each weighted frame by frame by its evidence so far.
 */
export class RunningMarginals {
  /** For each scope, (frames from `from` on) × its combinations. */
  readonly tables: Float64Array[];
  /** For each of those frames, the log evidence of the members added so far. */
  private readonly totals: Float64Array;

  constructor(
    private readonly view: "filter" | "predict",
    private readonly scopes: Selector[][],
    counts: number[],
    private readonly from: number,
    length: number,
  ) {
    this.totals = new Float64Array(length - from).fill(-Infinity);
    this.tables = counts.map((count) => new Float64Array(this.totals.length * count));
  }

  /** Runs the lattice. Returns the member's log evidence after the last frame. */
  add(lattice: LogLattice, logPrior: number): number {
    let evidence = logPrior;
    lattice.run((whole) => {
      const { pass } = lattice;
      const evidences = pass.scalesOf(whole).map((scale) => {
        const before = evidence;
        evidence += scale;
        return this.view === "filter" ? evidence : before;
      });
      const skipped = Math.max(0, this.from - whole.from);
      if (skipped >= whole.length) return;
      const block = { from: whole.from + skipped, length: whole.length - skipped };
      withScratch(() => this.addBlock(lattice, block, evidences.subarray(skipped)));
    });
    return evidence;
  }

  private addBlock(lattice: LogLattice, block: Block, evidences: Float64Array): void {
    const { pass } = lattice;
    const { nodeCount } = pass;
    const weights = scratch(block.length * nodeCount).fill(0);
    const first = block.from - this.from;
    evidences.forEach((evidence, i) => {
      if (evidence === -Infinity) return;
      const before = this.totals[first + i];
      const total = Math.max(before, evidence) + Math.log1p(Math.exp(-Math.abs(before - evidence)));
      this.totals[first + i] = total;
      for (const table of before === -Infinity ? [] : this.tables) {
        const count = table.length / this.totals.length;
        for (let k = (first + i) * count; k < (first + i + 1) * count; k++) table[k] *= Math.exp(before - total);
      }
      if (this.view === "predict") lattice.stepInto(block.from + i, true);
      const logs = this.view === "predict" ? lattice.step.points.subarray(-nodeCount) : lattice.rowAt(block.from + i);
      for (let node = 0; node < nodeCount; node++)
        weights[i * nodeCount + node] = Math.exp(logs[node] + (evidence - total));
    });
    if (this.view === "predict") pass.loadPriorShares(block);
    this.scopes.forEach((scope, s) => {
      const reading = pass.member.read(scope);
      pass.addReading(reading, block, weights, this.tables[s].subarray(first * reading.count));
    });
  }
}
