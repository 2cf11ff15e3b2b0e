import { addPair, at, plusProduct, read, readPair, write } from "./access";

// Products of matrices too large for the nearest cache. Operands are first copied into the order in which they are read.

/** `room` holds (BLOCK_COLUMNS + 4) × BLOCK_INNER values. */
const BLOCK_INNER = 128;
const BLOCK_COLUMNS = 256;
/** The columns in a panel of `addRowProduct`. With 16, V8 runs out of registers and the rate halves. */
const ROW_PANEL = 8;

/** Cuts a matrix, with [k, j] at k innerStep + j columnStep, into row-major panels of `panel` columns, padded with 0. */
export function packPanels(
  packed: usize,
  matrix: usize,
  inner: i32,
  columns: i32,
  innerStep: i32,
  columnStep: i32,
  panel: i32,
): void {
  for (let column = 0; column < columns; column += 4) {
    const offset = column % panel;
    let to = at(packed, (column - offset) * inner + offset);
    let from = at(matrix, column * columnStep);
    const left = columns - column;
    for (let k = 0; k < inner; k++) {
      write(to, 0, read(from, 0));
      write(to, 1, left > 1 ? read(from, columnStep) : 0);
      write(to, 2, left > 2 ? read(from, 2 * columnStep) : 0);
      write(to, 3, left > 3 ? read(from, 3 * columnStep) : 0);
      to = at(to, panel);
      from = at(from, innerStep);
    }
  }
  for (let column = (columns + 3) & ~3; column % panel !== 0; column++) {
    const offset = column % panel;
    for (let k = 0; k < inner; k++) write(packed, (column - offset) * inner + k * panel + offset, 0);
  }
}

/** c += a b, where c is rows × columns and row-major, and the steps say where the entries of a and b lie. */
export function addPackedProduct(
  c: usize,
  a: usize,
  b: usize,
  rows: i32,
  inner: i32,
  columns: i32,
  aRowStep: i32,
  aInnerStep: i32,
  bInnerStep: i32,
  bColumnStep: i32,
  room: usize,
): void {
  const panels = at(room, 4 * BLOCK_INNER);
  for (let k = 0; k < inner; k += BLOCK_INNER) {
    const depth = min(BLOCK_INNER, inner - k);
    for (let column = 0; column < columns; column += BLOCK_COLUMNS) {
      const width = min(BLOCK_COLUMNS, columns - column);
      packPanels(panels, at(b, k * bInnerStep + column * bColumnStep), depth, width, bInnerStep, bColumnStep, 4);
      for (let row = 0; row < rows; row += 4) {
        const height = min(4, rows - row);
        packPanels(room, at(a, row * aRowStep + k * aInnerStep), depth, height, aInnerStep, aRowStep, 4);
        addStrip(at(c, row * columns + column), columns, room, panels, height, depth, width);
      }
    }
  }
}

/** Up to four rows of c, a 4 × 4 tile at a time. */
function addStrip(c: usize, rowStep: i32, a: usize, b: usize, rows: i32, inner: i32, columns: i32): void {
  const end = at(a, 4 * inner);
  for (let column = 0; column < columns; column += 4) {
    let left0 = f64x2.splat(0);
    let right0 = left0;
    let left1 = left0;
    let right1 = left0;
    let left2 = left0;
    let right2 = left0;
    let left3 = left0;
    let right3 = left0;
    let fromA = a;
    do {
      const left = v128.load(b);
      const right = v128.load(b, 16);
      let factor = v128.load64_splat(fromA);
      left0 = plusProduct(left0, factor, left);
      right0 = plusProduct(right0, factor, right);
      factor = v128.load64_splat(fromA, 8);
      left1 = plusProduct(left1, factor, left);
      right1 = plusProduct(right1, factor, right);
      factor = v128.load64_splat(fromA, 16);
      left2 = plusProduct(left2, factor, left);
      right2 = plusProduct(right2, factor, right);
      factor = v128.load64_splat(fromA, 24);
      left3 = plusProduct(left3, factor, left);
      right3 = plusProduct(right3, factor, right);
      fromA += 32;
      b += 32;
    } while (fromA < end);
    inline.always(addFour(c, column, columns, left0, right0));
    if (rows > 1) inline.always(addFour(at(c, rowStep), column, columns, left1, right1));
    if (rows > 2) inline.always(addFour(at(c, 2 * rowStep), column, columns, left2, right2));
    if (rows > 3) inline.always(addFour(at(c, 3 * rowStep), column, columns, left3, right3));
  }
}

/** out += row × a matrix that is packed in panels of ROW_PANEL. */
export function addRowProduct(out: usize, row: usize, packed: usize, inner: i32, columns: i32): void {
  const end = at(row, inner);
  for (let column = 0; column < columns; column += ROW_PANEL) {
    let sum0 = f64x2.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    let from = row;
    do {
      const factor = v128.load64_splat(from);
      sum0 = plusProduct(sum0, factor, v128.load(packed));
      sum1 = plusProduct(sum1, factor, v128.load(packed, 16));
      sum2 = plusProduct(sum2, factor, v128.load(packed, 32));
      sum3 = plusProduct(sum3, factor, v128.load(packed, 48));
      from += 8;
      packed += 8 * ROW_PANEL;
    } while (from < end);
    inline.always(addFour(out, column, columns, sum0, sum1));
    inline.always(addFour(out, column + 4, columns, sum2, sum3));
  }
}

function addFour(row: usize, column: i32, end: i32, left: v128, right: v128): void {
  if (column + 4 <= end) {
    v128.store(at(row, column), f64x2.add(readPair(row, column), left));
    v128.store(at(row, column + 2), f64x2.add(readPair(row, column + 2), right));
  } else {
    inline.always(addPair(row, column, end, left));
    inline.always(addPair(row, column + 2, end, right));
  }
}
