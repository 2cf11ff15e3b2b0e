import { xLogY } from "../../../stdlib/numerics/special.js";
import { logSumExp } from "../../log-sums.js";
import { addFrame, emptyMoments, type Frames, type Gaussian, gaussianOf, type Moments } from "./moments.js";

const ROUNDS = 5;

/** The frames of one visit to a state. */
export interface Visit {
  from: number;
  until: number;
}

export interface Series {
  children: Moments[];
  /** Of the posterior over where each visit is cut. */
  entropy: number;
  /** For each visit, the likeliest first frame of the second child. */
  cuts: number[];
}

/** Equation (2.6): what two self-loops gain over one, given the children's frames. It leaves the exits out. */
export function transitionGain(first: number, second: number, visits: number): number {
  const stays = (frames: number): number => xLogY(Math.max(0, frames - visits), Math.max(0, 1 - visits / frames));
  return stays(first) + xLogY(visits, Math.min(1, visits / first)) + stays(second) - stays(first + second);
}

/** The log density of a frame under the first Gaussian, less that under the second. */
function oddsOf([first, second]: Gaussian[], { values, width }: Frames): (t: number) => number {
  const bias = first.variance.reduce((total, own, d) => total + Math.log(second.variance[d] / own), 0);
  return (t) => {
    let total = bias;
    for (let d = 0; d < width; d++) {
      const value = values[t * width + d];
      total += (value - second.mean[d]) ** 2 / second.variance[d] - (value - first.mean[d]) ** 2 / first.variance[d];
    }
    return total / 2 || 0;
  };
}

/** EM on two states in series, within the visits of one. A visit of one frame gives half of it to each. */
export function inSeries(frames: Frames, visits: Visit[]): Series {
  let series: Series = { children: [], entropy: 0, cuts: [] };
  for (let round = 0; round < ROUNDS; round++) {
    const [stayFirst, staySecond] = series.children.map(([count]) => Math.max(0.01, 1 - visits.length / count));
    const odds = round > 0 ? oddsOf(series.children.map(gaussianOf), frames) : undefined;
    series = { children: [emptyMoments(frames.width), emptyMoments(frames.width)], entropy: 0, cuts: [] };
    for (const { from, until } of visits) {
      // Entry k is for a first child of k + 1 frames.
      const logs = new Float64Array(until - from - 1);
      for (let k = 0; odds && k < logs.length; k++)
        logs[k] = (logs[k - 1] ?? 0) + odds(from + k) + Math.log(stayFirst / staySecond);
      const total = logSumExp(logs);
      let share = logs.length > 0 ? 1 : 0.5;
      for (let t = from; t < until; t++) {
        addFrame(series.children[0], frames, t, share);
        addFrame(series.children[1], frames, t, 1 - share);
        const weight = t - from < logs.length ? Math.exp(logs[t - from] - total) : 0;
        series.entropy -= xLogY(weight, weight);
        share = Math.max(0, share - weight);
      }
      series.cuts.push(from + 1 + logs.reduce((best, log, k) => (log > logs[best] ? k : best), 0));
    }
  }
  return series;
}
