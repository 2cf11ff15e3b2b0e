import type { Marginal } from "./distribution.js";

/** `upTo(k)` is P(Y ≤ k), and is asked only about whole numbers from 0. */
export function countMarginal(mean: number, variance: number, upTo: (count: number) => number): Marginal {
  const cdf = (y: number): number => (y < 0 ? 0 : y === Infinity ? 1 : upTo(Math.floor(y)));
  return { mean, variance, cdf, below: (y) => cdf(Math.ceil(y) - 1) };
}
