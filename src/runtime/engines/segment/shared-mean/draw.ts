import type { PrefixSums } from "./prefix-sums.js";
import type { Noise, Prior, SharedMean } from "./shared-mean.js";

/** The frames under one noise, by component. Their means are from the prior mean plus the offset. */
interface Portion {
  noise: Noise;
  counts: Float64Array;
  means: Float64Array;
  scatters: Float64Array;
}

/** The frames that share one draw of the latent, whatever their offsets and variances. */
export class Draw {
  private readonly portions: Portion[] = [];
  private used = 0;
  /** Of the component last pooled: Σ 1/S over its frames, and their mean under those weights. */
  private precision = 0;
  private mean = 0;

  constructor(
    private readonly model: SharedMean,
    public prior: Prior,
  ) {}

  /** Forgets the frames, and keeps the arrays. */
  restart(prior: Prior): this {
    this.prior = prior;
    this.used = 0;
    return this;
  }

  private portionFor(noise: Noise): Portion {
    for (let p = 0; p < this.used; p++) if (this.portions[p].noise === noise) return this.portions[p];
    const blank = (): Float64Array => new Float64Array(this.model.width);
    this.portions[this.used] ??= { noise, counts: blank(), means: blank(), scatters: blank() };
    const portion = this.portions[this.used++];
    portion.noise = noise;
    for (let d = 0; d < this.model.width; d++) portion.counts[d] = portion.means[d] = portion.scatters[d] = 0;
    return portion;
  }

  private merge({ counts, means, scatters }: Portion, d: number, count: number, mean: number, scatter: number): void {
    const share = count / (counts[d] + count);
    const gap = mean - means[d];
    scatters[d] += scatter + counts[d] * share * gap * gap;
    means[d] += share * gap;
    counts[d] += count;
  }

  addFrame(noise: Noise, values: Float64Array, t: number): void {
    const { width } = this.model;
    const portion = this.portionFor(noise);
    for (let d = 0; d < width; d++) {
      const value = values[t * width + d];
      if (!Number.isNaN(value)) this.merge(portion, d, 1, value - this.prior.mean[d] - noise.offset[d], 0);
    }
  }

  /** The frames `from` to `until` among those that the sums cover. */
  addRun(noise: Noise, { counts, means, scatters, origins }: PrefixSums, from: number, until: number): void {
    const { width } = this.model;
    const portion = this.portionFor(noise);
    for (let d = 0, head = from * width, all = until * width; d < width; d++, head++, all++) {
      const count = counts[all] - counts[head];
      if (count === 0) continue;
      const gap = ((means[all] - means[head]) * counts[all]) / count;
      const scatter = scatters[all] - scatters[head] - (gap * gap * counts[head] * count) / counts[all];
      const origin = origins[d] - this.prior.mean[d] - noise.offset[d];
      this.merge(portion, d, count, origin + means[head] + gap, Math.max(0, scatter));
    }
  }

  private pool(d: number): void {
    let precision = 0;
    let total = 0;
    for (let p = 0; p < this.used; p++) {
      const { noise, counts, means } = this.portions[p];
      precision += counts[d] / noise.variance[d];
      total += (counts[d] / noise.variance[d]) * means[d];
    }
    this.precision = precision;
    this.mean = precision > 0 ? total / precision : 0;
  }

  score(): number {
    let cost = 0;
    for (let d = 0; d < this.model.width; d++) {
      this.pool(d);
      const { precision, mean } = this;
      const variance = this.prior.variance[d];
      cost += this.model.spreadCost(variance, precision) + (precision * mean * mean) / (1 + precision * variance);
      for (let p = 0; p < this.used; p++) {
        const { noise, counts, means, scatters } = this.portions[p];
        cost += counts[d] * noise.logs[d] + (scatters[d] + counts[d] * (means[d] - mean) ** 2) / noise.variance[d];
      }
    }
    return -cost / 2;
  }

  /** The latent given the frames: its means c, and then its variances V. */
  posterior(): Float64Array {
    const { width } = this.model;
    const moments = new Float64Array(2 * width);
    for (let d = 0; d < width; d++) {
      this.pool(d);
      moments[width + d] = this.prior.variance[d] / (1 + this.precision * this.prior.variance[d]);
      moments[d] = this.prior.mean[d] + moments[width + d] * this.precision * this.mean;
    }
    return moments;
  }

  /** Adds to the two factors' statistics. */
  accumulate(weight: number, statistics: Float64Array): void {
    const { latent, emit, width, isMaximised } = this.model;
    const portions = this.portions.slice(0, this.used);
    latent.addCount(statistics, this.prior.cell, weight);
    for (const { noise, counts } of portions) emit.addCount(statistics, noise.cell, weight * Math.max(...counts));
    for (let d = 0; d < width; d++) {
      this.pool(d);
      const variance = this.prior.variance[d];
      const shrink = 1 / (1 + this.precision * variance);
      const pull = this.precision * shrink * this.mean;
      const expected = isMaximised ? 1 / variance : this.precision * shrink;
      latent.addScores(statistics, this.prior.cell, d, weight * pull, weight * (pull * pull - expected));
      for (const { noise, counts, means, scatters } of portions) {
        const own = noise.variance[d];
        const gap = means[d] - this.mean + shrink * this.mean;
        const squares = scatters[d] + counts[d] * (gap * gap + (isMaximised ? 0 : variance * shrink));
        const scale = weight / own;
        emit.addScores(statistics, noise.cell, d, scale * counts[d] * gap, scale * (squares / own - counts[d]));
      }
    }
  }
}
