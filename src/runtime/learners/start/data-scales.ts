import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { summariseColumns } from "../../column-summary.js";

const MOST_SAMPLED_FRAMES = 4000;

/** For each component of some data. A constant one is given the scale 1. */
export interface DataScales {
  means: Float64Array;
  sds: Float64Array;
  /** The sd that independent values with the same steps would have. It is far below `sds` for a trending series. */
  steps: Float64Array;
}

export function scalesOf(values: Float64Array, width: number): DataScales {
  const { means, variances } = summariseColumns(values, width);
  const sds = variances.map((variance) => Math.sqrt(variance) || 1);
  const differences = values.subarray(width).map((value, i) => value - values[i]);
  const steps = summariseColumns(differences, width).variances.map((variance, d) => Math.sqrt(variance / 2) || sds[d]);
  return { means, sds, steps };
}

/** The principal components of the correlations, largest first, as loadings in the data's units. */
export function principalLoadings(values: Float64Array, { means, sds }: DataScales): number[][] {
  const width = means.length;
  const stride = width * Math.ceil(values.length / width / MOST_SAMPLED_FRAMES);
  const rows = Array.from({ length: Math.ceil(values.length / stride) }, (_, row) =>
    Array.from(means, (mean, d) => (values[row * stride + d] - mean) / sds[d] || 0),
  );
  const sample = new Matrix(rows);
  const eigen = new EigenvalueDecomposition(sample.transpose().mmul(sample).div(rows.length), {
    assumeSymmetric: true,
  });
  return eigen.realEigenvalues
    .map((variance, j) => {
      const vector = eigen.eigenvectorMatrix.getColumn(j);
      return vector.map(
        (entry, d) => entry * (Math.sign(vector[0]) || 1) * Math.sqrt(Math.max(variance, 0.01)) * sds[d],
      );
    })
    .reverse();
}
