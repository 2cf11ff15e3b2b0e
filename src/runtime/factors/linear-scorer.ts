import { typeOf, widthOf } from "../../ir/lookup.js";
import { isReference } from "../../ir/walk.js";
import { isSemidefinite } from "../../stdlib/numerics/covariance.js";
import type { FactorFrames } from "./factor-frames.js";
import { type GaussianMoments, sandwiched, timesPrecision } from "./gaussian-moments.js";
import { type GaussianCell, GaussianScorer, type GaussianSlopes } from "./gaussian-scorer.js";
import {
  addOuterProducts,
  addScoreSquares,
  brokenLinearArgument,
  type Collector,
  type LinearFactor,
  type LinearForm,
  spreadsLayout,
} from "./linear-factor.js";

/**
 * A linear-Gaussian factor with constant coefficients. With b = [1, data − centre, x], each cell sums E b b', E u b'
 * and E u u' − covariance⁻¹, which give both the gradient and EM's moments.
 */
export class LinearScorer extends GaussianScorer implements LinearFactor {
  readonly inputs = this.terms.slice(this.dataTerms.length).filter(isReference);
  readonly inputWidth = this.inputs.reduce((total, input) => total + widthOf(this.graph, typeOf(this.graph, input)), 0);
  /** The length of b before x. */
  private readonly known = this.mean.basis - this.inputWidth;
  readonly hasRegressors = this.known > 1;
  private readonly crossAt = this.mean.basis ** 2;
  private readonly squaresAt = this.crossAt + this.width * this.mean.basis;
  private readonly cellLength = this.squaresAt + (this.isDiagonal ? this.width : this.width ** 2);
  readonly statisticCount = this.cells.count * this.cellLength;
  forms: LinearForm[] = [];
  private centre: Float64Array = new Float64Array(0);

  /** Where the noise is singular no mean is left to EM, so a precision of 0 serves. */
  protected override factored(covariance: Float64Array): Omit<GaussianCell, "coefficients" | "covariance"> | undefined {
    const zeros = new Float64Array(covariance.length);
    const singular = { precision: zeros, whitener: zeros, logDeterminant: -Infinity };
    return super.factored(covariance) ?? (isSemidefinite(covariance, this.width) ? singular : undefined);
  }

  override brokenArgument(args: Float64Array[]): number {
    return brokenLinearArgument(this, args);
  }

  protected override prepare(): void {
    super.prepare();
    this.centre = this.mean.centre;
    this.forms = this.gaussians.map(({ coefficients, covariance }) => ({
      loading: coefficients.filter((_, i) => i % this.mean.basis >= this.known),
      covariance,
    }));
  }

  formAt({ contexts }: FactorFrames, frame: number, column = 0): LinearForm {
    return this.forms[contexts[frame] * this.cellsPerContext + column];
  }

  writeOffset({ contexts, terms }: FactorFrames, frame: number, column: number, out: Float64Array): void {
    const { coefficients } = this.gaussians[contexts[frame] * this.cellsPerContext + column];
    const { known, centre } = this;
    const { basis } = this.mean;
    for (let d = 0; d < this.width; d++) {
      let offset = coefficients[d * basis];
      for (let u = 1; u < known; u++)
        offset += coefficients[d * basis + u] * (terms[frame * (known - 1) + u - 1] - centre[u - 1]);
      out[d] = offset;
    }
  }

  collector({ contexts, terms }: FactorFrames, statistics: Float64Array): Collector {
    const { known, inputWidth, width, centre, crossAt, squaresAt } = this;
    const { basis } = this.mean;
    const layout = spreadsLayout(this);
    const pending = { spreads: new Float64Array(layout.length), count: 0, first: 0 };
    let rows = new Float64Array(0);
    const finish = (): void => {
      const { spreads, count, first } = pending;
      if (count === 0) return;
      for (let i = 0, at = 0; i < inputWidth + width; i++) {
        for (let j = 0; j < inputWidth; j++)
          statistics[first + (known + i) * basis + known + j] += count * spreads[at++];
      }
      for (let i = layout.scores; i < layout.length; i++)
        statistics[first + squaresAt + i - layout.scores] += count * spreads[i];
      pending.count = 0;
    };
    const add: Collector["add"] = (frame, column, posterior, isRepeat, weight) => {
      const { rowCount, inputs, scores } = posterior;
      const first = this.statisticOffset + (contexts[frame] * this.cellsPerContext + column) * this.cellLength;
      if (!isRepeat || first !== pending.first) {
        finish();
        pending.spreads.set(posterior.spreads);
        pending.first = first;
      }
      pending.count += weight;
      if (rows.length < rowCount * basis) rows = new Float64Array(rowCount * basis).with(0, 1);
      for (let u = 1; u < known; u++) rows[u] = terms[frame * (known - 1) + u - 1] - centre[u - 1];
      for (let row = 0; row < rowCount; row++)
        for (let j = 0; j < inputWidth; j++) rows[row * basis + known + j] = inputs[row * inputWidth + j];
      addOuterProducts(statistics, first, basis, rows, basis, rows, basis, rowCount, weight);
      addOuterProducts(statistics, first + crossAt, basis, scores, width, rows, basis, rowCount, weight);
      addScoreSquares(this, posterior, statistics, first + squaresAt, weight);
    };
    return { add, finish };
  }

  /** With `addScores`, for an engine that sums by cell. It suits a Normal whose loading is constant and that reads no data. */
  addCount(statistics: Float64Array, cell: number, count: number): void {
    statistics[this.statisticOffset + cell * this.cellLength] += count;
  }

  /** Adds one component's Σ E u, and Σ (E u² − 1 / variance). */
  addScores(statistics: Float64Array, cell: number, component: number, scores: number, squares: number): void {
    const first = this.statisticOffset + cell * this.cellLength;
    statistics[first + this.crossAt + component * this.mean.basis] += scores;
    statistics[first + this.squaresAt + component] += squares;
  }

  addSlopes(from: Float64Array, weight: number, statistics: Float64Array): void {
    const [source, own] = [this.own(from), this.own(statistics)];
    for (let i = 0; i < own.length; i++) if (i % this.cellLength >= this.crossAt) own[i] += weight * source[i];
  }

  private sumsOf(statistics: Float64Array, cell: number): Float64Array {
    return this.own(statistics).subarray(cell * this.cellLength, (cell + 1) * this.cellLength);
  }

  protected override slopes(statistics: Float64Array): GaussianSlopes[] {
    return this.gaussians.map((_, cell) => {
      const sums = this.sumsOf(statistics, cell);
      return {
        cell,
        mean: sums.subarray(this.crossAt, this.squaresAt),
        spread: sums.subarray(this.squaresAt).map((sum) => sum / 2),
      };
    });
  }

  // The noise is Σ u, so Σ E r b' = Σ Σ E u b', and Σ E r r' = Σ (Σ E u u' − Σ⁻¹) Σ + n Σ.
  moments(statistics: Float64Array): GaussianMoments[] {
    const { width } = this;
    return this.gaussians.flatMap(({ coefficients, covariance }, cell) => {
      const sums = this.sumsOf(statistics, cell);
      const [count] = sums;
      if (!(count > 0)) return [];
      return {
        cell,
        reference: coefficients,
        counts: new Float64Array(width).fill(count),
        inputs: sums.subarray(0, this.crossAt).map((sum) => sum / count),
        cross: timesPrecision(covariance, sums.subarray(this.crossAt, this.squaresAt), width),
        squares: sandwiched(covariance, sums.subarray(this.squaresAt), width).map(
          (sum, i) => sum + count * covariance[i],
        ),
      };
    });
  }
}
