import { dot } from "../../stdlib/numerics/semidefinite.js";
import { verdictAfter } from "./lbfgs.js";
import { secantSearch } from "./line-search.js";
import { type Geometry, initialMetric, type Metric } from "./metric.js";
import { type Advance, along, type Objective, type Optimizer, type Point } from "./optimizer.js";

/** The last step: its direction, the preconditioned gradient that it began with, and that times the gradient. */
interface Leg {
  direction: Float64Array;
  pull: Float64Array;
  steepness: number;
  /** The slope along the direction, times the length that was taken. */
  rise: number;
}

/** Polak and Ribière's method, preconditioned by one measured scale for each group of coordinates. */
export class ConjugateGradient implements Optimizer {
  private metric: Metric;
  private last: Leg | undefined;
  private steps = 0;

  constructor(geometry: Geometry) {
    this.metric = initialMetric(geometry, 0);
  }

  advance(objective: Objective, from: Point, tolerance: number): Advance {
    const { last } = this;
    if (!last) this.metric = this.metric.measuredAt(objective, from);
    const pull = this.metric.times(from.gradient);
    const steepness = dot(from.gradient, pull);
    const isRestart = !last || ++this.steps % from.x.length === 0;
    const share = isRestart ? 0 : Math.max(0, (steepness - dot(from.gradient, last.pull)) / last.steepness);
    const conjugate = last ? along(pull, last.direction, share) : pull;
    const direction = dot(from.gradient, conjugate) > 0 ? conjugate : pull;
    const slope = dot(from.gradient, direction);
    const point = secantSearch(objective, from, direction, last ? last.rise / slope : 1) ?? from;
    if (point.value - from.value > tolerance) {
      this.last = { direction, pull, steepness, rise: dot(from.gradient, along(point.x, from.x, -1)) };
      return { point };
    }
    [this.last, this.steps] = [undefined, 0];
    if (last) return point === from ? this.advance(objective, from, tolerance) : { point };
    return { point, stop: verdictAfter(point === from ? slope / 2 : 0, tolerance) };
  }
}
