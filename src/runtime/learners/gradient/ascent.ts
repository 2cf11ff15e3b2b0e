import type { Lbfgs, LbfgsState } from "../../optimizers/lbfgs.js";
import type { Point } from "../../optimizers/optimizer.js";
import { quasiNewton } from "../../optimizers/optimizers.js";
import type { OwlQn } from "../../optimizers/owl-qn.js";
import type { Learner, Stopping, StopReason, Training } from "../learner.js";
import { Coordinates } from "./coordinates.js";
import { kinksOf } from "./kinks.js";
import { logPosterior, type Pass } from "./log-posterior.js";

export interface Climb {
  theta: Float64Array;
  /** Undefined if the objective has no finite gradient at θ. */
  objective: number | undefined;
  stop?: StopReason;
}

export interface AscentState {
  x: Float64Array;
  /** The objective at θ, if that is where the last step ended. */
  point?: Point;
  optimizer: LbfgsState;
}

/** L-BFGS over some entries of θ. Its caller may change the others between steps. */
export class Ascent {
  private readonly coordinates: Coordinates;
  private readonly optimizer: Lbfgs | OwlQn;
  private x: Float64Array;
  private last: { theta: Float64Array; point: Point } | undefined;

  constructor(
    private readonly training: Training,
    theta: Float64Array,
    isFree: Uint8Array,
    private readonly pass: Pass,
  ) {
    this.coordinates = new Coordinates(training.passes.program, theta, isFree, training.maximiser.floors);
    const entries = this.coordinates.charts.flatMap(({ chart }) => chart.origin.map(() => chart.entries[0]));
    this.optimizer = quasiNewton(this.coordinates, kinksOf(training.passes.program.space, entries));
    this.x = this.coordinates.origin;
  }

  stateAt(theta: Float64Array): AscentState {
    return {
      x: this.x,
      point: this.last?.theta === theta ? this.last.point : undefined,
      optimizer: this.optimizer.state,
    };
  }

  restore({ x, point, optimizer }: AscentState, theta: Float64Array): void {
    [this.x, this.last] = [x, point && { theta, point }];
    this.optimizer.state = optimizer;
  }

  /** `tolerance` is for each frame. */
  step(before: Float64Array, tolerance: number): Climb {
    const { program, frames } = this.training.passes;
    const objective = logPosterior(program, this.coordinates, before, this.pass);
    const from = this.last?.theta === before ? this.last.point : objective(this.x);
    if (!from) return { theta: before, objective: undefined, stop: "stalled" };
    const { point, stop } = this.optimizer.advance(objective, from, tolerance * frames);
    const theta = this.coordinates.thetaAt(point.x, before);
    [this.x, this.last] = [point.x, { theta, point }];
    return { theta, objective: point.value, stop };
  }
}

export const lbfgs: Learner<Stopping> = function* (training, start, { iterations, tolerance }) {
  const ascent = new Ascent(training, start, training.isFree, (theta) => training.passes.tryRun(theta));
  const saved = training.checkpoints?.saved as { done: number; theta: Float64Array; ascent: AscentState } | undefined;
  let theta = saved?.theta ?? start;
  if (saved) ascent.restore(saved.ascent, theta);
  for (let iteration = saved?.done ?? 0; iteration < iterations; iteration++) {
    const climb = ascent.step(theta, tolerance);
    theta = climb.theta;
    const state: typeof saved = climb.stop ? undefined : { done: iteration + 1, theta, ascent: ascent.stateAt(theta) };
    training.checkpoints?.offer({ theta, stop: "iterations" }, state);
    if (climb.objective !== undefined) yield climb.objective;
    if (climb.stop) return { theta, stop: climb.stop };
  }
  return { theta, stop: "iterations" };
};
