import { addPair, at, plusProduct, readTwice } from "./access";

/**
 * c += a b, where c is rows × columns and b is inner × columns, both row-major, and a[i, k] is at
 * i rowStep + k innerStep, so that a may be transposed. A 4 × 4 tile of c stays in registers.
 */
export function addProduct(
  c: usize,
  a: usize,
  b: usize,
  rows: i32,
  inner: i32,
  columns: i32,
  rowStep: i32,
  innerStep: i32,
): void {
  for (let row = 0; row < rows; row += 4) {
    // Rows past the end repeat the last one, and are not written.
    const second = min(1, rows - 1 - row) * rowStep;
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
      addFour(at(c, row * columns), column, columns, left0, right0);
      if (row + 1 < rows) addFour(at(c, (row + 1) * columns), column, columns, left1, right1);
      if (row + 2 < rows) addFour(at(c, (row + 2) * columns), column, columns, left2, right2);
      if (row + 3 < rows) addFour(at(c, (row + 3) * columns), column, columns, left3, right3);
    }
  }
}

function addFour(row: usize, column: i32, columns: i32, left: v128, right: v128): void {
  addPair(row, column, columns, left);
  addPair(row, column + 2, columns, right);
}
