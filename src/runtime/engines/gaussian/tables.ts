import type { Handle } from "../../../kernels/arena.js";
import type { GaussianLayout } from "../../../planner/gaussian-layout.js";
import type { Marginals } from "../engine.js";
import type { Pinning } from "./pinning.js";

/** Where one number of the state goes: its moments at frame t are at t × step. */
interface Track {
  position: number;
  means: Float64Array;
  variances: Float64Array;
  step: number;
}

/** Each variable's means and variances, from frame `from` on: as one table, or as an array for each of its columns. */
export class Tables {
  readonly marginals: Marginals = new Map();
  readonly columns = new Map<string, Float64Array[]>();
  private readonly tracks: Track[] = [];
  private readonly variances: Float64Array;

  constructor(
    { parts, size }: GaussianLayout,
    frames: number,
    private readonly from = 0,
    form: "marginals" | "columns" = "marginals",
  ) {
    this.variances = new Float64Array(size);
    for (const { name, first, width } of parts) {
      const table = form === "marginals" ? new Float64Array(frames * 2 * width) : undefined;
      const columns = Array.from({ length: 2 * width }, (_, c) => table?.subarray(c) ?? new Float64Array(frames));
      if (table) this.marginals.set(name, table);
      else this.columns.set(name, columns);
      for (let d = 0; d < width; d++)
        this.tracks.push({
          position: first + d,
          means: columns[d],
          variances: columns[width + d],
          step: table ? 2 * width : 1,
        });
    }
  }

  /** Holds until it is set again. */
  setCovariance(numbers: Float64Array, covariance: Handle): void {
    const size = this.variances.length;
    for (let i = 0; i < size; i++) this.variances[i] = Math.max(0, numbers[covariance + i * (size + 1)]);
  }

  write(t: number, numbers: Float64Array, rows: number, rowCount: number): void {
    const size = this.variances.length;
    for (const { position, means, variances, step } of this.tracks) {
      let variance = this.variances[position];
      for (let row = 1; row < rowCount; row++) variance += numbers[rows + row * size + position] ** 2;
      means[(t - this.from) * step] = numbers[rows + position];
      variances[(t - this.from) * step] = variance;
    }
  }

  /** The same for `count` frames of one row each, which lie `stride` apart, as do any variances of their `own`. */
  writeRun(t: number, count: number, numbers: Float64Array, stride: number, rows: Handle, own?: Handle): void {
    for (const { position, means, variances, step } of this.tracks) {
      const variance = this.variances[position];
      for (let i = 0, at = (t - this.from) * step; i < count; i++, at += step) {
        means[at] = numbers[rows + i * stride + position];
        variances[at] = own === undefined ? variance : numbers[own + i * stride + position];
      }
    }
  }

  markLoose(t: number, pinning: Pinning): void {
    for (const { position, variances, step } of this.tracks)
      if (pinning.leavesEntryLoose(position)) variances[(t - this.from) * step] = Infinity;
  }
}
