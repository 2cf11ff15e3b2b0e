import { type Equation, GaussianState } from "./gaussian-state.js";
import { rootColumns } from "./numerics.js";
import type { Belief, Column, Inference } from "./queries.js";
import { applies, evaluate, type FactorSpec, type Moment, refuseArguments, remembering } from "./terms.js";

/** Its arguments are a mean and a spread, or none for a flat start. An emission's slots are scratch. */
export interface LinearFactor extends FactorSpec {
  slot: number;
  width: number;
  /** The slots in its mean. */
  linearIn: number[];
  hasCovariance: boolean;
}

export interface KalmanSpec {
  /** For each slot, the one whose value it takes at a new frame, or −1. */
  origins: number[];
  /** Before the first frame, where the stationary states are in equilibrium. */
  start: { mean: Float64Array; sources: Float64Array[] };
  factors: LinearFactor[];
  /** Each component of each variable. */
  outputs: { name: string; suffix: string; slot: number }[];
}

/** So large that a mean's offset does not round the slopes that are read off it. */
const PROBE = 2 ** 100;

export function equationOf(factor: LinearFactor, at: Moment, size: number): Equation {
  const { slot, width, linearIn: reads, hasCovariance } = factor;
  const [zeros, [mean, spread]] = [new Float64Array(width), factor.arguments];
  if (!mean) return { slot, offsets: zeros, reads, slopes: [], noise: undefined };
  const repeated = (values: Float64Array): Float64Array => zeros.map((_, i) => values[i % values.length]);
  const meanAt = (probed: number): Float64Array =>
    repeated(evaluate(mean, at, new Float64Array(size).fill(PROBE, Math.max(probed, 0), probed + 1)));
  const offsets = meanAt(-1);
  const slopes = reads.map((read) => meanAt(read).map((value, i) => (value - offsets[i]) / PROBE));
  const given = evaluate(spread, at, zeros);
  const noise = hasCovariance
    ? rootColumns(given)
    : Array.from(repeated(given), (variance, i) => zeros.slice().fill(Math.sqrt(variance), i, i + 1));
  if (![offsets, ...slopes, ...noise].every((values) => values.every(Number.isFinite))) refuseArguments(factor, at);
  return { slot, offsets, reads, slopes, noise };
}

export function kalmanInference({ origins, start, factors, outputs }: KalmanSpec): Inference {
  const equations = factors.map((factor) =>
    remembering([], factor.inputs.length > 0, (at) => equationOf(factor, at, origins.length)),
  );

  /** Moves the state through a frame, and returns that frame's log likelihood. */
  const advance = (state: GaussianState, at: Moment): number => {
    let total = 0;
    state.shift(origins);
    for (const [f, factor] of factors.entries()) {
      if (!applies(factor, at, state.mean)) continue;
      state.draw(equations[f](at, state.mean));
      if (!("op" in factor.target && factor.target.op === "data")) continue;
      for (const [i, value] of evaluate(factor.target, at, state.mean).entries())
        if (!Number.isNaN(value)) total += state.observe(factor.slot + i, value);
      if (Number.isNaN(total)) throw new RangeError(`"${factor.name}" has no variance at t = ${at.t}, so no density`);
    }
    return total;
  };

  const fresh = (): GaussianState => new GaussianState(start.mean, start.sources);
  const beliefOf = (state: GaussianState, logLikelihood: number): Belief => ({
    logLikelihood,
    after(at) {
      const next = state.copy();
      return beliefOf(next, logLikelihood + advance(next, at));
    },
    marginals: () =>
      outputs.flatMap(({ name, suffix, slot }): [string, number][] => [
        [`${name}.mean${suffix}`, state.mean[slot]],
        [`${name}.variance${suffix}`, state.varianceOf(slot)],
      ]),
  });

  return {
    start: beliefOf(fresh(), 0),
    score(sequence) {
      const state = fresh();
      return sequence.reduce((total, at) => total + advance(state, at), 0);
    },
    decode(sequence) {
      const [state, columns] = [fresh(), outputs.map(() => new Float64Array(sequence.length))];
      state.trail = [];
      for (const at of sequence) {
        advance(state, at);
        for (const [o, { slot }] of outputs.entries()) columns[o][at.t] = state.mean[slot];
        for (const source of [...state.normal, ...state.flat]) {
          const loads = outputs.map(({ slot }) => source.loads[slot]);
          state.trail.push(() => {
            for (const [o, load] of loads.entries()) columns[o][at.t] += load * source.value;
          });
        }
      }
      for (const undo of state.trail.reverse()) undo();
      return outputs.map(({ name, suffix }, o): Column => [name + suffix, columns[o]]);
    },
  };
}
