import { digamma, logGamma } from "../../../stdlib/numerics/special.js";
import { logSumExp } from "../../log-sums.js";
import { rowLength } from "../../parameter-space.js";
import { sliceStep } from "../slice.js";
import type { Approximation, Given, Sweep } from "./block.js";
import { type Row, SharesBlock } from "./shares.js";

const LEAST_STRENGTH = 1e-280;
const FIXED_POINT_STEPS = 5;

/**
 * Transitions under the sticky hierarchical Dirichlet process, in its finite form: β ~ Dirichlet(γ / K), and row j is
 * Dirichlet(α β + κ at j). Its memory is log g, where β = g / Σ g and each g is Gamma(γ / K, 1).
 */
export class HierarchyBlock extends SharesBlock {
  private readonly width = rowLength(this.slot);
  private readonly settings = this.slot.process ?? [];
  private readonly baseShape = this.settings[1][0] / this.width;

  initialMemory(): Float64Array {
    return new Float64Array(this.width).fill(Math.log(this.baseShape));
  }

  private valueAt(entry: number): number {
    return (entry - this.slot.offset) % this.width;
  }

  private stickinessAt({ index }: Row, entry: number): number {
    return this.valueAt(entry) === index % this.width ? this.settings[2][index] : 0;
  }

  private strengthsUnder(row: Row, base: Float64Array): number[] {
    const concentration = this.settings[0][row.index];
    return row.entries.map(
      (entry) => Math.max(concentration * base[this.valueAt(entry)], LEAST_STRENGTH) + this.stickinessAt(row, entry),
    );
  }

  protected override strengths(row: Row, logs: Float64Array): number[] {
    return this.strengthsUnder(row, normalised(logs));
  }

  /** The log probability of the counts given β, with the rows integrated out. */
  private logEvidence(counts: Float64Array, logs: Float64Array, used: Row[]): number {
    const base = normalised(logs);
    let total = 0;
    for (const row of used) {
      let [strength, count] = [0, 0];
      this.strengthsUnder(row, base).forEach((own, k) => {
        const seen = counts[row.entries[k]];
        if (seen > 0) total += logGamma(own + seen) - logGamma(own);
        strength += own;
        count += seen;
      });
      total -= logGamma(strength + count) - logGamma(strength);
    }
    return total;
  }

  private usedRows(counts: Float64Array): Row[] {
    return this.rows.filter(({ entries }) => entries.some((entry) => counts[entry] > 0));
  }

  override draw(given: Given, sweep: Sweep, logs: Float64Array): void {
    const counts = given.evidence.a;
    const used = this.usedRows(counts);
    for (let k = 0; k < logs.length; k++) {
      const logDensity = (x: number): number =>
        this.baseShape * x - Math.exp(x) + this.logEvidence(counts, logs.with(k, x), used);
      logs[k] = sliceStep(logDensity, logs[k], 2 + 1 / this.baseShape, sweep.random);
    }
    super.draw(given, sweep, logs);
  }

  /** β is a point: it moves to the expected counts of tables in the Chinese restaurant, while that raises the bound. */
  override approximate(given: Given, q: Approximation, logs: Float64Array): void {
    const counts = given.evidence.a;
    const used = this.usedRows(counts);
    for (let step = 0, best = this.logEvidence(counts, logs, used); step < FIXED_POINT_STEPS; step++) {
      const tables = new Float64Array(this.width).fill(this.baseShape);
      for (const row of used) {
        this.strengths(row, logs).forEach((own, k) => {
          const entry = row.entries[k];
          tables[this.valueAt(entry)] +=
            (own - this.stickinessAt(row, entry)) * (digamma(own + counts[entry]) - digamma(own));
        });
      }
      const moved = tables.map(Math.log);
      const value = this.logEvidence(counts, moved, used);
      if (!(value > best)) break;
      logs.set(moved);
      best = value;
    }
    super.approximate(given, q, logs);
  }
}

function normalised(logs: Float64Array): Float64Array {
  const total = logSumExp(logs);
  return logs.map((log) => Math.exp(log - total));
}
