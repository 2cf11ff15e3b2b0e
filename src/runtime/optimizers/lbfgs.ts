import { dot } from "../../stdlib/numerics/semidefinite.js";
import { lineSearch } from "./line-search.js";
import { type Geometry, initialMetric, type Metric, type MetricState, restoredMetric } from "./metric.js";
import { type Advance, along, type Objective, type Optimizer, type Point } from "./optimizer.js";

const MEMORY = 20;
const STEPS_BETWEEN_MEASUREMENTS = 40;
/** A step that promises more than this, and gives nothing, shows a wall or a crease rather than a maximum. */
const STALLED_PROMISE = 1e-2;

/** A step, and how much the gradient fell over it. */
export interface Pair {
  step: Float64Array;
  fall: Float64Array;
}

export interface LbfgsState {
  metric: MetricState;
  pairs: Pair[];
  stepsUntilMeasurement: number;
}

/**
 * Limited-memory BFGS, preconditioned by measured curvature. It stops only when a step gains too little straight
 * after a measurement, so a badly scaled problem is not taken for a solved one.
 */
export class Lbfgs implements Optimizer {
  private metric: Metric;
  private pairs: Pair[] = [];
  private stepsUntilMeasurement = 0;

  constructor(
    private readonly geometry: Geometry,
    mostDense?: number,
  ) {
    this.metric = initialMetric(geometry, mostDense);
  }

  get state(): LbfgsState {
    return { metric: this.metric.state, pairs: this.pairs, stepsUntilMeasurement: this.stepsUntilMeasurement };
  }

  set state({ metric, pairs, stepsUntilMeasurement }: LbfgsState) {
    this.metric = restoredMetric(this.geometry, metric);
    [this.pairs, this.stepsUntilMeasurement] = [pairs, stepsUntilMeasurement];
  }

  advance(objective: Objective, from: Point, tolerance: number): Advance {
    const isFresh = this.stepsUntilMeasurement-- <= 0;
    if (isFresh) {
      this.metric = this.metric.measuredAt(objective, from);
      [this.pairs, this.stepsUntilMeasurement] = [[], STEPS_BETWEEN_MEASUREMENTS];
    }
    const direction = quasiNewtonDirection(from.gradient, this.pairs, this.metric);
    const point = lineSearch(objective, from, direction) ?? from;
    const pair = { step: along(point.x, from.x, -1), fall: along(from.gradient, point.gradient, -1) };
    this.pairs = remembering(this.pairs, pair);
    if (point.value - from.value > tolerance) return { point };
    this.stepsUntilMeasurement = 0;
    if (!isFresh) return point === from ? this.advance(objective, from, tolerance) : { point };
    return { point, stop: verdictAfter(dot(from.gradient, direction) / 2, tolerance) };
  }
}

/** Why a run ends, after a step that promised this much and gained too little. */
export function verdictAfter(promise: number, tolerance: number): Advance["stop"] {
  return promise > Math.max(STALLED_PROMISE, 100 * tolerance) ? "stalled" : "converged";
}

export function remembering(pairs: Pair[], pair: Pair): Pair[] {
  return dot(pair.step, pair.fall) > 0 ? [...pairs.slice(1 - MEMORY), pair] : pairs;
}

/** The two-loop recursion. */
export function quasiNewtonDirection(
  gradient: Float64Array,
  pairs: Pair[],
  metric: Pick<Metric, "times">,
): Float64Array {
  const shares: number[] = [];
  let vector = gradient;
  for (let k = pairs.length - 1; k >= 0; k--) {
    shares[k] = dot(pairs[k].step, vector) / dot(pairs[k].step, pairs[k].fall);
    vector = along(vector, pairs[k].fall, -shares[k]);
  }
  const last = pairs.at(-1);
  const scale = last ? dot(last.step, last.fall) / dot(last.fall, metric.times(last.fall)) : 1;
  vector = metric.times(vector).map((value) => value * scale);
  pairs.forEach(({ step, fall }, k) => {
    vector = along(vector, step, shares[k] - dot(fall, vector) / dot(step, fall));
  });
  return vector;
}
