import erfcinv from "@stdlib/math-base-special-erfcinv";
import Fft from "fft.js";

// Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Draws come as sequences of one length, end to end.

/** Up to this lag, sums cost less than a transform. */
const DIRECT_LAGS = 48;

export interface Mixing {
  rHat: number;
  essBulk: number;
  essTail: number;
}

/** Interpolates between order statistics, as R does by default. */
export function quantileOf(sorted: ArrayLike<number>, probability: number): number {
  const position = probability * (sorted.length - 1);
  const [low, high] = [sorted[Math.floor(position)], sorted[Math.ceil(position)]];
  return low === high ? low : low + (position % 1) * (high - low);
}

/** The sequences about their own means, with the mean variance within them and the estimate of the whole variance. */
function spreadsOf(values: Float64Array, length: number): { centred: Float64Array; within: number; whole: number } {
  const count = values.length / length;
  const [centred, means] = [new Float64Array(values.length), new Float64Array(count)];
  let squares = 0;
  for (let s = 0; s < count; s++) {
    for (let i = s * length; i < (s + 1) * length; i++) means[s] += values[i] / length;
    for (let i = s * length; i < (s + 1) * length; i++) {
      centred[i] = values[i] - means[s];
      squares += centred[i] ** 2;
    }
  }
  const mean = means.reduce((a, b) => a + b) / count;
  const between = means.reduce((sum, own) => sum + (own - mean) ** 2, 0) / (count - 1);
  return { centred, within: squares / (values.length - count), whole: squares / values.length + between };
}

function autocovariancesOf(centred: Float64Array, length: number): number[] {
  const fft = new Fft(2 ** Math.ceil(Math.log2(2 * length)));
  const [padded, spectrum, power] = [new Float64Array(fft.size), fft.createComplexArray(), fft.createComplexArray()];
  for (let first = 0; first < centred.length; first += length) {
    padded.set(centred.subarray(first, first + length));
    fft.realTransform(spectrum, padded);
    fft.completeSpectrum(spectrum);
    for (let k = 0; k < power.length; k += 2) power[k] += spectrum[k] ** 2 + spectrum[k + 1] ** 2;
  }
  fft.inverseTransform(spectrum, power);
  return Array.from({ length }, (_, lag) => spectrum[2 * lag] / centred.length);
}

/** Sums autocorrelations in pairs while those are positive, and holds them to fall (Geyer 1992). */
function effectiveSize(values: Float64Array, length: number): number {
  const { centred, within, whole } = spreadsOf(values, length);
  if (!(whole > 0)) return values.length;
  let all: number[] | undefined;
  const autocovariance = (lag: number): number => {
    if (lag > DIRECT_LAGS) all ??= autocovariancesOf(centred, length);
    if (all) return all[lag];
    let sum = 0;
    for (let first = 0; first < centred.length; first += length)
      for (let i = first + lag; i < first + length; i++) sum += centred[i] * centred[i - lag];
    return sum / centred.length;
  };
  const correlation = (lag: number): number => (lag === 0 ? 1 : 1 - (within - autocovariance(lag)) / whole);
  let time = -1;
  for (let lag = 0, last = Infinity; ; lag += 2) {
    const even = correlation(lag);
    const pair = even + correlation(lag + 1);
    if (!(pair > 0) || lag >= length - 5) {
      time += Math.max(0, even);
      break;
    }
    last = Math.min(last, pair);
    time += 2 * last;
  }
  return values.length / Math.max(time, 1 / Math.log10(values.length));
}

function scaleReduction(values: Float64Array, length: number): number {
  const { within, whole } = spreadsOf(values, length);
  return Math.sqrt(whole / within);
}

/** Diagnoses quantities that all have the same numbers of chains and draws. */
export class Diagnoser {
  /** That of half a chain. */
  private readonly length: number;
  /** The normal score of each whole rank. */
  private readonly scores: Float64Array;

  constructor(
    chains: number,
    private readonly draws: number,
  ) {
    this.length = Math.floor(draws / 2);
    this.scores = new Float64Array(2 * chains * this.length);
    for (let i = 0; i < this.scores.length; i++) this.scores[i] = this.scoreAt(i);
  }

  private scoreAt(position: number): number {
    return -Math.SQRT2 * erfcinv((2 * (position + 5 / 8)) / (this.scores.length + 1 / 4));
  }

  /** Ties share their average rank. */
  private normalised(values: Float64Array, sorted: Float64Array): Float64Array {
    const countBelow = (value: number, withEqual: boolean): number => {
      let [low, high] = [0, sorted.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (sorted[middle] < value || (withEqual && sorted[middle] === value)) low = middle + 1;
        else high = middle;
      }
      return low;
    };
    return values.map((value) => {
      const first = countBelow(value, false);
      return sorted[first + 1] === value ? this.scoreAt((first + countBelow(value, true) - 1) / 2) : this.scores[first];
    });
  }

  /** `sorted` holds the same values as `chains`. The middle draw of an odd chain is in neither half. */
  diagnose(chains: Float64Array, sorted: Float64Array): Mixing {
    const { length, draws } = this;
    const halves = new Float64Array(this.scores.length);
    for (let half = 0; half * length < halves.length; half++) {
      const first = (half >> 1) * draws + (half % 2) * (draws - length);
      halves.set(chains.subarray(first, first + length), half * length);
    }
    const bulk = this.normalised(halves, draws % 2 ? halves.toSorted() : sorted);
    const median = quantileOf(sorted, 0.5);
    const folded = halves.map((value) => Math.abs(value - median));
    const tails = [0.05, 0.95].map((probability) => {
      const limit = quantileOf(sorted, probability);
      return effectiveSize(
        halves.map((value) => (value <= limit ? 1 : 0)),
        length,
      );
    });
    const reductions = [bulk, this.normalised(folded, folded.toSorted())].map(
      (own) => scaleReduction(own, length) || 1,
    );
    return { rHat: Math.max(...reductions), essBulk: effectiveSize(bulk, length), essTail: Math.min(...tails) };
  }
}
