import { at, plusProduct, readPair, readTwice, writePair } from "./access";

/**
 * c = base + sign a b (with no base at address 0), where c is rows × columns and b is inner × columns, both row-major, and a[i, k] is at
 * i rowStep + k innerStep, so that a may be transposed. A 4 × 4 tile of c stays in registers.
 */
export function multiply(
  c: usize,
  base: usize,
  sign: f64,
  a: usize,
  b: usize,
  rows: i32,
  inner: i32,
  columns: i32,
  rowStep: i32,
  innerStep: i32,
): void {
  const signs = f64x2.splat(sign);
  for (let row = 0; row < rows; row += 4) {
    if (row + 1 === rows) {
      multiplyRow(c, base, signs, at(a, row * rowStep), b, row, inner, columns, innerStep);
      break;
    }
    // Rows past the end repeat the last one, and are not written.
    const second = rowStep;
    const third = min(2, rows - 1 - row) * rowStep;
    const fourth = min(3, rows - 1 - row) * rowStep;
    for (let column = 0; column < columns; column += 4) {
      let left0 = f64x2.splat(0);
      let right0 = left0;
      let left1 = left0;
      let right1 = left0;
      let left2 = left0;
      let right2 = left0;
      let left3 = left0;
      let right3 = left0;
      let fromA = at(a, row * rowStep);
      let fromB = at(b, column);
      for (let k = 0; k < inner; k++) {
        const left = v128.load(fromB);
        const right = v128.load(fromB, 16);
        let factor = readTwice(fromA, 0);
        left0 = plusProduct(left0, factor, left);
        right0 = plusProduct(right0, factor, right);
        factor = readTwice(fromA, second);
        left1 = plusProduct(left1, factor, left);
        right1 = plusProduct(right1, factor, right);
        factor = readTwice(fromA, third);
        left2 = plusProduct(left2, factor, left);
        right2 = plusProduct(right2, factor, right);
        factor = readTwice(fromA, fourth);
        left3 = plusProduct(left3, factor, left);
        right3 = plusProduct(right3, factor, right);
        fromA = at(fromA, innerStep);
        fromB = at(fromB, columns);
      }
      putFour(c, base, signs, row, column, columns, left0, right0);
      putFour(c, base, signs, row + 1, column, columns, left1, right1);
      if (row + 2 < rows) putFour(c, base, signs, row + 2, column, columns, left2, right2);
      if (row + 3 < rows) putFour(c, base, signs, row + 3, column, columns, left3, right3);
    }
  }
}

/** One row alone, eight columns at a time. */
function multiplyRow(
  c: usize,
  base: usize,
  signs: v128,
  a: usize,
  b: usize,
  row: i32,
  inner: i32,
  columns: i32,
  innerStep: i32,
): void {
  for (let column = 0; column < columns; column += 8) {
    let first = f64x2.splat(0);
    let second = first;
    let third = first;
    let fourth = first;
    let fromB = at(b, column);
    for (let k = 0; k < inner; k++) {
      const factor = readTwice(a, k * innerStep);
      first = plusProduct(first, factor, v128.load(fromB));
      second = plusProduct(second, factor, v128.load(fromB, 16));
      if (column + 4 < columns) {
        third = plusProduct(third, factor, v128.load(fromB, 32));
        fourth = plusProduct(fourth, factor, v128.load(fromB, 48));
      }
      fromB = at(fromB, columns);
    }
    putFour(c, base, signs, row, column, columns, first, second);
    if (column + 4 < columns) putFour(c, base, signs, row, column + 4, columns, third, fourth);
  }
}

function putFour(
  c: usize,
  base: usize,
  signs: v128,
  row: i32,
  column: i32,
  columns: i32,
  left: v128,
  right: v128,
): void {
  const index = row * columns + column;
  const end = (row + 1) * columns;
  const zero = f64x2.splat(0);
  writePair(c, index, end, plusProduct(base ? readPair(base, index) : zero, signs, left));
  writePair(c, index + 2, end, plusProduct(base ? readPair(base, index + 2) : zero, signs, right));
}
