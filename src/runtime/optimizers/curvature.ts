import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { dot } from "../../stdlib/numerics/semidefinite.js";
import { along, type Objective, type Point } from "./optimizer.js";

export type Differences = "forward" | "central";

/** A probe's length in standard deviations: short for the curve, and long for the rounding. */
const PROBE: Record<Differences, number> = { forward: 3e-5, central: 2e-3 };
const MOST_ATTEMPTS = 10;
/** Below this, a curvature is near the error of the coordinates' probes, and gets a longer probe of its own. */
export const WEAK_CURVATURE = 1e-3;
const LONGEST_SECOND_PROBE = 0.05;
/** Beside curvatures of 1. The eigendecomposition divides by its entries, and a subnormal one makes it overflow. */
const NEGLIGIBLE = 1e-100;

/** A direction, and the Hessian times it. */
interface Probe {
  direction: Float64Array;
  bend: Float64Array;
}

/** Undefined if the objective is undefined on both sides. */
function bendAlong(
  objective: Objective,
  at: Point,
  direction: Float64Array,
  length: number,
  differences: Differences,
): Float64Array | undefined {
  const ahead = objective(along(at.x, direction, length));
  const behind = differences === "central" || !ahead ? objective(along(at.x, direction, -length)) : undefined;
  // The step as rounding has left it.
  const span = dot(along((ahead ?? at).x, (behind ?? at).x, -1), direction) / dot(direction, direction);
  return (
    (ahead ?? behind) && at.gradient.map((_, i) => ((ahead ?? at).gradient[i] - (behind ?? at).gradient[i]) / span || 0)
  );
}

/**
 * Scales a direction so that the curvature along it is 1, by trying steps until one has the right length. So units do
 * not matter. A direction without any curvature stays as it is.
 */
export function probe(objective: Objective, at: Point, direction: Float64Array, differences: Differences): Probe {
  const wanted = PROBE[differences];
  let [length, tooLong] = [wanted, Infinity];
  let found: Probe = { direction, bend: new Float64Array(direction.length) };
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    const bend = bendAlong(objective, at, direction, length, differences);
    const unit = bend ? 1 / Math.sqrt(Math.abs(dot(bend, direction))) : 0;
    const size = length / unit;
    if (bend && size < 5 * wanted && size > wanted / 100) {
      found = { direction: direction.map((value) => value * unit), bend: bend.map((value) => value * unit) };
      if (size > wanted / 5) break;
    }
    if (!(size < wanted)) tooLong = length;
    const next = length * Math.min(1e3, Math.max(1e-3, wanted / size || 0));
    length = next < tooLong ? next : Math.sqrt(length * tooLong);
  }
  return found;
}

/** A principal direction, and minus the second derivative along it, in units where each coordinate's own is 1. */
export interface Axis {
  direction: Float64Array;
  curvature: number;
}

function diagonalised(hessian: Matrix, directions: Float64Array[]): Axis[] {
  const entries = hessian.to2DArray().map((row) => row.map((entry) => (Math.abs(entry) < NEGLIGIBLE ? 0 : -entry)));
  const eigen = new EigenvalueDecomposition(entries, { assumeSymmetric: true });
  const axes = eigen.eigenvectorMatrix.transpose().mmul(new Matrix(directions));
  return eigen.realEigenvalues.map((curvature, i) => ({ direction: Float64Array.from(axes.getRow(i)), curvature }));
}

/** The Hessian's principal axes by differences of the gradient, and each coordinate's own scale. */
export function measureCurvature(
  objective: Objective,
  at: Point,
  rough: Float64Array,
  differences: Differences,
): { axes: Axis[]; scales: Float64Array } {
  const { length } = rough;
  if (length === 0) return { axes: [], scales: rough };
  const probes = Array.from(rough, (scale, i) =>
    probe(objective, at, new Float64Array(length).with(i, scale), differences),
  );
  const scales = rough.map((_, i) => probes[i].direction[i]);
  const hessian = new Matrix(probes.map(({ bend }) => bend.map((value, j) => value * scales[j])));
  const axes = diagonalised(
    hessian.add(hessian.transpose()).div(2),
    probes.map(({ direction }) => direction),
  );
  const weak = [...axes.keys()].filter((i) => Math.abs(axes[i].curvature) < WEAK_CURVATURE);
  if (weak.length === 0) return { axes, scales };

  // This tells a flat direction from a merely narrow ridge, and clears it of the others.
  const refined = Matrix.diag(axes.map(({ curvature }) => -curvature));
  for (const i of weak) {
    const step = Math.min(LONGEST_SECOND_PROBE, PROBE[differences] / Math.sqrt(Math.abs(axes[i].curvature)));
    const bend = bendAlong(objective, at, axes[i].direction, step, differences);
    for (let j = 0; bend && j < length; j++) {
      const entry = dot(bend, axes[j].direction);
      refined.set(i, j, entry).set(j, i, entry);
    }
  }
  return {
    axes: diagonalised(
      refined,
      axes.map(({ direction }) => direction),
    ),
    scales,
  };
}
