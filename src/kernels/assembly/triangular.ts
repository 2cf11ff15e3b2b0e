import { at, laneSum, plusProduct, read, readPair, readTwice, write, writePair } from "./access";

// A factor L is size × size, lower triangular, and holds the inverse of each pivot on its diagonal.

function dot(a: usize, b: usize, count: i32): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  let i = 0;
  for (; i + 3 < count; i += 4) {
    even = plusProduct(even, readPair(a, i), readPair(b, i));
    odd = plusProduct(odd, readPair(a, i + 2), readPair(b, i + 2));
  }
  let total = laneSum(f64x2.add(even, odd));
  for (; i < count; i++) total += read(a, i) * read(b, i);
  return total;
}

/** Factors a symmetric matrix in place. Returns its log determinant, or NaN if it is not positive definite. */
export function cholesky(matrix: usize, size: i32): f64 {
  let logDeterminant: f64 = 0;
  // Column by column, so that the rows below a pivot do not wait for one another.
  for (let j = 0; j < size; j++) {
    const row = at(matrix, j * size);
    const pivot = read(row, j) - dot(row, row, j);
    if (!(pivot > 1e-15 * read(row, j))) return f64.NaN;
    const inverse = 1 / Math.sqrt(pivot);
    logDeterminant += Math.log(pivot);
    write(row, j, inverse);
    for (let i = j + 1; i < size; i++) {
      const below = at(matrix, i * size);
      write(below, j, (read(below, j) - dot(below, row, j)) * inverse);
    }
  }
  return logDeterminant;
}

/** Entries i to i + 3 of L⁻¹ x, for an even i. Their sums over the earlier entries do not wait for one another. */
function solveFour(row: usize, factor: usize, size: i32, i: i32): void {
  const first = at(factor, i * size);
  const second = at(first, size);
  const third = at(second, size);
  const fourth = at(third, size);
  let sum0 = f64x2.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  for (let k = 0; k < i; k += 2) {
    const solved = readPair(row, k);
    sum0 = plusProduct(sum0, readPair(first, k), solved);
    sum1 = plusProduct(sum1, readPair(second, k), solved);
    sum2 = plusProduct(sum2, readPair(third, k), solved);
    sum3 = plusProduct(sum3, readPair(fourth, k), solved);
  }
  const x0 = (read(row, i) - laneSum(sum0)) * read(first, i);
  const x1 = (read(row, i + 1) - laneSum(sum1) - read(second, i) * x0) * read(second, i + 1);
  const x2 = (read(row, i + 2) - laneSum(sum2) - read(third, i) * x0 - read(third, i + 1) * x1) * read(third, i + 2);
  const rest = read(fourth, i) * x0 + read(fourth, i + 1) * x1 + read(fourth, i + 2) * x2;
  const x3 = (read(row, i + 3) - laneSum(sum3) - rest) * read(fourth, i + 3);
  writePair(row, i, size, f64x2(x0, x1));
  writePair(row, i + 2, size, f64x2(x2, x3));
}

/** Replaces each of `count` rows x by L⁻¹ x. Returns the first row's squared norm. */
export function solveRows(rows: usize, count: i32, factor: usize, size: i32): f64 {
  for (let r = 0; r < count; r++) {
    const row = at(rows, r * size);
    let i = 0;
    for (; i + 3 < size; i += 4) solveFour(row, factor, size, i);
    for (; i < size; i++) {
      const weights = at(factor, i * size);
      write(row, i, (read(row, i) - dot(weights, row, i)) * read(weights, i));
    }
  }
  return dot(rows, rows, size);
}

/** Replaces a size × columns matrix X by L⁻¹ X. */
export function solveColumns(matrix: usize, columns: i32, factor: usize, size: i32): void {
  for (let i = 0; i < size; i++) {
    const weights = at(factor, i * size);
    const row = at(matrix, i * columns);
    for (let column = 0; column < columns; column += 4) {
      let left = f64x2.splat(0);
      let right = left;
      for (let k = 0; k < i; k++) {
        left = plusProduct(left, readTwice(weights, k), readPair(matrix, k * columns + column));
        right = plusProduct(right, readTwice(weights, k), readPair(matrix, k * columns + column + 2));
      }
      const inverse = readTwice(weights, i);
      writePair(row, column, columns, f64x2.mul(f64x2.sub(readPair(row, column), left), inverse));
      writePair(row, column + 2, columns, f64x2.mul(f64x2.sub(readPair(row, column + 2), right), inverse));
    }
  }
}
