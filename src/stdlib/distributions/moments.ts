import type { WeightedSample } from "./distribution.js";

/** The mean and variance of a function of the data, for a guess. The variance is above 0 even for a constant sample. */
export function momentsOf(sample: WeightedSample, of = (y: number): number => y): { mean: number; variance: number } {
  const average = sample.average(of);
  const mean = Number.isFinite(average) ? average : of(0.5);
  const variance = sample.average((y) => (of(y) - mean) ** 2);
  return { mean, variance: variance > 1e-20 * mean * mean ? variance : 0.01 * mean * mean || 1 };
}

/** A guessed probability, kept off the boundary, from which no fit returns. */
export function insideUnit(share: number): number {
  return 0.005 + 0.99 * Math.min(1, Math.max(0, share || 0));
}
