import { EigenvalueDecomposition } from "ml-matrix";
import { type FactoredCovariance, factorCovariance, flatten, submatrix, toMatrix } from "../numerics/covariance.js";
import { standardNormal } from "../numerics/random.js";
import { LOG_TWO_PI } from "../numerics/special.js";
import type { Distribution } from "./distribution.js";
import { normalMarginal } from "./normal.js";

interface Residual extends FactoredCovariance {
  seen: number[];
  /** y − mean, and Σ⁻¹ times it, over the components seen. */
  residual: number[];
  pulled: number[];
}

function residualOf(y: Float64Array, [mean, covariance]: Float64Array[]): Residual | undefined {
  const seen = [...y.keys()].filter((d) => !Number.isNaN(y[d]));
  const factored = factorCovariance(submatrix(covariance, y.length, seen, seen));
  if (!factored) return undefined;
  const residual = seen.map((d) => y[d] - mean[d % mean.length]);
  const pulled = seen.map((_, i) =>
    residual.reduce((sum, r, j) => sum + factored.precision[i * seen.length + j] * r, 0),
  );
  return { ...factored, seen, residual, pulled };
}

/** R with R R' = covariance, which may be singular. */
function rootOf(covariance: Float64Array, size: number): Float64Array {
  const factored = factorCovariance(covariance);
  if (factored) return factored.root;
  const eigen = new EigenvalueDecomposition(toMatrix(covariance, size), { assumeSymmetric: true });
  return flatten(eigen.eigenvectorMatrix.mulRowVector(eigen.realEigenvalues.map((v) => Math.sqrt(Math.max(v, 0)))));
}

export const mvNormal: Distribution = {
  name: "MvNormal",
  doc: "The Gaussian, with a full covariance matrix.",
  arguments: [
    { name: "mean", doc: "The centre.", constraint: "real", shape: "like" },
    { name: "covariance", doc: "A symmetric, positive definite matrix.", constraint: "covariance", shape: "square" },
  ],
  support: "real",
  rank: 1,
  uses: ["emit", "hidden", "prior"],
  logDensity(y, args) {
    if (y.every(Number.isNaN)) return 0;
    const at = residualOf(y, args);
    if (!at) return Number.NaN;
    const distance = at.residual.reduce((sum, r, i) => sum + r * at.pulled[i], 0);
    return -0.5 * (at.seen.length * LOG_TWO_PI + at.logDeterminant + distance);
  },
  addGradient(y, args, weight, [toMean, toCovariance]) {
    const at = y.every(Number.isNaN) ? undefined : residualOf(y, args);
    at?.seen.forEach((row, i) => {
      toMean[row % toMean.length] += weight * at.pulled[i];
      at.seen.forEach((column, j) => {
        const slope = at.pulled[i] * at.pulled[j] - at.precision[i * at.seen.length + j];
        toCovariance[row * y.length + column] += 0.5 * weight * slope;
      });
    });
  },
  addSlope(y, args, out) {
    const at = y.every(Number.isNaN) ? undefined : residualOf(y, args);
    at?.seen.forEach((row, i) => {
      out[row] -= at.pulled[i];
    });
  },
  sample([mean, covariance], random, out) {
    const root = rootOf(covariance, out.length);
    const noise = out.map(() => standardNormal(random));
    for (let d = 0; d < out.length; d++) {
      out[d] = noise.reduce((sum, z, k) => sum + root[d * out.length + k] * z, mean[d % mean.length]);
    }
  },
  marginal: ([mean, covariance], d) =>
    normalMarginal(mean[d % mean.length], covariance[d * (Math.sqrt(covariance.length) + 1)]),
};
