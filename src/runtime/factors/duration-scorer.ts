import { addEntries } from "../expressions/nodes.js";
import { logSumExp } from "../log-sums.js";
import { refuseArgument } from "./argument-check.js";
import { type EvidenceSums, Scorer } from "./scorer.js";

/** The length of a segment, under a family that is cut down to min..max. The statistics are counts, cells × lengths. */
export class DurationScorer extends Scorer {
  private readonly bounds = this.graph.segments.find(({ name }) => name === this.factor.within)?.duration ?? {
    min: 1,
    max: 1,
  };
  readonly statisticCount = this.cells.count * this.bounds.max;
  /** cells × lengths: the log probability of each length, and of at least that length. */
  readonly logs = new Float64Array(this.statisticCount);
  readonly survivals = new Float64Array(this.statisticCount);
  private readonly y = new Float64Array(1);

  private outcome(position: number): Float64Array {
    this.y[0] = this.family.support === "category" ? position : position + 1;
    return this.y;
  }

  rowOf(table: Float64Array, cell: number): Float64Array {
    return table.subarray(cell * this.bounds.max, (cell + 1) * this.bounds.max);
  }

  protected prepare(): void {
    const { min, max } = this.bounds;
    this.forEachCell((cell, args) => {
      const [logs, survivals] = [this.rowOf(this.logs, cell), this.rowOf(this.survivals, cell)];
      for (let k = 0; k < max; k++) logs[k] = k + 1 < min ? -Infinity : this.family.logDensity(this.outcome(k), args);
      const total = logSumExp(logs);
      if (!Number.isFinite(total))
        refuseArgument(
          this.factor,
          this.family,
          0,
          args[0],
          `lengths ${min} to ${max}, which leaves them no probability`,
        );
      for (let k = max - 1; k >= 0; k--) {
        logs[k] -= total;
        survivals[k] = k + 1 < max ? logSumExp([logs[k], survivals[k + 1]]) : logs[k];
      }
    });
  }

  /** A censored segment's weight is shared among the lengths that it may have. */
  count(cell: number, length: number, weight: number, isCensored: boolean, statistics: Float64Array): void {
    const first = cell * this.bounds.max;
    if (!isCensored) statistics[this.statisticOffset + first + length - 1] += weight;
    for (let i = first + length - 1; isCensored && i < first + this.bounds.max; i++) {
      statistics[this.statisticOffset + i] += weight * Math.exp(this.logs[i] - this.survivals[first + length - 1]);
    }
  }

  expectedLogDensity(statistics: Float64Array): number {
    return this.own(statistics).reduce((total, count, i) => (count > 0 ? total + count * this.logs[i] : total), 0);
  }

  occupancy(statistics: Float64Array): Float64Array {
    return new Float64Array(this.cells.count).map((_, cell) =>
      this.rowOf(this.own(statistics), cell).reduce((a, b) => a + b),
    );
  }

  // The normaliser takes the expected counts off the observed ones.
  addGradient(statistics: Float64Array, gradient: Float64Array): void {
    const totals = this.occupancy(statistics);
    this.pullCells(gradient, (cell, args, adjoints) => {
      const logs = this.rowOf(this.logs, cell);
      this.rowOf(this.own(statistics), cell).forEach((count, k) => {
        const surplus = count - totals[cell] * Math.exp(logs[k]);
        if (surplus !== 0) this.family.addGradient(this.outcome(k), args, surplus, adjoints);
      });
    });
  }

  override addEvidence(statistics: Float64Array, sums: EvidenceSums): void {
    const slice = this.family.support === "category" ? this.sliceFor("probs") : undefined;
    for (let cell = 0; slice && cell < this.cells.count; cell++) {
      addEntries(
        sums.a,
        slice.offsetAt(this.cells.choicesOf(cell)),
        this.rowOf(this.own(statistics), cell),
        0,
        this.bounds.max,
      );
    }
  }
}
