import { dot } from "../../stdlib/numerics/semidefinite.js";
import { along, type Objective, type Point } from "./optimizer.js";

export const SUFFICIENT_GAIN = 1e-4;
const SUFFICIENT_FLATTENING = 0.9;
export const MOST_TRIALS = 30;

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

/** Conjugate directions need a line's top more exactly than L-BFGS does. */
const NEARLY_LEVEL = 0.1;
const MOST_STRETCH = 10;

/**
 * The top of a line, by secants of its slope, which is exact on a parabola; undefined if no point was higher. The
 * secants stay within a bracket, so that a crease or a wall cannot throw them off.
 */
export function secantSearch(
  objective: Objective,
  from: Point,
  direction: Float64Array,
  first: number,
): Point | undefined {
  const start = dot(from.gradient, direction);
  const rounding = Number.EPSILON * Math.abs(from.value);
  let best = from;
  let [short, long, length] = [0, Infinity, first];
  let earlier = { length: 0, slope: start };
  for (let trial = 0; trial < MOST_TRIALS && Math.min(length, long - short) * start > rounding; trial++) {
    const point = objective(along(from.x, direction, length));
    const slope = point ? dot(point.gradient, direction) : Number.NaN;
    const isHigher = point !== undefined && point.value > best.value;
    if (isHigher) best = point;
    if (isHigher && trial > 0 && Math.abs(slope) <= NEARLY_LEVEL * start) break;
    if (isHigher && slope > 0) short = length;
    else long = length;
    if (long - short < NEARLY_LEVEL * short) break;
    const secant = length + (slope * (length - earlier.length)) / (earlier.slope - slope);
    if (isHigher && Math.abs(secant - length) < 1e-9 * length) break;
    if (point) earlier = { length, slope };
    const limit = Math.min(long, MOST_STRETCH * length);
    // After a few secants that have not closed in, every other trial halves the bracket.
    const isTrusted = secant > short && secant < limit && (trial < 4 || trial % 2 === 1);
    length = isTrusted ? secant : long === Infinity ? limit : short > 0 ? (short + long) / 2 : long / 4;
  }
  return best === from ? undefined : best;
}
