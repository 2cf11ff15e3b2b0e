import { LuDecomposition, Matrix, pseudoInverse } from "ml-matrix";
import type { ArrayFunction } from "./function.js";

/** Z = I − P + 1 1', for which π Z = 1'. It is singular when the chain has several closed classes. */
function balanceMatrix(trans: Float64Array, size: number): Matrix {
  return Matrix.eye(size)
    .sub(Matrix.from1DArray(size, size, trans))
    .add(1);
}

function solve(matrix: Matrix, right: ArrayLike<number>): number[] {
  const column = Matrix.columnVector(Array.from(right));
  if (!Number.isFinite(matrix.sum())) return column.fill(Number.NaN).to1DArray();
  const factors = new LuDecomposition(matrix);
  const isRegular = factors.upperTriangularMatrix.diag().every((pivot) => Math.abs(pivot) > 1e-14);
  return (isRegular ? factors.solve(column) : pseudoInverse(matrix, 1e-14).mmul(column)).to1DArray();
}

/** For each value, whether the chain can go from it to one that never leads back. */
function transientValues(trans: Float64Array, size: number): boolean[] {
  const values = Array.from({ length: size }, (_, value) => value);
  const reached = values.map((from) => {
    const found = new Set([from]);
    for (const at of found) {
      for (let to = 0; to < size && found.size < size; to++) if (trans[at * size + to] > 0) found.add(to);
    }
    return found;
  });
  return values.map((from) => [...reached[from]].some((to) => !reached[to].has(from)));
}

export const stationary: ArrayFunction = {
  kind: "array",
  name: "stationary",
  doc: "The stationary distribution of a transition matrix.",
  arguments: ["trans"],
  internal: true,
  shape: ([shape]) => (shape.length === 2 && shape[0] === shape[1] ? [shape[0]] : "a transition matrix is square"),
  isAffineIn: () => false,
  forward(result, [trans]) {
    const shares = solve(balanceMatrix(trans, result.length).transpose(), result.fill(1));
    // Rounding would leave a little mass on a transient value, and so make an impossible sequence possible.
    const isTransient = transientValues(trans, result.length);
    result.set(shares.map((share, value) => (isTransient[value] ? 0 : Math.max(share, 0))));
  },
  // dπ = π dP Z⁻¹
  backward([toTrans], seed, result, [trans]) {
    const size = result.length;
    const pulled = solve(balanceMatrix(trans, size), seed);
    for (let i = 0; i < toTrans.length; i++) toTrans[i] += result[Math.floor(i / size)] * pulled[i % size];
  },
};
