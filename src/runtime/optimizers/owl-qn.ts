import { dot } from "../../stdlib/numerics/semidefinite.js";
import { type LbfgsState, type Pair, quasiNewtonDirection, remembering, verdictAfter } from "./lbfgs.js";
import { MOST_TRIALS, SUFFICIENT_GAIN } from "./line-search.js";
import { type Geometry, initialMetric, type Metric, restoredMetric } from "./metric.js";
import { type Advance, along, type Objective, type Optimizer, type Point } from "./optimizer.js";

/** For the coordinates under a Laplace prior: the objective holds −Σ weights |x − centres|. */
export interface Kinks {
  weights: Float64Array;
  centres: Float64Array;
}

/**
 * L-BFGS with L1, after Andrew and Gao's OWL-QN. A step stays on one side of each kink, and a coordinate that would cross
 * stops exactly on it. Curvature is that of the smooth part, among the coordinates that are able to move.
 */
export class OwlQn implements Optimizer {
  private metric: Metric;
  private pairs: Pair[] = [];
  private isFresh = true;

  constructor(
    private readonly geometry: Geometry,
    private readonly kinks: Kinks,
  ) {
    this.metric = initialMetric(geometry, 0);
  }

  get state(): LbfgsState {
    return { metric: this.metric.state, pairs: this.pairs, stepsUntilMeasurement: this.isFresh ? 0 : 1 };
  }

  set state({ metric, pairs, stepsUntilMeasurement }: LbfgsState) {
    [this.metric, this.pairs, this.isFresh] = [
      restoredMetric(this.geometry, metric),
      pairs,
      stepsUntilMeasurement === 0,
    ];
  }

  advance(objective: Objective, from: Point, tolerance: number): Advance {
    const { isFresh } = this;
    const smooth = this.smoothed(from);
    if (isFresh) {
      const smoothObjective: Objective = (x) => {
        const point = objective(x);
        return point && this.smoothed(point);
      };
      [this.metric, this.pairs] = [this.metric.measuredAt(smoothObjective, smooth), []];
    }
    const slopes = this.steepestSlopes(from);
    const direction = this.directionAt(from.x, slopes);
    const point = this.search(objective, from, slopes, direction) ?? from;
    const fall = along(smooth.gradient, this.smoothed(point).gradient, -1);
    this.pairs = remembering(this.pairs, { step: along(point.x, from.x, -1), fall });
    this.isFresh = !(point.value - from.value > tolerance);
    if (!this.isFresh) return { point };
    if (!isFresh) return point === from ? this.advance(objective, from, tolerance) : { point };
    return { point, stop: verdictAfter(point === from ? dot(slopes, direction) / 2 : 0, tolerance) };
  }

  /** With the gradient of the smooth part alone. */
  private smoothed(point: Point): Point {
    const { weights, centres } = this.kinks;
    return {
      ...point,
      gradient: point.gradient.map((slope, i) => slope + weights[i] * Math.sign(point.x[i] - centres[i])),
    };
  }

  /** On a kink: the slope on its uphill side, or 0 if it has none. */
  private steepestSlopes({ x, gradient }: Point): Float64Array {
    const { weights, centres } = this.kinks;
    return gradient.map((slope, i) =>
      x[i] === centres[i] ? Math.sign(slope) * Math.max(0, Math.abs(slope) - weights[i]) : slope,
    );
  }

  private directionAt(x: Float64Array, slopes: Float64Array): Float64Array {
    const { weights, centres } = this.kinks;
    const isOnKink = (i: number): boolean => weights[i] > 0 && x[i] === centres[i];
    const moving: number[] = [];
    for (let i = 0; i < x.length; i++) if (slopes[i] !== 0 || !isOnKink(i)) moving.push(i);
    const gathered = (values: Float64Array): Float64Array =>
      new Float64Array(moving.length).map((_, k) => values[moving[k]]);
    const pairs = this.pairs
      .map(({ step, fall }) => ({ step: gathered(step), fall: gathered(fall) }))
      .filter(({ step, fall }) => dot(step, fall) > 0);
    const scales = gathered(this.metric.state.scales);
    const own = quasiNewtonDirection(gathered(slopes), pairs, {
      times: (vector) => vector.map((value, k) => value * scales[k] ** 2),
    });
    const direction = new Float64Array(x.length);
    moving.forEach((i, k) => {
      if (!isOnKink(i) || own[k] * slopes[i] > 0) direction[i] = own[k];
    });
    return direction;
  }

  private search(objective: Objective, from: Point, slopes: Float64Array, direction: Float64Array): Point | undefined {
    const { weights, centres } = this.kinks;
    const [slope, rounding] = [dot(slopes, direction), Number.EPSILON * Math.abs(from.value)];
    for (let trial = 0, length = 1; trial < MOST_TRIALS && length * slope > rounding; trial++, length /= 3) {
      const x = along(from.x, direction, length).map((value, i) =>
        weights[i] > 0 && (value - centres[i]) * (from.x[i] - centres[i]) < 0 ? centres[i] : value,
      );
      const promise = dot(slopes, along(x, from.x, -1));
      const point = promise > 0 ? objective(x) : undefined;
      if (point && point.value - from.value >= SUFFICIENT_GAIN * promise) return point;
    }
    return undefined;
  }
}
