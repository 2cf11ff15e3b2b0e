import {
  addOuterProducts,
  type LinearFactor,
  type LinearPosterior,
  spreadsLayout,
} from "../../factors/linear-factor.js";

/**
 * The moments of a factor's inputs x and of one more vector v at a frame: the target, a residual or a score. They are
 * laid out as a `LinearPosterior`, and change in place. Under a Normal, matrices over v are given by their diagonals.
 */
export class Moments implements LinearPosterior {
  readonly rowCount = 1;
  /** The three arrays below, end to end. */
  readonly numbers: Float64Array;
  readonly inputs: Float64Array;
  /** E v */
  readonly scores: Float64Array;
  readonly spreads: Float64Array;
  /** Cov(v, x) and Cov(v). */
  private readonly cross: Float64Array;
  private readonly own: Float64Array;
  private readonly work: Float64Array;
  private readonly width: number;
  private readonly inputWidth: number;
  private readonly isDiagonal: boolean;

  constructor(factor: LinearFactor) {
    const { width, inputWidth, isDiagonal } = factor;
    const layout = spreadsLayout(factor);
    [this.width, this.inputWidth, this.isDiagonal] = [width, inputWidth, isDiagonal];
    this.numbers = new Float64Array(inputWidth + width + layout.length);
    this.inputs = this.numbers.subarray(0, inputWidth);
    this.scores = this.numbers.subarray(inputWidth, inputWidth + width);
    this.spreads = this.numbers.subarray(inputWidth + width);
    this.cross = this.spreads.subarray(layout.cross, layout.scores);
    this.own = this.spreads.subarray(layout.scores);
    this.work = new Float64Array(isDiagonal ? 0 : width * Math.max(width, inputWidth));
  }

  /** Takes a posterior's further rows into the covariances. */
  take({ rowCount, inputs, scores, spreads }: LinearPosterior): void {
    const { width, inputWidth } = this;
    for (let j = 0; j < inputWidth; j++) this.inputs[j] = inputs[j];
    for (let d = 0; d < width; d++) this.scores[d] = scores[d];
    for (let i = 0; i < spreads.length; i++) this.spreads[i] = spreads[i];
    if (rowCount === 1) return;
    const [xs, vs, rows] = [inputs.subarray(inputWidth), scores.subarray(width), rowCount - 1];
    addOuterProducts(this.spreads, 0, inputWidth, xs, inputWidth, xs, inputWidth, rows);
    addOuterProducts(this.cross, 0, inputWidth, vs, width, xs, inputWidth, rows);
    if (!this.isDiagonal) addOuterProducts(this.own, 0, width, vs, width, vs, width, rows);
    else for (let i = 0; i < rows * width; i++) this.own[i % width] += vs[i] ** 2;
  }

  /** v ← known numbers, with 0 for a missing one. */
  observe(values: Float64Array, first: number): void {
    for (let d = 0; d < this.width; d++) this.scores[d] = values[first + d] || 0;
    for (let i = this.inputWidth ** 2; i < this.spreads.length; i++) this.spreads[i] = 0;
  }

  /** v ← v + sign (offset + loading x) */
  shift(offset: Float64Array, loading: Float64Array, sign: number): void {
    const { width, inputWidth, inputs, scores, spreads, cross } = this;
    this.addToOwn(loading, cross, sign);
    for (let d = 0; d < width; d++) {
      let mean = offset[d];
      for (let j = 0; j < inputWidth; j++) {
        const weight = loading[d * inputWidth + j];
        mean += weight * inputs[j];
        for (let k = 0; k < inputWidth; k++) cross[d * inputWidth + k] += sign * weight * spreads[j * inputWidth + k];
      }
      scores[d] += sign * mean;
    }
    this.addToOwn(cross, loading, sign);
  }

  /** Adds sign a b' to Cov(v). */
  private addToOwn(a: Float64Array, b: Float64Array, sign: number): void {
    const { width, inputWidth, own, isDiagonal } = this;
    for (let i = 0; i < own.length; i++) {
      const [d, e] = isDiagonal ? [i, i] : [Math.floor(i / width), i % width];
      for (let j = 0; j < inputWidth; j++) own[i] += sign * a[d * inputWidth + j] * b[e * inputWidth + j];
    }
  }

  /** v ← M v, and sign M is added to its covariance: from scores to noise by (Σ, 1), and back by (Σ⁻¹, −1). */
  scale(matrix: Float64Array, sign: number): void {
    const { width, inputWidth, scores, cross, own } = this;
    if (this.isDiagonal) {
      for (let d = 0; d < width; d++) {
        scores[d] *= matrix[d];
        for (let j = 0; j < inputWidth; j++) cross[d * inputWidth + j] *= matrix[d];
        own[d] = matrix[d] * (matrix[d] * own[d] + sign);
      }
      return;
    }
    this.multiply(matrix, scores, 1, 1, 0);
    this.multiply(matrix, cross, inputWidth, inputWidth, 1);
    this.multiply(matrix, own, width, width, 1);
    this.multiply(matrix, own, width, 1, width);
    for (let i = 0; i < own.length; i++) own[i] += sign * matrix[i];
  }

  /** b ← M b, where entry (i, j) of b is read at i × rowStep + j × columnStep. */
  private multiply(matrix: Float64Array, b: Float64Array, columns: number, rowStep: number, columnStep: number): void {
    const { width, work } = this;
    for (let i = 0; i < b.length; i++) work[i] = b[i];
    for (let d = 0; d < width; d++) {
      for (let j = 0; j < columns; j++) {
        let total = 0;
        for (let e = 0; e < width; e++) total += matrix[d * width + e] * work[e * rowStep + j * columnStep];
        b[d * columns + j] = total;
      }
    }
  }

  /** E v' P v */
  expectedSquare(precision: Float64Array): number {
    const { width, scores, own, isDiagonal } = this;
    let total = 0;
    for (let i = 0; i < own.length; i++)
      total +=
        precision[i] * (own[i] + (isDiagonal ? scores[i] ** 2 : scores[Math.floor(i / width)] * scores[i % width]));
    return Math.max(0, total);
  }

  /** E |R [x, 1]|² for a square R. */
  expectedPenalty(rows: Float64Array): number {
    const { inputWidth, inputs, spreads } = this;
    let total = 0;
    for (let row = 0; row < rows.length; row += inputWidth + 1) {
      let mean = rows[row + inputWidth];
      for (let j = 0; j < inputWidth; j++) {
        mean += rows[row + j] * inputs[j];
        for (let k = 0; k < inputWidth; k++) total += rows[row + j] * spreads[j * inputWidth + k] * rows[row + k];
      }
      total += mean * mean;
    }
    return total;
  }
}
