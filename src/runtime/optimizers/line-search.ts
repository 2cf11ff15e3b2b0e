import { dot } from "../../stdlib/numerics/semidefinite.js";
import { along, type Objective, type Point } from "./objective.js";

const SUFFICIENT_GAIN = 1e-4;
const SUFFICIENT_FLATTENING = 0.9;
const MOST_TRIALS = 30;

/**
 * A point uphill that meets Wolfe's conditions, or else the best one met that gained enough; undefined if none did.
 * A point where the objective is undefined counts as a step too far.
 */
export function lineSearch(objective: Objective, from: Point, direction: Float64Array): Point | undefined {
  const slope = dot(from.gradient, direction);
  const rounding = Number.EPSILON * Math.abs(from.value);
  let best: Point | undefined;
  let [short, long, length] = [0, Infinity, 1];
  for (let trial = 0; trial < MOST_TRIALS && (length - short) * slope > rounding; trial++) {
    const point = objective(along(from.x, direction, length));
    const gain = (point?.value ?? -Infinity) - from.value;
    if (point && gain >= SUFFICIENT_GAIN * length * slope && point.value > (best ?? from).value) {
      best = point;
      if (dot(point.gradient, direction) <= SUFFICIENT_FLATTENING * slope) break;
      short = length;
      length = long === Infinity ? 3 * length : (short + long) / 2;
    } else {
      long = length;
      // The peak of the parabola through the start's value and slope, and this value.
      const peak = (0.5 * slope * length ** 2) / (slope * length - gain);
      length = best ? (short + long) / 2 : Math.min(Math.max(peak, 0.1 * long), 0.5 * long);
    }
  }
  return best;
}
