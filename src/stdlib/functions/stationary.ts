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
    result.set(shares.map((share) => Math.max(share, 0)));
  },
  // dπ = π dP Z⁻¹
  backward([toTrans], seed, result, [trans]) {
    const size = result.length;
    const pulled = solve(balanceMatrix(trans, size), seed);
    for (let i = 0; i < toTrans.length; i++) toTrans[i] += result[Math.floor(i / size)] * pulled[i % size];
  },
};
