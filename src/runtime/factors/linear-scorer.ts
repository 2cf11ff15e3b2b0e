import { typeOf, widthOf } from "../../ir/lookup.js";
import { isReference } from "../../ir/walk.js";
import { addProduct, addTransposedProduct } from "../../kernels/arrays.js";
import { scratch, scratchCopy, withScratch } from "../../kernels/scratch.js";
import { isSemidefinite } from "../../stdlib/numerics/covariance.js";
import type { FactorFrames } from "./factor-frames.js";
import { type GaussianMoments, sandwiched, timesPrecision } from "./gaussian-moments.js";
import { type Factored, GaussianScorer, type GaussianSlopes } from "./gaussian-scorer.js";
import {
  addOuterProducts,
  addScoreSquares,
  brokenLinearArgument,
  type Collector,
  type LinearFactor,
  type LinearForm,
  spreadsLayout,
} from "./linear-factor.js";

const BATCH_FRAMES = 64;

function matrixProduct(a: Float64Array, b: Float64Array, inner: number): Float64Array {
  return withScratch(() => {
    const product = scratch((a.length / inner) * (b.length / inner)).fill(0);
    addProduct(product, scratchCopy(a), scratchCopy(b), inner);
    return product.slice();
  });
}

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
  protected override factored(covariance: Float64Array): Factored | undefined {
    const factored = super.factored(covariance);
    if (factored || !isSemidefinite(covariance, this.width)) return factored;
    const zeros = new Float64Array(covariance.length);
    return { precision: zeros, whitener: zeros, logDeterminant: -Infinity };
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

  formAt(frames: FactorFrames, frame: number, column = 0): LinearForm {
    return this.forms[frames.contextAt(frame) * this.cellsPerContext + column];
  }

  writeOffset(frames: FactorFrames, frame: number, column: number, out: Float64Array): void {
    const { terms } = frames;
    const { coefficients } = this.gaussians[frames.contextAt(frame) * this.cellsPerContext + column];
    const { known, centre } = this;
    const { basis } = this.mean;
    for (let d = 0; d < this.width; d++) {
      let offset = coefficients[d * basis];
      for (let u = 1; u < known; u++)
        offset += coefficients[d * basis + u] * (terms[frame * (known - 1) + u - 1] - centre[u - 1]);
      out[d] = offset;
    }
  }

  private firstSumOf(context: number, column: number): number {
    return this.statisticOffset + (context * this.cellsPerContext + column) * this.cellLength;
  }

  private addSpreads(statistics: Float64Array, first: number, spreads: Float64Array, weight: number): void {
    const { known, inputWidth, width, squaresAt } = this;
    const { basis } = this.mean;
    let at = 0;
    for (let i = 0; i < inputWidth + width; i++) {
      for (let j = 0; j < inputWidth; j++)
        statistics[first + (known + i) * basis + known + j] += weight * spreads[at++];
    }
    for (let to = first + squaresAt; at < spreads.length; to++) statistics[to] += weight * spreads[at++];
  }

  /** For a factor that reads no discrete data: takes the posteriors' spreads, and leaves out their means. */
  spreadsCollector(statistics: Float64Array): Collector {
    return {
      add: (_frame, column, { spreads }, _isRepeat, weight) =>
        this.addSpreads(statistics, this.firstSumOf(0, column), spreads, weight),
      finish: () => {},
    };
  }

  /** Takes the posteriors' means alone. Frames of one cell are summed together, by matrix products. */
  meansCollector({ contexts, terms }: FactorFrames, statistics: Float64Array): Collector {
    const { known, inputWidth, width, centre, crossAt, squaresAt, cellLength } = this;
    const { basis } = this.mean;
    // Rows of b and of u, times the root of their weight.
    const [bs, us] = [basis, width].map((length) => new Float64Array(BATCH_FRAMES * length));
    let [count, first] = [0, 0];
    const addBatch = (): void => {
      const [b, u] = [scratchCopy(bs.subarray(0, count * basis)), scratchCopy(us.subarray(0, count * width))];
      const sums = scratchCopy(statistics.subarray(first, first + cellLength));
      addTransposedProduct(sums.subarray(0, crossAt), b, b, count);
      addTransposedProduct(sums.subarray(crossAt, squaresAt), u, b, count);
      if (!this.isDiagonal) addTransposedProduct(sums.subarray(squaresAt), u, u, count);
      else for (let k = 0; k < count; k++) for (let d = 0; d < width; d++) sums[squaresAt + d] += u[k * width + d] ** 2;
      statistics.set(sums, first);
    };
    const finish = (): void => {
      if (count > 0) withScratch(addBatch);
      count = 0;
    };
    const add: Collector["add"] = (frame, column, { inputs, scores }, _isRepeat, weight) => {
      const own = this.firstSumOf(contexts[frame], column);
      if (own !== first || count === BATCH_FRAMES) finish();
      first = own;
      const [root, row] = [Math.sqrt(weight), count * basis];
      bs[row] = root;
      for (let k = 1; k < known; k++) bs[row + k] = root * (terms[frame * (known - 1) + k - 1] - centre[k - 1]);
      for (let j = 0; j < inputWidth; j++) bs[row + known + j] = root * inputs[j];
      for (let d = 0; d < width; d++) us[count * width + d] = root * scores[d];
      count++;
    };
    return { add, finish };
  }

  collector({ contexts, terms }: FactorFrames, statistics: Float64Array): Collector {
    const { known, inputWidth, width, centre, crossAt, squaresAt } = this;
    const { basis } = this.mean;
    const pending = { spreads: new Float64Array(spreadsLayout(this).length), count: 0, first: 0 };
    let rows = new Float64Array(0);
    const finish = (): void => {
      if (pending.count !== 0) this.addSpreads(statistics, pending.first, pending.spreads, pending.count);
      pending.count = 0;
    };
    const add: Collector["add"] = (frame, column, posterior, isRepeat, weight) => {
      const { rowCount, inputs, scores } = posterior;
      const first = this.firstSumOf(contexts[frame], column);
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
      const scoreSquares = sums.subarray(this.squaresAt);
      const squares = this.isDiagonal
        ? sandwiched(covariance, scoreSquares, width)
        : matrixProduct(matrixProduct(covariance, scoreSquares, width), covariance, width);
      return {
        cell,
        reference: coefficients,
        counts: new Float64Array(width).fill(count),
        inputs: sums.subarray(0, this.crossAt).map((sum) => sum / count),
        cross: timesPrecision(covariance, sums.subarray(this.crossAt, this.squaresAt), width),
        squares: squares.map((sum, i) => sum + count * covariance[i]),
      };
    });
  }
}
