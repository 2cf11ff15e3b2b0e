import { LOG_TWO_PI, logGamma } from "../../../stdlib/numerics/special.js";

/** Some frames of `width` numbers, end to end. */
export interface Frames {
  values: Float64Array;
  width: number;
}

/** A diagonal Gaussian's statistics: the count, then each component's sum, then each one's sum of squares. */
export type Moments = Float64Array;

/** A model of a tied state whose statistics add up over frames. */
export interface Scoring {
  /** The length of its statistics, whose first entry is the count of frames. */
  size: number;
  /** Of one state. */
  parameters: number;
  add(statistics: Float64Array, from: number, until: number): void;
  /** At its maximum, up to a constant for each frame. */
  logLikelihood(statistics: Float64Array): number;
}

export interface Gaussian {
  mean: Float64Array;
  variance: Float64Array;
}

/** A Normal-Gamma for each component: the mean is worth `xi` frames, and the precision is Gamma(eta / 2, b / 2). */
export interface NormalGamma {
  nu: Float64Array;
  xi: number;
  eta: number;
  b: Float64Array;
}

export const emptyMoments = (width: number): Moments => new Float64Array(1 + 2 * width);

/** A frame with a missing number is left out. */
export function addFrame(moments: Moments, { values, width }: Frames, t: number, weight = 1): void {
  for (let d = 0; d < width; d++) if (Number.isNaN(values[t * width + d])) return;
  moments[0] += weight;
  for (let d = 0; d < width; d++) {
    const value = values[t * width + d];
    moments[1 + d] += weight * value;
    moments[1 + width + d] += weight * value * value;
  }
}

export function momentsAt(frames: Frames, times: number[]): Moments {
  const moments = emptyMoments(frames.width);
  for (const t of times) addFrame(moments, frames, t);
  return moments;
}

export function addTo(total: Float64Array, part: Float64Array, scale = 1): Float64Array {
  for (let i = 0; i < total.length; i++) total[i] += scale * part[i];
  return total;
}

/** For standardised frames, in which this is a share of the variance of all the data. */
export const VARIANCE_FLOOR = 1e-6;

export function gaussianOf(moments: Moments): Gaussian {
  const [width, count] = [(moments.length - 1) / 2, moments[0] || 1];
  const mean = moments.slice(1, 1 + width).map((sum) => sum / count);
  return { mean, variance: mean.map((own, d) => Math.max(VARIANCE_FLOOR, moments[1 + width + d] / count - own * own)) };
}

/** Of the frames behind the moments. */
export function logLikelihoodUnder({ mean, variance }: Gaussian, moments: Moments): number {
  const [width, count] = [mean.length, moments[0]];
  let total = 0;
  for (let d = 0; d < width; d++) {
    const squares = moments[1 + width + d] - 2 * mean[d] * moments[1 + d] + count * mean[d] ** 2;
    total -= (count * (LOG_TWO_PI + Math.log(variance[d])) + squares / variance[d]) / 2;
  }
  return total;
}

export const bestLogLikelihood = (moments: Moments): number => logLikelihoodUnder(gaussianOf(moments), moments);

export function gaussianScoring(frames: Frames): Scoring {
  return {
    size: 1 + 2 * frames.width,
    parameters: 2 * frames.width,
    add: (moments, from, until) => {
      for (let t = from; t < until; t++) addFrame(moments, frames, t);
    },
    logLikelihood: bestLogLikelihood,
  };
}

export function priorAround(moments: Moments, eta: number): NormalGamma {
  const { mean, variance } = gaussianOf(moments);
  return { nu: mean, xi: 1, eta, b: variance };
}

export function posteriorOf(prior: NormalGamma, moments: Moments): NormalGamma {
  const [width, xi] = [prior.nu.length, prior.xi + moments[0]];
  const nu = prior.nu.map((own, d) => (prior.xi * own + moments[1 + d]) / xi);
  const b = prior.b.map((own, d) => own + moments[1 + width + d] + prior.xi * prior.nu[d] ** 2 - xi * nu[d] ** 2);
  return { nu, xi, eta: prior.eta + moments[0], b };
}

/** The log density of the frames, with the mean and variance integrated out. */
export function logEvidence(prior: NormalGamma, moments: Moments): number {
  const { xi, eta, b } = posteriorOf(prior, moments);
  const shared =
    logGamma(eta / 2) - logGamma(prior.eta / 2) + (Math.log(prior.xi / xi) - moments[0] * Math.log(Math.PI)) / 2;
  return b.reduce((total, own, d) => total + shared + (prior.eta * Math.log(prior.b[d]) - eta * Math.log(own)) / 2, 0);
}

/** The log probability of a sequence with these counts, under a symmetric Dirichlet. */
export function logCountEvidence(counts: number[], concentration: number): number {
  const [total, prior] = [counts.reduce((a, b) => a + b), counts.length * concentration];
  const rises = counts.reduce((sum, count) => sum + logGamma(concentration + count) - logGamma(concentration), 0);
  return rises + logGamma(prior) - logGamma(prior + total);
}

/** Each component with mean 0 and variance 1. Differences of log-likelihoods do not change, and sums do not cancel. */
export function standardised({ values, width }: Frames): Frames {
  const result = values.slice();
  for (let d = 0; d < width; d++) {
    const column = new Float64Array(values.length / width).map((_, t) => values[t * width + d]);
    const known = column.filter((value) => !Number.isNaN(value));
    const mean = known.reduce((a, b) => a + b, 0) / known.length;
    const sd = Math.sqrt(known.reduce((total, value) => total + (value - mean) ** 2, 0) / known.length) || 1;
    for (let t = 0; t < column.length; t++) result[t * width + d] = (column[t] - mean) / sd;
  }
  return { values: result, width };
}
