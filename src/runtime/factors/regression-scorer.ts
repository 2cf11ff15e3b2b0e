import { machine } from "../../kernels/module.js";
import { packedForRows } from "../../kernels/products.js";
import { scratch, scratchAddress, scratchCopy, scratchCopyAddress, withScratch } from "../../kernels/scratch.js";
import { LOG_TWO_PI } from "../../stdlib/numerics/special.js";
import type { Stretch } from "../dataset.js";
import { addEntries, copyEntries } from "../expressions/nodes.js";
import { GaussianGaps } from "./gaussian-gaps.js";
import { type GaussianMoments, timesPrecision } from "./gaussian-moments.js";
import { GaussianScorer } from "./gaussian-scorer.js";
import { accumulateGuide, addGuideScores } from "./guided-target.js";
import type { Columns } from "./scorer.js";

/** Factorisations kept for patterns of missing components. */
const MOST_CACHED_GAPS = 4096;

/**
 * A Gaussian with a full covariance, or with regressors. A frame is the row x = [u, y], so each cell's whitened
 * residuals are one matrix product, and its statistics are the scatter matrix of x about the cell's centre.
 */
export class RegressionScorer extends GaussianScorer {
  private readonly rowLength = this.mean.basis + this.width;
  readonly statisticCount = this.cells.count * this.rowLength ** 2;
  /** For each cell, the matrix that takes x to W (y − M u). W is lower triangular, so row d ends with y's entry d. */
  private whiteners: Float64Array[] = [];
  /** For each cell, [0, the centre of y]. */
  private centres: Float64Array[] = [];
  private readonly gaps = new Map<string, GaussianGaps>();

  protected override prepare(): void {
    super.prepare();
    const { width, rowLength } = this;
    const { basis } = this.mean;
    this.gaps.clear();
    this.whiteners = this.gaussians.map(({ coefficients, whitener }) => {
      const whitened = timesPrecision(whitener, coefficients, width);
      const entries: number[] = [];
      for (let d = 0; d < width; d++) {
        for (let u = 0; u < basis; u++) entries.push(-whitened[d * basis + u]);
        for (let k = 0; k <= d; k++)
          entries.push(this.isDiagonal ? (k === d ? whitener[d] : 0) : whitener[d * width + k]);
      }
      return Float64Array.from(entries);
    });
    this.centres = this.gaussians.map((_, cell) =>
      new Float64Array(rowLength).map((_, k) => (k < basis ? 0 : this.centreOf(cell, k - basis))),
    );
  }

  private rowsFor({ data, start, length }: Stretch): Float64Array {
    const { target, terms } = this.framesOf(data);
    const { basis, centre } = this.mean;
    const rows = scratch(length * this.rowLength);
    for (let t = 0, at = 0; t < length; t++, at += this.rowLength) {
      rows[at] = 1;
      for (let u = 1; u < basis; u++) rows[at + u] = terms[(start + t) * (basis - 1) + u - 1] - centre[u - 1];
      copyEntries(rows, at + basis, target, (start + t) * this.width, this.width);
    }
    return rows;
  }

  /** A row's residual in a cell, with its gaps filled. */
  private filled(row: Float64Array, cell: number): { residual: Float64Array; means: Float64Array; gaps: GaussianGaps } {
    const { basis } = this.mean;
    const gaussian = this.gaussians[cell];
    const means = new Float64Array(this.width);
    for (let i = 0; i < gaussian.coefficients.length; i++)
      means[Math.floor(i / basis)] += gaussian.coefficients[i] * row[i % basis];
    const residual = means.map((mean, d) => row[basis + d] - mean);
    const missing = [...residual.keys()].filter((d) => Number.isNaN(residual[d]));
    const key = `${cell} ${missing}`;
    const gaps = this.gaps.get(key) ?? new GaussianGaps(gaussian, missing, this.width);
    if (this.gaps.size < MOST_CACHED_GAPS) this.gaps.set(key, gaps);
    gaps.fill(residual);
    return { residual, means, gaps };
  }

  score(frames: Stretch, { first, count }: Columns, out: Float64Array): void {
    const { width, rowLength } = this;
    for (const run of this.clearSkipped(frames, out).runsIn(frames)) {
      withScratch(() => {
        const rows = this.rowsFor(run);
        const panels = packedForRows({ values: rows, width: rowLength, isTransposed: true });
        const whitener = scratch(this.whiteners[0].length);
        for (let c = 0; c < count; c++) {
          const cell = run.context * this.cellsPerContext + first + c;
          const column = out.subarray(run.at * count + c);
          if (run.hasGaps) {
            for (let t = 0; t < run.length; t++) {
              const { residual, gaps } = this.filled(rows.subarray(t * rowLength), cell);
              column[t * count] = gaps.logDensity(residual);
            }
          } else {
            whitener.set(this.whiteners[cell]);
            const offset = -0.5 * (width * LOG_TWO_PI + this.gaussians[cell].logDeterminant);
            machine().kernels.whitenedSquares(
              column.byteOffset,
              count,
              panels.byteOffset,
              run.length,
              this.mean.basis,
              width,
              whitener.byteOffset,
              offset,
            );
          }
          if (this.correction) this.correct(rows, this.correction.subarray(cell * this.mean.basis ** 2), column, count);
        }
      });
      addGuideScores(this, run, { first, count }, out.subarray(run.at * count));
    }
  }

  private correct(rows: Float64Array, q: Float64Array, column: Float64Array, step: number): void {
    const { basis } = this.mean;
    for (let t = 0, row = 0; row < rows.length; t++, row += this.rowLength) {
      let total = 0;
      for (let u = 0; u < basis; u++)
        for (let v = 0; v < basis; v++) total += rows[row + u] * q[u * basis + v] * rows[row + v];
      column[t * step] -= 0.5 * total;
    }
  }

  accumulate(frames: Stretch, { first, count }: Columns, weights: Float64Array, statistics: Float64Array): void {
    const { rowLength } = this;
    for (const run of this.framesOf(frames.data).runsIn(frames)) {
      withScratch(() => {
        const rows = this.rowsFor(run);
        for (let c = 0; c < count; c++) {
          const cell = run.context * this.cellsPerContext + first + c;
          const column = weights.subarray(run.at * count + c);
          withScratch(() => {
            const scatter = scratch(rowLength ** 2).fill(0);
            const complete = run.hasGaps ? this.completed(rows, cell, (t) => column[t * count], scatter) : rows;
            machine().kernels.addScatter(
              scatter.byteOffset,
              complete.byteOffset,
              column.byteOffset,
              count,
              scratchCopyAddress(this.centres[cell]),
              run.length,
              rowLength,
              scratchAddress(rows.length + 1),
            );
            addEntries(statistics, this.statisticOffset + cell * scatter.length, scatter, 0, scatter.length);
          });
        }
      });
      accumulateGuide(this, run, { first, count }, weights.subarray(run.at * count), {
        of: (cell) => this.own(statistics).subarray(cell * rowLength ** 2 + this.mean.basis * (rowLength + 1)),
        step: rowLength + 1,
      });
    }
  }

  /** The rows with their gaps at their conditional means. Adds the gaps' conditional covariance to `scatter`. */
  private completed(
    rows: Float64Array,
    cell: number,
    weightAt: (t: number) => number,
    scatter: Float64Array,
  ): Float64Array {
    const { rowLength } = this;
    const { basis } = this.mean;
    const complete = scratchCopy(rows);
    for (let t = 0; t * rowLength < rows.length; t++) {
      const weight = weightAt(t);
      if (!(weight > 0)) continue;
      const { residual, means, gaps } = this.filled(rows.subarray(t * rowLength), cell);
      const noise = this.random && gaps.drawNoise(this.random);
      gaps.missing.forEach((i, m) => {
        complete[t * rowLength + basis + i] = means[i] + residual[i] + (noise?.[m] ?? 0);
        if (noise) return;
        gaps.missing.forEach((j, n) => {
          scatter[(basis + i) * rowLength + basis + j] += weight * gaps.covariance[m * gaps.missing.length + n];
        });
      });
    }
    return complete;
  }

  moments(statistics: Float64Array): GaussianMoments[] {
    const { width, rowLength } = this;
    const { basis } = this.mean;
    return this.centres.flatMap((centre, cell) => {
      const scatter = this.own(statistics).subarray(cell * rowLength ** 2);
      const [count] = scatter;
      if (!(count > 0)) return [];
      const block = (rows: number, columns: number, firstRow: number, firstColumn: number): Float64Array =>
        new Float64Array(rows * columns).map(
          (_, i) => scatter[(firstRow + Math.floor(i / columns)) * rowLength + firstColumn + (i % columns)],
        );
      const squares = block(width, width, basis, basis);
      return {
        cell,
        reference: new Float64Array(width * basis).map((_, i) => (i % basis === 0 ? centre[basis + i / basis] : 0)),
        counts: new Float64Array(width).fill(count),
        inputs: block(basis, basis, 0, 0).map((sum) => sum / count),
        cross: block(width, basis, basis, 0),
        squares: this.isDiagonal ? squares.filter((_, i) => i % (width + 1) === 0) : squares,
      };
    });
  }
}
