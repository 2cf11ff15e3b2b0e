import { at, plusProduct, readPair, readTwice, writePair } from "./access";

/** c[index..] = base[index..] + signs × four sums, as far as `end`. There is no base at address 0. */
export function putFour(c: usize, base: usize, signs: v128, index: i32, end: i32, left: v128, right: v128): void {
  const zero = f64x2.splat(0);
  left = plusProduct(base ? readPair(base, index) : zero, signs, left);
  right = plusProduct(base ? readPair(base, index + 2) : zero, signs, right);
  if (index + 4 <= end) {
    v128.store(at(c, index), left);
    v128.store(at(c, index), right, 16);
  } else {
    inline.always(writePair(c, index, end, left));
    inline.always(writePair(c, index + 2, end, right));
  }
}

/**
 * One tile of c = base + sign a b, which stays in registers: up to four of `rows`, and four columns from `column`.
 * a[i, k] is at i rowStep + k aStep, and b[k, j] at k bStep + j. With `isPadded`, rowStep is 1 and four rows may be read;
 * without it there are at least two, and the last stands for those past the end. Callers inline it, so the flag is free.
 */
export function multiplyTile(
  c: usize,
  base: usize,
  signs: v128,
  rows: i32,
  column: i32,
  columns: i32,
  a: usize,
  rowStep: i32,
  aStep: i32,
  isPadded: bool,
  b: usize,
  bStep: i32,
  inner: i32,
): void {
  const third = min(2, rows - 1) * rowStep;
  const fourth = min(3, rows - 1) * rowStep;
  let left0 = f64x2.splat(0);
  let right0 = left0;
  let left1 = left0;
  let right1 = left0;
  let left2 = left0;
  let right2 = left0;
  let left3 = left0;
  let right3 = left0;
  for (const end = at(b, inner * bStep); b < end; a = at(a, aStep), b = at(b, bStep)) {
    const left = v128.load(b);
    const right = v128.load(b, 16);
    let factor = readTwice(a, 0);
    left0 = plusProduct(left0, factor, left);
    right0 = plusProduct(right0, factor, right);
    factor = isPadded ? v128.load64_splat(a, 8) : readTwice(a, rowStep);
    left1 = plusProduct(left1, factor, left);
    right1 = plusProduct(right1, factor, right);
    factor = isPadded ? v128.load64_splat(a, 16) : readTwice(a, third);
    left2 = plusProduct(left2, factor, left);
    right2 = plusProduct(right2, factor, right);
    factor = isPadded ? v128.load64_splat(a, 24) : readTwice(a, fourth);
    left3 = plusProduct(left3, factor, left);
    right3 = plusProduct(right3, factor, right);
  }
  inline.always(putFour(c, base, signs, column, columns, left0, right0));
  if (rows > 1) inline.always(putFour(c, base, signs, columns + column, 2 * columns, left1, right1));
  if (rows > 2) inline.always(putFour(c, base, signs, 2 * columns + column, 3 * columns, left2, right2));
  if (rows > 3) inline.always(putFour(c, base, signs, 3 * columns + column, 4 * columns, left3, right3));
}
