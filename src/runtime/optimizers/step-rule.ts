import type { Optimizer } from "./optimizer.js";

/** Ranges of coordinates, as from, to, from, to, … */
export type Runs = number[];

/** One step uphill for each gradient. It needs no objective, and so can work on mini-batches. */
export interface StepRule {
  /** A coordinate's step depends on its own gradients alone, so a step may be taken a few runs at a time. */
  isLocal?: true;
  /** Moves x in place, within `runs` alone. A coordinate whose gradient is always 0 never moves. `pace` multiplies the rate. */
  step(x: Float64Array, gradient: Float64Array, runs: Runs, value: number, pace?: number): void;
}

/** The options of a stage that a rule reads. */
export interface RuleSettings {
  rate?: number;
  momentum?: number;
  minStep?: number;
  maxStep?: number;
  batch?: number;
  average?: boolean;
}

/** A slope this small is taken for rounding. */
export const TINY_GRADIENT = 1e-10;

/** With `weights`, each square counts that many times. */
export function squaredLength(values: Float64Array, runs: Runs, weights?: Float64Array): number {
  let total = 0;
  for (let r = 0; r < runs.length; r += 2)
    for (let i = runs[r], to = runs[r + 1]; i < to; i++) total += (weights ? weights[i] : 1) * values[i] * values[i];
  return total;
}

/**
 * The rate for each gradient in turn. Unless there is a `rate`, the first step has the length `firstMove`, and the rate
 * falls with the root of all the squared slopes so far, so that it never stays too large.
 */
export function ownRate({ rate }: RuleSettings, firstMove: number): (gradient: Float64Array, runs: Runs) => number {
  if (rate !== undefined) return () => rate;
  let squares = 1e-8;
  return (gradient, runs) => {
    squares += squaredLength(gradient, runs);
    return firstMove / Math.sqrt(squares);
  };
}

/** A rule on all the data: one step an iteration. `paceAt` counts those from 0. */
export function stepping(rule: StepRule, paceAt: (iteration: number) => number): Optimizer {
  let iteration = 0;
  return {
    advance(objective, from) {
      const x = from.x.slice();
      rule.step(x, from.gradient, [0, x.length], from.value, paceAt(iteration++));
      const point = objective(x);
      return point ? { point } : { point: from, stop: "diverged" };
    },
  };
}
