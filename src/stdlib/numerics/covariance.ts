import { CholeskyDecomposition, Matrix } from "ml-matrix";

/** A positive definite matrix Σ = L L', taken apart. Matrices are flat and row-major. */
export interface FactoredCovariance {
  /** L */
  root: Float64Array;
  /** L⁻¹ */
  whitener: Float64Array;
  /** Σ⁻¹ */
  precision: Float64Array;
  logDeterminant: number;
}

export function toMatrix(entries: ArrayLike<number>, rows: number): Matrix {
  return Matrix.from1DArray(rows, entries.length / rows, Array.from(entries));
}

export function flatten(matrix: Matrix): Float64Array {
  return Float64Array.from(matrix.to1DArray());
}

/** The given rows and columns of a matrix that is `width` wide. */
export function submatrix(entries: Float64Array, width: number, rows: number[], columns: number[]): Float64Array {
  return Float64Array.from(rows.flatMap((row) => columns.map((column) => entries[row * width + column])));
}

/** Undefined if the matrix is not positive definite. It is symmetrised first, since rounding upsets symmetry. */
export function factorCovariance(entries: ArrayLike<number>): FactoredCovariance | undefined {
  const size = Math.sqrt(entries.length);
  const matrix = toMatrix(entries, size);
  if (!Number.isFinite(matrix.sum())) return undefined;
  const cholesky = new CholeskyDecomposition(matrix.add(matrix.transpose()).mul(0.5));
  if (!cholesky.isPositiveDefinite()) return undefined;
  const root = cholesky.lowerTriangularMatrix;
  const precision = cholesky.solve(Matrix.eye(size));
  const flatRoot = flatten(root);
  return {
    root: flatRoot,
    whitener: invertLowerTriangle(flatRoot, size),
    precision: flatten(precision),
    logDeterminant: 2 * root.diag().reduce((total, pivot) => total + Math.log(pivot), 0),
  };
}

function invertLowerTriangle(lower: Float64Array, size: number): Float64Array {
  const inverse = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let rest = row === column ? 1 : 0;
      for (let k = column; k < row; k++) rest -= lower[row * size + k] * inverse[k * size + column];
      inverse[row * size + column] = rest / lower[row * size + row];
    }
  }
  return inverse;
}

/** Whether a matrix, or the diagonal of one that is `size` wide, is positive semi-definite up to rounding. */
export function isSemidefinite(entries: Float64Array, size: number): boolean {
  if (entries.length < size * size || size === 1)
    return entries.every((variance) => variance >= 0 && variance < Infinity);
  return (
    factorCovariance(entries.map((value, i) => (i % (size + 1) === 0 ? value * (1 + 1e-10) + 1e-300 : value))) !==
    undefined
  );
}
