import { brokenArgument } from "./argument-check.js";
import { type EvidenceSums, Scorer } from "./scorer.js";

/**
 * A factor whose log density in a cell is, up to a constant, the product of the cell's statistics with as many natural
 * parameters. Its correction is added to those.
 */
export abstract class NaturalScorer extends Scorer {
  override get correctionCount(): number {
    return this.statisticCount;
  }

  /** The statistics of one cell. */
  get cellLength(): number {
    return this.statisticCount / this.cells.count;
  }

  protected abstract writeNaturals(args: Float64Array[], out: Float64Array): void;

  /** The transpose of `addEvidence`: adds the correction that weighs each entry's two sums by its gaps. */
  abstract addGaps(gaps: EvidenceSums, correction: Float64Array): void;

  /** One cell's natural parameters at any θ. Returns whether the factor is defined there. */
  naturalsAt(theta: Float64Array, cell: number, out: Float64Array): boolean {
    this.tape.load(theta);
    this.tape.choose(this.cells.choicesOf(cell));
    const args = this.tape.outputs.map(({ value }) => value);
    if (brokenArgument(this.family, args) >= 0) return false;
    this.writeNaturals(args, out);
    return true;
  }

  /** The log density at any θ of one cell's statistics, less a constant. Leaves the natural parameters in `naturals`. */
  cellLogDensity(theta: Float64Array, cell: number, statistics: Float64Array, naturals: Float64Array): number {
    if (!this.naturalsAt(theta, cell, naturals) || naturals.includes(Number.NaN)) return -Infinity;
    const first = this.statisticOffset + cell * naturals.length;
    let total = 0;
    for (let i = 0; i < naturals.length; i++)
      if (statistics[first + i] !== 0) total += statistics[first + i] * naturals[i];
    return total < Infinity ? total : -Infinity;
  }

  /** Writes a cell's corrected natural parameters into their place in a table. */
  protected prepareCell(cell: number, args: Float64Array[], table: Float64Array): Float64Array {
    const { cellLength, correction } = this;
    const row = table.subarray(cell * cellLength, (cell + 1) * cellLength);
    this.writeNaturals(args, row);
    for (let i = 0; correction && i < cellLength; i++) row[i] += correction[cell * cellLength + i];
    return row;
  }

  /** For a Categorical whose probabilities are a slice of θ: visits each statistic with its entry. */
  protected forEachShare(visit: (statistic: number, entry: number) => void): void {
    const slice = this.family.support === "category" ? this.sliceFor("probs") : undefined;
    const { cellLength } = this;
    for (let cell = 0; slice && cell < this.cells.count; cell++) {
      const first = slice.offsetAt(this.cells.choicesOf(cell));
      for (let i = 0; i < cellLength; i++) visit(cell * cellLength + i, first + i);
    }
  }
}
