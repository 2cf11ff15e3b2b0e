/**
 * Sums over the first 0, 1, 2, ... frames from one frame on, as rows × components. They are taken about the first
 * value that each component has there, so they do not cancel far from zero. All variants share them.
 */
export class PrefixSums {
  readonly origins: Float64Array;
  counts = new Int32Array(0);
  /** From the origin; 0 where the count is. */
  means = new Float64Array(0);
  /** Σ (y − mean)² */
  scatters = new Float64Array(0);
  private from = -1;
  private length = 0;

  constructor(
    private readonly values: Float64Array,
    private readonly width: number,
  ) {
    this.origins = new Float64Array(width);
  }

  cover(from: number, length: number): this {
    const { values, width, origins } = this;
    if (this.counts.length < (length + 1) * width) {
      const size = (2 * length + 1) * width;
      [this.counts, this.means, this.scatters] = [new Int32Array(size), new Float64Array(size), new Float64Array(size)];
      this.from = -1;
    }
    if (from !== this.from) [this.from, this.length] = [from, 0];
    const { counts, means, scatters } = this;
    for (; this.length < length; this.length++) {
      for (let d = 0, i = this.length * width; d < width; d++, i++) {
        const value = values[from * width + i];
        const isThere = !Number.isNaN(value);
        if (isThere && counts[i] === 0) origins[d] = value;
        const count = counts[i] + (isThere ? 1 : 0);
        const gap = isThere ? value - origins[d] - means[i] : 0;
        const step = isThere ? gap / count : 0;
        counts[i + width] = count;
        means[i + width] = means[i] + step;
        scatters[i + width] = scatters[i] + gap * (gap - step);
      }
    }
    return this;
  }
}
