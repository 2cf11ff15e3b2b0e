import { at, plusProduct, readTwice } from "./access";
import { multiplyTile, putFour } from "./tile";

/**
 * c = base + sign a b (with no base at address 0), where c is rows × columns and b is inner × columns, both row-major, and a[i, k] is at
 * i rowStep + k innerStep, so that a may be transposed.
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
    const to = at(c, row * columns);
    const from = base ? at(base, row * columns) : 0;
    const strip = at(a, row * rowStep);
    if (row + 1 === rows) {
      multiplyRow(to, from, signs, strip, b, inner, columns, innerStep);
      break;
    }
    for (let column = 0; column < columns; column += 4)
      inline.always(
        multiplyTile(
          to,
          from,
          signs,
          rows - row,
          column,
          columns,
          strip,
          rowStep,
          innerStep,
          false,
          at(b, column),
          columns,
          inner,
        ),
      );
  }
}

/** One row alone, eight columns at a time. */
function multiplyRow(
  c: usize,
  base: usize,
  signs: v128,
  a: usize,
  b: usize,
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
    inline.always(putFour(c, base, signs, column, columns, first, second));
    if (column + 4 < columns) inline.always(putFour(c, base, signs, column + 4, columns, third, fourth));
  }
}
