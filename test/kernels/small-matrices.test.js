import { CholeskyDecomposition, determinant, Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { Arena, NONE } from "../../src/kernels/arena.js";
import { withScratch } from "../../src/kernels/scratch.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, uniforms } from "../support/numbers.js";
import { call, guarded, pairsOf, SIZES, zeros } from "./guarded.js";

const random = randomStream(1, "small matrices");
const matrixOf = (rows, columns) => Matrix.from1DArray(rows, columns, [...uniforms(random, rows * columns)]);

function covarianceOf(size) {
  const root = matrixOf(size, size);
  return root.mmul(root.transpose()).add(Matrix.eye(size));
}

test.each([1, 2, 7])("a product with an inner size of %i is added to a base, taken from it, or left alone", (inner) => {
  for (const [rows, columns] of pairsOf(SIZES, SIZES)) {
    guarded((array) => {
      const [a, b, base] = [matrixOf(rows, inner), matrixOf(inner, columns), matrixOf(rows, columns)];
      const put = (matrix) => array(matrix.to1DArray());
      const product = (start, sign, left, ...steps) => {
        const c = array(zeros(rows * columns).fill(Number.NaN));
        call("multiply", c, start, sign, put(left), put(b), rows, inner, columns, ...steps);
        return c;
      };
      expectClose(product(NONE, 1, a, inner, 1), a.mmul(b).to1DArray(), 1e-14);
      expectClose(product(put(base), -1, a, inner, 1), Matrix.sub(base, a.mmul(b)).to1DArray(), 1e-14);
      expectClose(product(put(base), 1, a.transpose(), 1, rows), Matrix.add(base, a.mmul(b)).to1DArray(), 1e-14);
    });
  }
});

test.each([...SIZES, 39])("a Cholesky factor of size %i gives the determinant, and solves rows and columns", (size) => {
  const covariance = covarianceOf(size);
  const lower = new CholeskyDecomposition(covariance).lowerTriangularMatrix;
  guarded((array) => {
    const factor = array(covariance.to1DArray());
    expectClose(call("cholesky", factor, size), Math.log(determinant(covariance)), 1e-13);
    for (const count of SIZES) {
      const right = matrixOf(size, count);
      const solved = solve(lower, right);
      const [columns, rows] = [right, right.transpose()].map((matrix) => array(matrix.to1DArray()));
      call("solveColumns", columns, count, factor, size);
      expectClose(columns, solved.to1DArray(), 1e-13);
      expectClose(call("solveRows", rows, count, factor, size), solved.getColumnVector(0).norm() ** 2, 1e-13);
      expectClose(rows, solved.transpose().to1DArray(), 1e-13);
    }
  });
});

test.each([
  ["singular", [1, 2, 2, 4]],
  ["indefinite", [1, 3, 3, 4]],
  ["zero", [0, 0, 0, 0]],
  ["infinite", [Infinity, 0, 0, 1]],
  ["undefined", [1, 0, 0, Number.NaN]],
])("a matrix that is %s has no Cholesky factor", (_, entries) => {
  guarded((array) => expect(call("cholesky", array(entries), 2)).toBeNaN());
});

test("a Cholesky factor does not mind the units", () => {
  guarded((array) => expectClose(call("cholesky", array([1e150, 0.5, 0.5, 1e-150]), 2), Math.log(0.75)));
});

test("an arena tidies covariances, compares them in their own units, and refuses to overflow", () => {
  withScratch(() => {
    const arena = new Arena(16);
    const put = (...entries) => arena.put(Float64Array.from(entries));
    expect([...arena.read(arena.tidy(put(2, 9, 1, -1e-20), 2), 4)]).toEqual([2, 1, 1, 0]);
    const covariance = put(1e10, 0, 0, 1e-10);
    expect(arena.areAlike(covariance, put(1e10 + 1e-5, 0, 0, 1e-10), 2)).toBe(true);
    expect(arena.areAlike(covariance, put(1e10, 0, 0, 1.0001e-10), 2)).toBe(false);
    expect(() => arena.take(1)).toThrow(RangeError);
  });
});
