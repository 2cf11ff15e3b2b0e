import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { dot } from "../../stdlib/numerics/semidefinite.js";
import { along, type Objective, type Point } from "./objective.js";

/** A probe is a step of about this many standard deviations: short for the curve, and long for the rounding. */
const PROBE = 2e-3;
const MOST_ATTEMPTS = 10;

/** A direction, scaled so that the objective's curvature along it is about 1, and the Hessian times it. */
export interface Probe {
  direction: Float64Array;
  bend: Float64Array;
}

/** Differences of the gradient, over a step whose length is found by trial, so that units do not matter. */
export function probe(objective: Objective, at: Point, direction: Float64Array, isCentral = false): Probe {
  let length = PROBE;
  let tooLong = Infinity;
  let found: Probe = { direction, bend: new Float64Array(direction.length) };
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    const ahead = objective(along(at.x, direction, length));
    const behind = isCentral || !ahead ? objective(along(at.x, direction, -length)) : undefined;
    const span = ((ahead ? 1 : 0) + (behind ? 1 : 0)) * length;
    const bend = at.gradient.map((_, i) => ((ahead ?? at).gradient[i] - (behind ?? at).gradient[i]) / span);
    const curvature = Math.abs(dot(bend, direction));
    const size = span > 0 ? length * Math.sqrt(curvature) : Infinity;
    if (size < 10 * PROBE && size > PROBE / 1000) {
      const unit = 1 / Math.sqrt(curvature);
      found = { direction: direction.map((value) => value * unit), bend: bend.map((value) => value * unit) };
      if (size > PROBE / 10) break;
    }
    if (!(size < PROBE)) tooLong = length;
    const wanted = length * Math.min(1e3, Math.max(1e-3, PROBE / size || 0));
    length = wanted < tooLong ? wanted : Math.sqrt(length * tooLong);
  }
  return found;
}

/** A principal direction of the objective, and minus its second derivative along it. */
export interface Axis {
  direction: Float64Array;
  curvature: number;
}

/** Diagonalises the Hessian within the span of some probes. Curvatures are relative to those of the probes. */
export function principalAxes(probes: Probe[]): Axis[] {
  if (probes.length === 0) return [];
  const directions = new Matrix(probes.map(({ direction }) => direction));
  const hessian = directions.mmul(new Matrix(probes.map(({ bend }) => bend)).transpose());
  const eigen = new EigenvalueDecomposition(hessian.add(hessian.transpose()).mul(-0.5), { assumeSymmetric: true });
  const axes = eigen.eigenvectorMatrix.transpose().mmul(directions);
  return eigen.realEigenvalues.map((curvature, i) => ({ direction: Float64Array.from(axes.getRow(i)), curvature }));
}

/** The coordinates' own directions, each as long as its scale. */
export function coordinateDirections(scales: Float64Array): Float64Array[] {
  return Array.from(scales, (scale, i) => new Float64Array(scales.length).with(i, scale));
}
