import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { expect } from "vitest";
import { compile } from "../../src/api/index.js";
import { range } from "../support/numbers.js";

/** The card's model with one label, whose chain and duration score 0 for segments of `length` frames. */
export function oneLabel({ F, w, D, H, v, C, start, spread }, length) {
  const [p, q] = [v.length, w.length];
  return compile(`model M {
    data y: real[${p}]
    segment phone: {a} ~ Categorical() {
      duration ~ Categorical(min: ${length}, max: ${length})
      state z: real[${q}] ~ MvNormal(${JSON.stringify(F)} * z[t-1] + ${JSON.stringify(w)}, covariance: ${JSON.stringify(D)})
      start z ~ MvNormal(${JSON.stringify(start)}, covariance: ${JSON.stringify(spread)})
      emit y ~ MvNormal(${JSON.stringify(H)} * z + ${JSON.stringify(v)}, covariance: ${JSON.stringify(C)})
    }
    fix phone.probs = 1
    fix phone.duration.probs = ${JSON.stringify(range(length).map((k) => (k === length - 1 ? 1 : 0)))}
  }`);
}

export function logNormal(x, mean, covariance) {
  const lower = new CholeskyDecomposition(new Matrix(covariance));
  const residual = Matrix.columnVector(x.map((value, i) => value - mean[i]));
  const logRoot = lower.lowerTriangularMatrix.diag().reduce((sum, pivot) => sum + Math.log(pivot), 0);
  return -0.5 * (x.length * Math.log(2 * Math.PI) + residual.dot(lower.solve(residual))) - logRoot;
}

/** The joint Gaussian of `length` frames of data, end to end. */
export function denseOf(values, length) {
  const [F, D, H, C] = ["F", "D", "H", "C"].map((name) => new Matrix(values[name]));
  const p = H.rows;
  const [mean, covariance] = [[], Matrix.zeros(length * p, length * p)];
  let [state, spread] = [Matrix.columnVector(values.start), new Matrix(values.spread)];
  for (let s = 0; s < length; s++) {
    mean.push(...H.mmul(state).add(Matrix.columnVector(values.v)).to1DArray());
    for (let t = s, cross = spread; t < length; t++, cross = F.mmul(cross)) {
      const block = H.mmul(cross).mmul(H.transpose());
      if (t === s) block.add(C).add(block.transpose()).div(2);
      covariance.setSubMatrix(block, t * p, s * p).setSubMatrix(block.transpose(), s * p, t * p);
    }
    state = F.mmul(state).add(Matrix.columnVector(values.w));
    spread = F.mmul(spread).mmul(F.transpose()).add(D);
  }
  return { mean, covariance: covariance.to2DArray() };
}

export function expectClose(got, wanted, tolerance = 1e-9) {
  const [own, theirs] = [got, wanted].map((value) => (typeof value === "number" ? [value] : [...value]));
  expect(own.length).toBe(theirs.length);
  const worst = theirs.reduce((most, value, i) => Math.max(most, Math.abs(own[i] - value) / (1 + Math.abs(value))), 0);
  expect(worst).toBeLessThan(tolerance);
}
