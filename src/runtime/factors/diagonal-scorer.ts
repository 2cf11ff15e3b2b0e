import { machine } from "../../kernels/module.js";
import { scratchAddress, scratchCopy, scratchCopyAddress, withScratch } from "../../kernels/scratch.js";
import { LOG_TWO_PI } from "../../stdlib/numerics/special.js";
import { rowsOf, type Stretch } from "../dataset.js";
import type { Run } from "./factor-frames.js";
import type { GaussianMoments } from "./gaussian-moments.js";
import { GaussianScorer } from "./gaussian-scorer.js";
import { accumulateGuide, addGuideScores } from "./guided-target.js";
import type { Columns } from "./scorer.js";

const ONE = Float64Array.of(1);

/** A Normal whose arguments read no numeric data. Each cell sums w, w r and w r² for each component. */
export class DiagonalScorer extends GaussianScorer {
  readonly statisticCount = 3 * this.cells.count * this.width;
  // cells × components
  private readonly means = new Float64Array(this.cells.count * this.width);
  private readonly centres = this.means.slice();
  /** −½ / variance */
  private readonly scales = this.means.slice();
  /** −½ log(2π variance), and its sum over each cell. */
  private readonly normalisers = this.means.slice();
  private readonly offsets = new Float64Array(this.cells.count);

  /** A Q for each component, since some may be missing. */
  override get correctionCount(): number {
    return this.means.length;
  }

  protected override prepare(): void {
    super.prepare();
    this.gaussians.forEach(({ coefficients, precision }, cell) => {
      this.offsets[cell] = 0;
      for (let d = 0, i = cell * this.width; d < this.width; d++, i++) {
        this.means[i] = coefficients[d];
        this.centres[i] = this.centreOf(cell, d);
        this.scales[i] = -0.5 * precision[d];
        this.normalisers[i] = 0.5 * (Math.log(precision[d]) - LOG_TWO_PI - (this.correction?.[i] ?? 0));
        this.offsets[cell] += this.normalisers[i];
      }
    });
  }

  private cellsOf(values: Float64Array, run: Run, { first, count }: Columns): Float64Array {
    const each = values.length / this.cells.count;
    const firstCell = run.context * this.cellsPerContext + first;
    return count === this.cells.count ? values : values.subarray(firstCell * each, (firstCell + count) * each);
  }

  score(frames: Stretch, columns: Columns, out: Float64Array): void {
    const bound = this.clearSkipped(frames, out);
    const { width } = this;
    for (const run of bound.runsIn(frames)) {
      const y = rowsOf(bound.target, run, width);
      const block = run.at === 0 ? out : out.subarray(run.at * columns.count);
      if (run.hasGaps) {
        this.scoreWithGaps(y, run, columns, block);
        continue;
      }
      withScratch(() => {
        const address = (values: Float64Array): number => scratchCopyAddress(this.cellsOf(values, run, columns));
        machine().kernels.diagonalQuadratics(
          block.byteOffset,
          scratchCopyAddress(y),
          address(this.means),
          address(this.scales),
          address(this.offsets),
          run.length,
          columns.count,
          width,
          scratchAddress(8 * width),
        );
      });
      addGuideScores(this, run, columns, block);
    }
  }

  private scoreWithGaps(y: Float64Array, run: Run, columns: Columns, out: Float64Array): void {
    const { width } = this;
    const [means, scales, normalisers] = [this.means, this.scales, this.normalisers].map((v) =>
      this.cellsOf(v, run, columns),
    );
    for (let t = 0; t < run.length; t++) {
      for (let c = 0; c < columns.count; c++) {
        let total = 0;
        for (let d = 0, i = c * width; d < width; d++, i++) {
          const deviation = y[t * width + d] - means[i];
          if (!Number.isNaN(deviation)) total += normalisers[i] + scales[i] * deviation * deviation;
        }
        out[t * columns.count + c] = total;
      }
    }
  }

  accumulate(frames: Stretch, columns: Columns, weights: Float64Array, statistics: Float64Array): void {
    const bound = this.framesOf(frames.data);
    const { width } = this;
    for (const run of bound.runsIn(frames)) {
      const y = rowsOf(bound.target, run, width);
      const block =
        run.length === frames.length
          ? weights
          : weights.subarray(run.at * columns.count, (run.at + run.length) * columns.count);
      const centres = this.cellsOf(this.centres, run, columns);
      const totals = this.cellsOf(this.own(statistics), run, columns);
      if (run.hasGaps) {
        addMomentsWithGaps(totals, y, block, centres, width);
        continue;
      }
      withScratch(() => {
        const sums = scratchCopy(totals);
        machine().kernels.addDiagonalMoments(
          sums.byteOffset,
          scratchCopyAddress(y),
          block.byteOffset,
          scratchCopyAddress(centres),
          run.length,
          columns.count,
          width,
          scratchAddress(2 * run.length),
        );
        totals.set(sums);
      });
      accumulateGuide(this, run, columns, block, {
        of: (cell) => this.own(statistics).subarray((3 * cell + 2) * width),
        step: 1,
      });
    }
  }

  moments(statistics: Float64Array): GaussianMoments[] {
    const sums = this.own(statistics);
    const row = (values: Float64Array, index: number): Float64Array =>
      values.subarray(index * this.width, (index + 1) * this.width);
    const all = this.gaussians.map((_, cell) => ({
      cell,
      reference: row(this.centres, cell),
      counts: row(sums, 3 * cell),
      inputs: ONE,
      cross: row(sums, 3 * cell + 1),
      squares: row(sums, 3 * cell + 2),
    }));
    return all.filter(({ counts }) => counts.some((count) => count > 0));
  }
}

function addMomentsWithGaps(
  sums: Float64Array,
  y: Float64Array,
  weights: Float64Array,
  centres: Float64Array,
  width: number,
): void {
  const cells = centres.length / width;
  for (let i = 0; i < weights.length; i++) {
    const [t, cell, weight] = [Math.floor(i / cells), i % cells, weights[i]];
    for (let d = 0; d < width && weight > 1e-20; d++) {
      const deviation = y[t * width + d] - centres[cell * width + d];
      if (Number.isNaN(deviation)) continue;
      sums[3 * cell * width + d] += weight;
      sums[(3 * cell + 1) * width + d] += weight * deviation;
      sums[(3 * cell + 2) * width + d] += weight * deviation * deviation;
    }
  }
}
