import { at, plusProduct, read, write } from "./access";
import { multiplyTile, putFour } from "./tile";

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
        addStrip(at(c, row * columns), height, column, width, columns, room, panels, depth);
      }
    }
  }
}

/** Up to four rows of c, from `first` on for `width` columns. */
function addStrip(
  c: usize,
  rows: i32,
  first: i32,
  width: i32,
  columns: i32,
  a: usize,
  panels: usize,
  inner: i32,
): void {
  for (let j = 0; j < width; j += 4)
    inline.always(
      multiplyTile(c, c, f64x2.splat(1), rows, first + j, columns, a, 1, 4, true, at(panels, j * inner), 4, inner),
    );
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
    inline.always(putFour(out, out, f64x2.splat(1), column, columns, sum0, sum1));
    inline.always(putFour(out, out, f64x2.splat(1), column + 4, columns, sum2, sum3));
  }
}
