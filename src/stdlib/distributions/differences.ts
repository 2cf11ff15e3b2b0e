import type { Constraint, Support } from "../signature.js";

/** The cube root of the precision balances rounding against the error of a central difference. */
const STEP = 6e-6;

/** The slope of a function at x by differences, with steps that stay inside x's range. */
export function slopeAt(of: (x: number) => number, x: number, range: Constraint | Support): number {
  const isUnit = range === "probability" || range === "unit";
  const isFree = range === "real" || range === "angle";
  const room = isFree ? Math.max(1, 1e-3 * Math.abs(x)) : isUnit ? Math.min(x, 1 - x) : x;
  const step = STEP * (room || STEP);
  const low = isFree ? x - step : Math.max(0, x - step);
  const high = isUnit ? Math.min(1, x + step) : x + step;
  return (of(high) - of(low)) / (high - low);
}
