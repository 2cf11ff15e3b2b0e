import type { Stage } from "../../ir/graph.js";
import type { Advance } from "./lbfgs.js";
import type { Geometry } from "./metric.js";
import type { Objective, Point } from "./objective.js";

/** Ranges of coordinates, as from, to, from, to, … */
export type Runs = number[];

/** An optimiser that takes one step uphill for each gradient, and so can work on mini-batches. */
export interface StepRule {
  /** A coordinate's step depends on its own gradients alone, so a step may be taken a few runs at a time. */
  isLocal?: true;
  /** Moves x in place, within `runs` alone. A coordinate whose gradient is always 0 never moves. `pace` multiplies the rate. */
  step(x: Float64Array, gradient: Float64Array, runs: Runs, value: number, pace?: number): void;
}

/** An optimiser that searches along lines, and so needs the whole objective. */
export interface Climber {
  advance(objective: Objective, from: Point, tolerance: number): Advance;
}

/** With `rate` filled in. */
export type OptimizerSettings = Stage["options"] & { rate: number };

/** For the coordinates under a Laplace prior: the objective holds −Σ weights |x − centres|. */
export interface Kinks {
  weights: Float64Array;
  centres: Float64Array;
}

export type Optimizer =
  | {
      /** The defaults of the options with these names. */
      rate: number;
      batch: number;
      rule(size: number, settings: OptimizerSettings): StepRule;
    }
  | { climber(geometry: Geometry, kinks: Kinks | undefined): Climber };

/** A slope this small is taken for rounding. */
export const TINY_GRADIENT = 1e-10;

/** The default of a rate that multiplies the gradient, which no number suits on all amounts of data. */
export const FROM_THE_GRADIENTS = Number.NaN;

/**
 * The rate for each gradient in turn. Unless one was written, the first step has the length `firstMove`, and the rate
 * falls with the root of all the squared slopes so far, so that it never stays too large.
 */
export function ownRate(
  { rate }: OptimizerSettings,
  firstMove: number,
): (gradient: Float64Array, runs: Runs) => number {
  if (!Number.isNaN(rate)) return () => rate;
  let squares = 1e-8;
  return (gradient, runs) => {
    for (let r = 0; r < runs.length; r += 2)
      for (let i = runs[r], to = runs[r + 1]; i < to; i++) squares += gradient[i] * gradient[i];
    return firstMove / Math.sqrt(squares);
  };
}
