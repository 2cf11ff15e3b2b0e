import { logSumExp } from "../log-sums.js";

/** A point of a grid, the sides of the box around it, and the log of the density's integral over that box. */
export interface Node {
  x: number[];
  sides: number[];
  log: number;
}

/** By the number of dimensions. On a smooth density, the trapezoid rule's error falls exponentially with these. */
const POINTS = [0, 72, 48];
/** A box that is this far below the best, in logs, lies outside the density. */
const DEPTH = 24;
const MOST_ROUNDS = 60;

/**
 * A grid over all of a density's mass, nested so that each axis adapts to the values before it. `ranges` holds a low
 * and a high end for each axis: a guess on entry, and what was found on return. An axis with one of `periods`
 * is covered once.
 */
export function gridOver(
  logDensity: (x: number[]) => number,
  ranges: Float64Array,
  periods: (number | undefined)[] = [],
  before: number[] = [],
): Node[] {
  const [axis, count] = [before.length, POINTS[ranges.length / 2]];
  const isLast = 2 * (axis + 1) === ranges.length;
  for (let round = 1; ; round++) {
    const [from, high] = ranges.subarray(2 * axis);
    const period = periods[axis] ?? Infinity;
    const isWhole = high - from > period * (1 - 1 / count);
    const low = isWhole ? (from + high - period) / 2 : from;
    const side = isWhole ? period / count : (high - low) / (count - 1);
    const slabs = Array.from({ length: count }, (_, i) => {
      const x = [...before, low + i * side];
      return isLast ? [{ x, sides: [], log: logDensity(x) }] : gridOver(logDensity, ranges, periods, x);
    });
    const masses = slabs.map((nodes) => logSumExp(nodes.map(({ log }) => log)));
    const level = Math.max(...masses) - DEPTH;
    if (level === -Infinity) return [];
    const [first, last] = [masses.findIndex((mass) => mass > level), masses.findLastIndex((mass) => mass > level)];
    const isInside = first > 0 && last < count - 1;
    if ((isInside ? last - first >= 0.7 * count : isWhole) || round === MOST_ROUNDS) {
      return slabs.flat().map(({ x, sides, log }) => ({ x, sides: [side, ...sides], log: log + Math.log(side) }));
    }
    const margin = (1 + 0.05 * (last - first)) * side;
    ranges[2 * axis] = first > 0 ? low + first * side - margin : low - (high - low);
    ranges[2 * axis + 1] = last < count - 1 ? low + last * side + margin : high + (high - low);
  }
}
