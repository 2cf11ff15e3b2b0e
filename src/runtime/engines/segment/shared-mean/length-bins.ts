import type { MStep, Variant } from "../segment-scorer.js";
import type { Variants } from "../variants.js";
import type { PrefixSums } from "./prefix-sums.js";
import type { Noise, Prior, SharedMean } from "./shared-mean.js";

/** One component of the segments of one variant in which it has `length` values, at the present θ. */
export interface Bin {
  prior: Prior;
  noise: Noise;
  component: number;
  length: number;
  /** Σ w, Σ w d and Σ w d², where d is a segment's mean less the mean that it is expected to have; and Σ w W. */
  weight: number;
  gaps: number;
  squares: number;
  scatter: number;
  /** K = t / (S + t C), the precision of d. */
  precision: number;
}

/** One cell's sums of a factor, by component. */
interface Slopes {
  counts: Float64Array;
  scores: Float64Array;
  squares: Float64Array;
}

const BIN = 4;

/** A point near a mean that survives being summed with weights and divided again. */
function snapped(value: number): number {
  return Number.isFinite(Math.fround(value)) ? Math.fround(value) : 0;
}

/**
 * A segment counts only through its length, mean and scatter, so their sums by length are sufficient at any θ.
 * Each variant has its weight, the weighted points that its means are taken from, and lengths × components bins.
 */
export class LengthBins {
  readonly size: number;
  private readonly stride: number;

  constructor(
    readonly model: SharedMean,
    private readonly variants: Variants,
    private readonly max: number,
  ) {
    this.stride = 1 + model.width + (max + 1) * model.width * BIN;
    this.size = variants.count * this.stride;
  }

  /** `weights` are by length − 1. */
  add(
    variant: Variant,
    { counts, means, scatters, origins }: PrefixSums,
    weights: Float64Array,
    own: Float64Array,
  ): void {
    const { width } = this.model;
    const [{ mean }, { offset }] = [this.model.priorOf(variant), this.model.noiseOf(variant)];
    const first = variant.index * this.stride;
    const total = weights.reduce((a, b) => a + b);
    own[first] += total;
    for (let d = 0; d < width; d++) {
      const reference = snapped(mean[d] + offset[d]);
      own[first + 1 + d] += total * reference;
      for (let k = 0, i = width + d; k < weights.length; k++, i += width) {
        const weight = weights[k];
        if (weight === 0) continue;
        const gap = counts[i] > 0 ? origins[d] - reference + means[i] : 0;
        const at = first + 1 + width + (counts[i] * width + d) * BIN;
        own[at] += weight;
        own[at + 1] += weight * gap;
        own[at + 2] += weight * gap * gap;
        own[at + 3] += weight * scatters[i];
      }
    }
  }

  /** Visits the bins that have weight. */
  forEach(own: Float64Array, visit: (bin: Bin) => void): void {
    const { model, stride } = this;
    for (let first = 0; first < this.size; first += stride) {
      if (!(own[first] > 0)) continue;
      const variant = this.variants.at(first / stride);
      const [prior, noise] = [model.priorOf(variant), model.noiseOf(variant)];
      for (let d = 0; d < model.width; d++) {
        const move = snapped(own[first + 1 + d] / own[first]) - prior.mean[d] - noise.offset[d];
        for (let length = 0; length <= this.max; length++) {
          const at = first + 1 + model.width + (length * model.width + d) * BIN;
          const weight = own[at];
          if (weight === 0) continue;
          const gaps = own[at + 1] + weight * move;
          const squares = Math.max(0, own[at + 2] + move * (own[at + 1] + gaps));
          const precision = length / (noise.variance[d] + length * prior.variance[d]);
          visit({ prior, noise, component: d, length, weight, gaps, squares, scatter: own[at + 3], precision });
        }
      }
    }
  }

  /** Q: the weighted sum of the segments' scores. */
  objective(own: Float64Array): number {
    let cost = 0;
    this.forEach(own, ({ prior, noise, component: d, length, weight, squares, scatter, precision }) => {
      const fixed = length * noise.logs[d] + this.model.spreadCost(prior.variance[d], length / noise.variance[d]);
      cost += weight * fixed + scatter / noise.variance[d] + precision * squares;
    });
    return -cost / 2;
  }

  /** Adds to the two factors' statistics. */
  complete(own: Float64Array, statistics: Float64Array, mStep: MStep): void {
    const { latent, emit, width } = this.model;
    const tables: Slopes[][] = [[], []];
    const slopesOf = (table: Slopes[], cell: number): Slopes => {
      table[cell] ??= {
        counts: new Float64Array(width),
        scores: new Float64Array(width),
        squares: new Float64Array(width),
      };
      return table[cell];
    };
    const isApproximate = mStep === "approximate";
    this.forEach(own, (bin) => {
      const [outer, inner] = [slopesOf(tables[0], bin.prior.cell), slopesOf(tables[1], bin.noise.cell)];
      if (isApproximate) addApproximate(bin, outer, inner);
      else addExact(bin, outer, inner, this.model.isMaximised);
    });
    [latent, emit].forEach((scorer, which) => {
      tables[which].forEach(({ counts, scores, squares }, cell) => {
        // A cell has one count. In EM a missing value is one more hidden variable; a closed form needs rescaling.
        const count = Math.max(...counts);
        scorer.addCount(statistics, cell, count);
        for (let d = 0; d < width; d++) {
          const scale = isApproximate && counts[d] > 0 ? count / counts[d] : 1;
          scorer.addScores(statistics, cell, d, scale * scores[d], scale * squares[d]);
        }
      });
    });
  }
}

/** The gradient of Q in the mean, and twice those in C and S: (46), (49) and (50) of Gales and Young. */
function addExact(bin: Bin, outer: Slopes, inner: Slopes, isMaximised: boolean): void {
  const { component: d, length, weight, precision } = bin;
  const noise = bin.noise.variance[d];
  const pulls = precision * precision * bin.squares;
  outer.counts[d] += weight;
  outer.scores[d] += precision * bin.gaps;
  outer.squares[d] += pulls - weight * (isMaximised ? 1 / bin.prior.variance[d] : precision);
  if (length === 0) return;
  const expected = isMaximised ? length / noise : (length - 1) / noise + precision / length;
  inner.counts[d] += weight * length;
  inner.scores[d] += precision * bin.gaps;
  inner.squares[d] += bin.scatter / noise / noise + pulls / length - weight * expected;
}

/** As if each segment's mean were the latent itself, which gives their (53), (55) and (57). */
function addApproximate(bin: Bin, outer: Slopes, inner: Slopes): void {
  const { component: d, length, weight } = bin;
  const [variance, noise] = [bin.prior.variance[d], bin.noise.variance[d]];
  if (length === 0) return;
  inner.counts[d] += weight * (length - 1);
  inner.squares[d] += (bin.scatter / noise - weight * (length - 1)) / noise;
  if (variance === 0) return;
  outer.counts[d] += weight;
  outer.scores[d] += bin.gaps / variance;
  outer.squares[d] += (bin.squares / variance - weight) / variance;
}
