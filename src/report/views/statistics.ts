import { normalQuantile } from "../../stdlib/numerics/special.js";

export interface Bins {
  low: number;
  width: number;
  count: number;
}

export const sortedFinite = (values: Float64Array): Float64Array => values.filter(Number.isFinite).sort();

export const centresOf = ({ low, width, count }: Bins): number[] =>
  Array.from({ length: count }, (_, i) => low + (i + 0.5) * width);

/** Bins over all but the farthest thousandth at each end. Those of whole numbers have their edges at halves. */
export function binsFor(sorted: Float64Array, isWhole = false): Bins {
  const trimmed = Math.floor(sorted.length / 1000);
  const [low, high] = [sorted[trimmed] ?? 0, sorted[sorted.length - 1 - trimmed] ?? 0];
  if (isWhole) {
    const width = Math.ceil((high - low + 1) / 60);
    return { low: low - 0.5, width, count: Math.ceil((high - low + 1) / width) };
  }
  const count = Math.max(8, Math.min(60, Math.round(2.5 * Math.cbrt(sorted.length))));
  return high > low ? { low, width: (high - low) / count, count } : { low: low - 0.5, width: 1 / 9, count: 9 };
}

/** As a density. The last bin holds its upper edge. */
export function histogram(values: Float64Array, { low, width, count }: Bins): number[] {
  const heights = new Array<number>(count).fill(0);
  for (const value of values) {
    const at = (value - low) / width;
    if (at >= 0 && at <= count + 1e-9) heights[Math.min(count - 1, Math.floor(at))] += 1 / (values.length * width);
  }
  return heights;
}

/** Normal quantiles at (i + ½) / n against the sorted values; of many, ranks that lie closer towards the tails. */
export function quantilePairs(sorted: Float64Array): { x: number[]; y: number[] } {
  const { length } = sorted;
  const isKept = (i: number): boolean => i % 2 ** Math.floor(Math.log2(1 + Math.min(i, length - 1 - i) / 100)) === 0;
  const kept = [...sorted.keys()].filter(isKept);
  return { x: kept.map((i) => normalQuantile((i + 0.5) / length)), y: kept.map((i) => sorted[i]) };
}

/** At lags 1 to `lags`. A pair counts if both are finite and lie in one sequence. */
export function autocorrelation(values: Float64Array, offsets: ArrayLike<number>, lags: number): number[] {
  const finite = values.filter(Number.isFinite);
  const mean = finite.reduce((a, b) => a + b, 0) / finite.length;
  const centred = values.map((value) => (Number.isFinite(value) ? value - mean : 0));
  const sumAt = (lag: number): number => {
    let sum = 0;
    for (let s = 1; s < offsets.length; s++)
      for (let t = offsets[s - 1] + lag; t < offsets[s]; t++) sum += centred[t] * centred[t - lag];
    return sum;
  };
  const total = sumAt(0);
  return Array.from({ length: lags }, (_, i) => (total > 0 ? sumAt(i + 1) / total : 0));
}
