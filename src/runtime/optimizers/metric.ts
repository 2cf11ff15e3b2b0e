import { dot } from "../../stdlib/numerics/semidefinite.js";
import { coordinateDirections, principalAxes, probe } from "./curvature.js";
import type { Objective, Point } from "./objective.js";

/** Measuring the whole Hessian costs a gradient for each coordinate. */
const MOST_DENSE_COORDINATES = 60;
/** Flatter directions are taken to be this flat, since the probes cannot tell. */
const LEAST_CURVATURE = 1e-5;

/** What an optimiser is told about its coordinates. */
export interface Geometry {
  /** A rough size of a step in each. */
  scales: Float64Array;
  /** Coordinates with the same number are alike in kind. */
  groups: Int32Array;
}

/** An estimate of the inverse of minus the Hessian. */
export interface Metric {
  times(gradient: Float64Array): Float64Array;
  measuredAt(objective: Objective, at: Point): Metric;
}

/** Σ b b'. Each measurement probes along the last one's directions, and so refines it. */
function denseMetric(directions: Float64Array[]): Metric {
  return {
    times(gradient) {
      const result = new Float64Array(gradient.length);
      for (const direction of directions) {
        const share = dot(direction, gradient);
        for (let i = 0; i < result.length; i++) result[i] += share * direction[i];
      }
      return result;
    },
    measuredAt(objective, at) {
      const axes = principalAxes(directions.map((direction) => probe(objective, at, direction)));
      const measured = axes.map(({ direction, curvature }) =>
        direction.map((value) => value / Math.sqrt(Math.max(Math.abs(curvature), LEAST_CURVATURE))),
      );
      return denseMetric(measured);
    },
  };
}

/** One scale for each group, from a probe along signs that vary without pattern. */
function groupedMetric({ scales, groups }: Geometry): Metric {
  return {
    times: (gradient) => gradient.map((value, i) => value * scales[i] ** 2),
    measuredAt(objective, at) {
      const measured = scales.slice();
      for (const group of new Set(groups)) {
        const signed = scales.map((scale, i) => (groups[i] === group ? scale * Math.sign(Math.sin(1 + i * i)) : 0));
        const members = groups.filter((own) => own === group).length;
        probe(objective, at, signed).direction.forEach((value, i) => {
          if (groups[i] === group) measured[i] = Math.abs(value) * Math.sqrt(members);
        });
      }
      return groupedMetric({ scales: measured, groups });
    },
  };
}

export function initialMetric(geometry: Geometry): Metric {
  const { scales } = geometry;
  return scales.length <= MOST_DENSE_COORDINATES ? denseMetric(coordinateDirections(scales)) : groupedMetric(geometry);
}
