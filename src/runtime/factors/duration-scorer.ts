import { flat } from "../../stdlib/distributions/flat.js";
import { drawIndex } from "../../stdlib/numerics/random.js";
import { logSumExp } from "../log-sums.js";
import { refuseArgument } from "./argument-check.js";
import { NaturalScorer } from "./natural-scorer.js";
import type { EvidenceSums } from "./scorer.js";

const FARTHEST_TAIL = 1e8;
const NEGLIGIBLE = 40;

/** The length of a segment, under a family that is cut down to min..max. The statistics are counts, cells × lengths. */
export class DurationScorer extends NaturalScorer {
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

  protected writeNaturals(args: Float64Array[], out: Float64Array): void {
    for (let k = 0; k < out.length; k++)
      out[k] = k + 1 < this.bounds.min ? -Infinity : this.family.logDensity(this.outcome(k), args);
    const total = this.family === flat ? 0 : logSumExp(out);
    // So far out in a tail, rounding decides between the lengths, and an optimiser would profit from it.
    const isLost = total < -FARTHEST_TAIL && out.filter((log) => log >= total - NEGLIGIBLE).length > 1;
    for (let k = 0; k < out.length; k++) out[k] = isLost ? Number.NaN : out[k] - total;
  }

  protected prepare(): void {
    const { min, max } = this.bounds;
    this.forEachCell((cell, args) => {
      const [logs, survivals] = [this.prepareCell(cell, args, this.logs), this.rowOf(this.survivals, cell)];
      if (logs.some(Number.isNaN))
        refuseArgument(
          this.factor,
          this.family,
          0,
          args[0],
          `lengths ${min} to ${max}, which leaves them no probability`,
        );
      for (let k = max - 1; k >= 0; k--) survivals[k] = k + 1 < max ? logSumExp([logs[k], survivals[k + 1]]) : logs[k];
      if (this.family === flat) survivals.fill(0);
    });
  }

  /** A censored segment's weight is shared among the lengths that it may have. */
  count(cell: number, length: number, weight: number, isCensored: boolean, statistics: Float64Array): void {
    const first = cell * this.bounds.max + length - 1;
    if (!isCensored) {
      statistics[this.statisticOffset + first] += weight;
      return;
    }
    const shares = this.logs
      .subarray(first, (cell + 1) * this.bounds.max)
      .map((log) => Math.exp(log - this.survivals[first]));
    if (this.random) statistics[this.statisticOffset + first + drawIndex(shares, this.random)] += weight;
    else for (let k = 0; k < shares.length; k++) statistics[this.statisticOffset + first + k] += weight * shares[k];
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
    this.forEachShare((statistic, entry) => {
      sums.a[entry] += statistics[this.statisticOffset + statistic];
    });
  }

  addGaps(gaps: EvidenceSums, correction: Float64Array): void {
    this.forEachShare((statistic, entry) => {
      correction[statistic] += gaps.a[entry];
    });
  }
}
