import { axesOf } from "../../../ir/lookup.js";
import { pathOf, positionName } from "../../../ir/resolve/table.js";
import { type Axis, measureCurvature, WEAK_CURVATURE } from "../../optimizers/curvature.js";
import { along, type Objective, type Point } from "../../optimizers/optimizer.js";
import { rowLength, type Slot } from "../../parameter-space.js";
import type { Training } from "../learner.js";
import { Coordinates } from "./coordinates.js";
import { logPosterior } from "./log-posterior.js";

/** One free entry of a parameter. A flagged one has no standard error and no interval. */
export interface Estimate {
  parameter: string;
  /** Its position along each axis, by name. */
  index: string[];
  value: number;
  standardError?: number;
  /** Of the 95% interval. */
  lower?: number;
  upper?: number;
  flag?: "boundary" | "unidentified";
}

const Z_95 = 1.959963984540054;
/** An entry that moves this much along a flat direction, for its size along the coordinates, is not identified. */
const FLAT_SHARE = 1e-4;
/** An estimate this many standard errors from the edge of its range is on the edge. */
const ON_EDGE = 0.02;

/** Whether the objective falls over half a standard deviation roughly as its curvature says. */
function isCurved(objective: Objective, at: Point, { direction, curvature }: Axis): boolean {
  if (curvature > WEAK_CURVATURE) return true;
  if (!(curvature > 1e-13)) return false;
  const [ahead, behind] = [0.5, -0.5].map((length) => objective(along(at.x, direction, length / Math.sqrt(curvature))));
  const fall = ahead && behind ? at.value - (ahead.value + behind.value) / 2 : Number.NaN;
  return fall > 0.125 / 4 && fall < 0.125 * 4;
}

/** The range of an entry: `most` is 1 for a probability, and `least` is 0 or a variance's floor if it is bounded. */
function rangeOf(slot: Slot, entry: number, floors: Float64Array): { least: number; most: number } {
  const { constraint } = slot.parameter;
  const size = rowLength(slot);
  const isOffDiagonal = constraint === "covariance" && ((entry - slot.offset) % size ** 2) % (size + 1) !== 0;
  if (constraint === "real" || isOffDiagonal) return { least: -Infinity, most: Infinity };
  return { least: floors[entry], most: constraint === "simplex" || constraint === "probability" ? 1 : Infinity };
}

/** Wald's interval, on the log or logit scale where the range is bounded. */
function intervalOf(
  value: number,
  error: number,
  { least, most }: ReturnType<typeof rangeOf>,
): { lower: number; upper: number } {
  const [lower, upper] = [-Z_95, Z_95].map((z) => {
    if (least === -Infinity) return value + z * error;
    if (most === Infinity) return Math.min(Number.MAX_VALUE, value * Math.exp((z * error) / value));
    return 1 / (1 + ((1 - value) / value) * Math.exp((-z * error) / (value * (1 - value))));
  });
  return { lower, upper };
}

/**
 * Standard errors from the observed information, which is found by central differences of the exact gradient and
 * carried to the parameters by the delta method. Under priors, it is the posterior's curvature.
 */
export function estimatesAt({ passes, maximiser, isFree }: Training, theta: Float64Array): Estimate[] | undefined {
  const { graph, space } = passes.program;
  const coordinates = new Coordinates(passes.program, theta, isFree, maximiser.floors);
  const objective = logPosterior(passes.program, coordinates, theta, (moved) => passes.tryRun(moved));
  const at = objective(coordinates.origin);
  if (!at) return undefined;
  const measured = measureCurvature(objective, at, coordinates.scales, "central");
  const axes = measured.axes.map((axis) => ({ ...axis, isCurved: isCurved(objective, at, axis) }));

  const estimates = coordinates.charts.flatMap(({ chart, first, end }) =>
    chart.entries.flatMap((entry): [number, Estimate][] => {
      const slot = space.slotAt(entry);
      const own = axesOf(slot.parameter);
      const path = pathOf(graph, own, entry - slot.offset);
      if (slot.parameter.constraint === "covariance" && path[path.length - 1] > path[path.length - 2]) return [];
      const slopes = chart.pull(
        at.x.subarray(first, end),
        chart.entries.map((other) => (other === entry ? 1 : 0)),
      );
      let [variance, flat, all] = [0, 0, 0];
      for (const { direction, curvature, isCurved } of axes) {
        const squared = slopes.reduce((sum, slope, i) => sum + slope * direction[first + i], 0) ** 2;
        all += squared;
        if (isCurved) variance += squared / curvature;
        else flat += squared;
      }
      const [value, standardError, range] = [theta[entry], Math.sqrt(variance), rangeOf(slot, entry, maximiser.floors)];
      const estimate = {
        parameter: slot.parameter.name,
        index: path.map((position, axis) => positionName(graph, own[axis], position)),
        value,
      };
      if (flat > FLAT_SHARE * all) return [[entry, { ...estimate, flag: "unidentified" }]];
      const isOnEdge =
        standardError === 0 ||
        Math.min(value - range.least, range.most - value) <= ON_EDGE * standardError + (range.most === 1 ? 1e-12 : 0);
      return [
        [
          entry,
          isOnEdge
            ? { ...estimate, flag: "boundary" }
            : { ...estimate, standardError, ...intervalOf(value, standardError, range) },
        ],
      ];
    }),
  );
  return estimates.sort(([a], [b]) => a - b).map(([, estimate]) => estimate);
}
