import { dot } from "../../stdlib/numerics/semidefinite.js";
import { type Axis, measureCurvature, probe } from "./curvature.js";
import type { Objective, Point } from "./optimizer.js";

/** Measuring the whole Hessian costs a gradient for each coordinate. */
const MOST_DENSE_COORDINATES = 100;
/** Along a flatter direction the parameters are redundant, and a long step would only carry them off. */
const FLAT = 1e-10;

/** What an optimiser is told about its coordinates. */
export interface Geometry {
  /** A rough size of a step in each. */
  scales: Float64Array;
  /** Coordinates with the same number are alike in kind. */
  groups: Int32Array;
}

export interface MetricState {
  scales: Float64Array;
  /** For a dense metric. */
  axes?: Axis[];
  damping?: number;
}

/** An estimate of the inverse of minus the Hessian. */
export interface Metric {
  state: MetricState;
  times(gradient: Float64Array): Float64Array;
  measuredAt(objective: Objective, at: Point): Metric;
}

/**
 * Curvatures count by their size, so that a step goes uphill wherever it starts. Where the objective climbs along a
 * convex direction, the quadratic model is poor, and all of them are damped by that much.
 */
function denseMetric(axes: Axis[], scales: Float64Array, damping = 0): Metric {
  return {
    state: { axes, scales, damping },
    times(gradient) {
      const result = new Float64Array(gradient.length);
      for (const { direction, curvature } of axes) {
        const share = dot(direction, gradient) / (Math.abs(curvature) > FLAT ? Math.abs(curvature) + damping : 1);
        for (let i = 0; i < result.length; i++) result[i] += share * direction[i];
      }
      return result;
    },
    measuredAt(objective, at) {
      const measured = measureCurvature(objective, at, scales, "forward");
      const convexities = measured.axes.map(({ direction, curvature }) =>
        Math.min(-curvature, dot(direction, at.gradient) ** 2),
      );
      return denseMetric(measured.axes, measured.scales, Math.max(0, ...convexities));
    },
  };
}

/** One scale for each group, from a probe along signs that vary without pattern. */
function groupedMetric({ scales, groups }: Geometry): Metric {
  return {
    state: { scales },
    times: (gradient) => gradient.map((value, i) => value * scales[i] ** 2),
    measuredAt(objective, at) {
      const measured = scales.slice();
      for (const group of new Set(groups)) {
        const signed = scales.map((scale, i) => (groups[i] === group ? scale * Math.sign(Math.sin(1 + i * i)) : 0));
        const members = groups.filter((own) => own === group).length;
        probe(objective, at, signed, "forward").direction.forEach((value, i) => {
          if (groups[i] === group) measured[i] = Math.abs(value) * Math.sqrt(members);
        });
      }
      return groupedMetric({ scales: measured, groups });
    },
  };
}

export function restoredMetric({ groups }: Geometry, { scales, axes, damping }: MetricState): Metric {
  return axes ? denseMetric(axes, scales, damping) : groupedMetric({ scales, groups });
}

export function initialMetric(geometry: Geometry, mostDense = MOST_DENSE_COORDINATES): Metric {
  const { scales } = geometry;
  return scales.length <= mostDense ? denseMetric([], scales) : groupedMetric(geometry);
}
