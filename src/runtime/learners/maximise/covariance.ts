import { EigenvalueDecomposition } from "ml-matrix";
import { factorCovariance, flatten, toMatrix } from "../../../stdlib/numerics/covariance.js";
import { factorSemidefinite, solveLower, solveTransposed } from "../../../stdlib/numerics/semidefinite.js";
import { timesPrecision } from "../../factors/gaussian-moments.js";

const MOST_STEPS = 25;

export function symmetrised(matrix: Float64Array): Float64Array {
  const size = Math.sqrt(matrix.length);
  return matrix.map((value, i) => (value + matrix[(i % size) * size + Math.floor(i / size)]) / 2);
}

/** The nearest covariance that exceeds the diagonal matrix `floors`; undefined if this one does already. */
export function raisedToFloors(covariance: Float64Array, floors: Float64Array): Float64Array | undefined {
  const size = Math.sqrt(covariance.length);
  if (factorCovariance(covariance.map((value, i) => value - floors[i]))) return undefined;
  // Rounding bounds how small an eigenvalue can be beside the largest.
  const units = Array.from({ length: size }, (_, d) =>
    Math.sqrt(Math.max(floors[d * (size + 1)], 1e-12 * covariance[d * (size + 1)], 1e-300)),
  );
  const scaled = toMatrix(covariance, size).divRowVector(units).divColumnVector(units);
  const { eigenvectorMatrix: vectors, realEigenvalues } = new EigenvalueDecomposition(scaled, {
    assumeSymmetric: true,
  });
  const raised = vectors.clone().mulRowVector(realEigenvalues.map((value) => Math.max(value, 1)));
  return symmetrised(flatten(raised.mmul(vectors.transpose()).mulRowVector(units).mulColumnVector(units)));
}

/** Twice the log-likelihood of one frame, less its constant, for data whose average scatter is `target`. */
function fitOf(covariance: Float64Array, target: Float64Array): number {
  const factored = factorCovariance(covariance);
  if (!factored) return -Infinity;
  return target.reduce((total, value, i) => total - value * factored.precision[i], -factored.logDeterminant);
}

/** The best covariance among those that differ from `start` in free entries alone, by Fisher scoring. */
export function partlyFixedCovariance(start: Float64Array, target: Float64Array, isFree: Uint8Array): Float64Array {
  const size = Math.sqrt(start.length);
  const free = [...isFree.keys()]
    .filter((entry) => isFree[entry] && entry % size <= Math.floor(entry / size))
    .map((entry) => [Math.floor(entry / size), entry % size]);
  let [covariance, fit] = [start, fitOf(start, target)];
  for (let round = 0; round < MOST_STEPS; round++) {
    const p = factorCovariance(covariance)?.precision;
    if (!p) break;
    const gap = target.map((value, i) => value - covariance[i]);
    const half = toMatrix(timesPrecision(p, gap, size), size);
    const pull = timesPrecision(p, flatten(half.transpose()), size);
    // In the basis e_i e_j' + e_j e_i', the information is P_ik P_jl + P_il P_jk.
    const information = Float64Array.from(
      free.flatMap(([i, j]) =>
        free.map(([k, l]) => p[i * size + k] * p[j * size + l] + p[i * size + l] * p[j * size + k]),
      ),
    );
    factorSemidefinite(information);
    const slopes = Float64Array.from(free, ([i, j]) => pull[i * size + j]);
    const step = solveTransposed(information, solveLower(information, slopes));
    const before = fit;
    for (let length = 1; length > 1e-9 && fit === before; length /= 2) {
      const trial = covariance.slice();
      free.forEach(([i, j], k) => {
        trial[i * size + j] += length * step[k];
        trial[j * size + i] += length * step[k];
      });
      const value = fitOf(trial, target);
      if (value > before) [covariance, fit] = [trial, value];
    }
    if (fit - before < 1e-13) break;
  }
  return covariance;
}
