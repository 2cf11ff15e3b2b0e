import { frameCount } from "../../dataset.js";
import { Lbfgs } from "../../optimizers/lbfgs.js";
import type { Point } from "../../optimizers/objective.js";
import type { Learner, StopReason, Training } from "../learner.js";
import { Coordinates } from "./coordinates.js";
import { logPosterior, type Pass } from "./log-posterior.js";

export interface Climb {
  theta: Float64Array;
  /** Undefined if the objective has no finite gradient at θ. */
  objective: number | undefined;
  stop?: StopReason;
}

/** L-BFGS over some entries of θ. Its caller may change the others between steps. */
export class Ascent {
  private readonly coordinates: Coordinates;
  private readonly optimiser: Lbfgs;
  private x: Float64Array;
  private last: { theta: Float64Array; point: Point } | undefined;

  constructor(
    private readonly training: Training,
    theta: Float64Array,
    isFree: Uint8Array,
    private readonly pass: Pass,
  ) {
    this.coordinates = new Coordinates(training.passes.program, theta, isFree, training.maximiser.floors);
    this.optimiser = new Lbfgs(this.coordinates);
    this.x = this.coordinates.origin;
  }

  /** `tolerance` is for each frame. */
  step(before: Float64Array, tolerance: number): Climb {
    const { program, data } = this.training.passes;
    const objective = logPosterior(program, this.coordinates, before, this.pass);
    const from = this.last?.theta === before ? this.last.point : objective(this.x);
    if (!from) return { theta: before, objective: undefined, stop: "stalled" };
    const { point, stop } = this.optimiser.advance(objective, from, tolerance * frameCount(data));
    const theta = this.coordinates.thetaAt(point.x, before);
    [this.x, this.last] = [point.x, { theta, point }];
    return { theta, objective: point.value, stop };
  }
}

export const lbfgs: Learner = function* (training, start, { iterations, tolerance }) {
  const ascent = new Ascent(training, start, training.isFree, (theta) => training.passes.tryRun(theta));
  let theta = start;
  for (let iteration = 0; iteration < iterations; iteration++) {
    const climb = ascent.step(theta, tolerance);
    theta = climb.theta;
    if (climb.objective !== undefined) yield climb.objective;
    if (climb.stop) return { theta, stop: climb.stop };
  }
  return { theta, stop: "iterations" };
};
