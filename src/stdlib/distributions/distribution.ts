import type { Random } from "../numerics/random.js";
import type { Signature } from "../signature.js";

/** The distribution of one number. */
export interface Marginal {
  mean: number;
  variance: number;
  cdf(y: number): number;
  /** P(Y < y), for a distribution that puts mass on single values. */
  below?(y: number): number;
}

/**
 * What EM learns about an argument from weighted data, as the two numbers of its conjugate family:
 * a `nonnegative` rate has the likelihood x^a exp(−b x), and a `probability` has x^a (1 − x)^b.
 */
export type Evidence = [a: number, b: number];

/**
 * log p(y) = base(y) + natural · statistics(y), where the first statistic is always 1. A family whose base reads a
 * required argument, as the binomial coefficient does, leaves out `base` and `natural`, and is scored by its density.
 */
export interface ExponentialForm {
  statisticCount: number;
  statistics(y: number, out: Float64Array): void;
  base?(y: number): number;
  natural?(values: Float64Array, out: Float64Array): void;
  /** The gradient of natural · sums with respect to the arguments. */
  gradient(sums: Float64Array, values: Float64Array, out: Float64Array): void;
  /** By argument name, for those whose maximum has a closed form, or a step of EM towards it. */
  evidence?: Record<string, (sums: Float64Array, values: Float64Array) => Evidence>;
}

export type LinearForm = ExponentialForm & Required<Pick<ExponentialForm, "base" | "natural">>;

/** One component of an elementwise family. `values` holds the arguments in the signature's order. */
export interface ScalarMaths {
  logDensity(y: number, values: Float64Array): number;
  /** Writes the gradient of `logDensity` with respect to the arguments. */
  gradient(y: number, values: Float64Array, out: Float64Array): void;
  /** The derivative of `logDensity` with respect to y, for a family that can be a prior. */
  slope?(y: number, values: Float64Array): number;
  sample(values: Float64Array, random: Random): number;
  marginal(values: Float64Array): Marginal;
  /** Rough arguments for a weighted sample, to start a fit from. Required arguments arrive filled in. */
  guess?(sample: WeightedSample, values: Float64Array): void;
  exponential?: ExponentialForm;
}

export interface WeightedSample {
  /** The weighted average of a function of the data, over the values for which it is not NaN. */
  average(of: (y: number) => number): number;
}

/**
 * A family's maths on flat arrays. `args` follows the signature's order. A NaN in `y` is a missing component, and
 * is integrated out. A category is given as its index.
 */
export interface Distribution extends Signature {
  logDensity(y: Float64Array, args: Float64Array[]): number;
  /** Adds `weight` times the gradient of `logDensity` with respect to each argument. */
  addGradient(y: Float64Array, args: Float64Array[], weight: number, out: Float64Array[]): void;
  /** For the families that can be priors: adds the gradient of `logDensity` with respect to each entry of y. */
  addSlope?(y: Float64Array, args: Float64Array[], out: Float64Array): void;
  sample(args: Float64Array[], random: Random, out: Float64Array): void;
  /** For the families that can be emitted. */
  marginal?(args: Float64Array[], component: number): Marginal;
  /** For elementwise families. */
  scalar?: ScalarMaths;
}
