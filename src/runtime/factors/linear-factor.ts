import type { Reference } from "../../ir/graph.js";
import { isSemidefinite } from "../../stdlib/numerics/covariance.js";
import { satisfies } from "./argument-check.js";
import type { FactorFrames } from "./factor-frames.js";
import type { Scorer } from "./scorer.js";

/** target = offset + loading × inputs + noise. A factor gives the same object for as long as these two stay the same. */
export interface LinearForm {
  /** width × inputWidth */
  loading: Float64Array;
  /** Of the noise, which may be singular; its diagonal under a Normal. */
  covariance: Float64Array;
}

/**
 * A factor's posterior at one frame, in terms of its inputs x and its score u = covariance⁻¹ noise, which stays
 * defined as the covariance becomes singular. The gradient is E u for the offset, E u x' for the loading, and
 * ½ (E u u' − covariance⁻¹) for the covariance.
 */
export interface LinearPosterior {
  /** The first row is the mean. The outer products of any others add to the covariances below. */
  rowCount: number;
  inputs: Float64Array;
  scores: Float64Array;
  /** Cov(x), Cov(u, x), and Cov(u) − covariance⁻¹ in the covariance's own layout, end to end. */
  spreads: Float64Array;
}

/** Sums posteriors into statistics. */
export interface Collector {
  /** With `isRepeat`, the spreads are those of the last call. */
  add(frame: number, column: number, posterior: LinearPosterior, isRepeat: boolean, weight: number): void;
  finish(): void;
}

/** A factor as the Gaussian engine sees it. */
export interface LinearFactor
  extends Pick<Scorer, "factor" | "width" | "columns" | "cellsPerContext" | "framesOf" | "argumentsAt"> {
  /** It observes zeros, which are no data. */
  readonly isPenalty?: boolean;
  /** The continuous variables that it reads, and how many numbers they have. */
  readonly inputs: Reference[];
  readonly inputWidth: number;
  readonly isDiagonal: boolean;
  /** Every form that it can take; empty if they vary from frame to frame. */
  readonly forms: LinearForm[];
  /** Whether the offset can change while the form does not. */
  readonly hasRegressors: boolean;
  /** `column` is the combination of the discrete hidden values that it reads. */
  formAt(frames: FactorFrames, frame: number, column?: number): LinearForm;
  /** To be asked after `formAt`. */
  writeOffset(frames: FactorFrames, frame: number, column: number, out: Float64Array): void;
  collector(frames: FactorFrames, statistics: Float64Array): Collector;
  /** Adds `weight` times the gradient that other statistics hold, without their frames. */
  addSlopes(from: Float64Array, weight: number, statistics: Float64Array): void;
}

/** One of the graph's own factors. */
export type LinearFactorScorer = LinearFactor & Scorer;

export function isLinear(scorer: Scorer): scorer is LinearFactorScorer {
  return "formAt" in scorer;
}

/** The `spreads` of a posterior, and the positions of its second and third parts. */
export function spreadsLayout({ inputWidth, width, isDiagonal }: LinearFactor): {
  cross: number;
  scores: number;
  length: number;
} {
  const [cross, scores] = [inputWidth ** 2, inputWidth * (inputWidth + width)];
  return { cross, scores, length: scores + (isDiagonal ? width : width ** 2) };
}

/** Adds `weight` Σ a b' over some rows to a matrix that is `toWidth` wide. */
export function addOuterProducts(
  to: Float64Array,
  first: number,
  toWidth: number,
  a: Float64Array,
  aWidth: number,
  b: Float64Array,
  bWidth: number,
  rows: number,
  weight = 1,
): void {
  for (let row = 0; row < rows; row++) {
    for (let i = 0; i < aWidth; i++) {
      const factor = weight * a[row * aWidth + i];
      for (let j = 0, at = first + i * toWidth; j < bWidth; j++) to[at + j] += factor * b[row * bWidth + j];
    }
  }
}

/** Adds Σ u u' over a posterior's rows, in the covariance's own layout. */
export function addScoreSquares(
  { width, isDiagonal }: LinearFactor,
  { scores, rowCount }: LinearPosterior,
  to: Float64Array,
  first: number,
  weight = 1,
): void {
  if (!isDiagonal) addOuterProducts(to, first, width, scores, width, scores, width, rowCount, weight);
  else for (let i = 0; i < rowCount * width; i++) to[first + (i % width)] += weight * scores[i] * scores[i];
}

/** Unlike other Gaussians, these may have no noise. */
export function brokenLinearArgument({ width }: Scorer, [mean, spread]: Float64Array[]): number {
  return !satisfies("real", mean) ? 0 : isSemidefinite(spread, width) ? -1 : 1;
}
