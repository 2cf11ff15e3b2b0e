import { addPair, at, readIndex, readPair, readTwice, writePair } from "./access";

/** Adds one row to each row of a table. */
export function addToRows(table: usize, rows: i32, width: i32, row: usize): void {
  for (let r = 0; r < rows; r++)
    for (let i = 0; i < width; i += 2) addPair(at(table, r * width), i, width, readPair(row, i));
}

/** Writes the sum of a table's rows. */
export function sumRows(out: usize, table: usize, rows: i32, width: i32): void {
  for (let i = 0; i < width; i += 2) {
    let total = f64x2.splat(0);
    for (let r = 0; r < rows; r++) total = f64x2.add(total, readPair(table, r * width + i));
    writePair(out, i, width, total);
  }
}

/** out[r, i] = weights[r] × table[r, i] */
export function scaleRows(out: usize, table: usize, rows: i32, width: i32, weights: usize): void {
  for (let r = 0; r < rows; r++) {
    const weight = readTwice(weights, r);
    for (let i = 0; i < width; i += 2)
      writePair(at(out, r * width), i, width, f64x2.mul(weight, readPair(table, r * width + i)));
  }
}

/** Adds scale × from[r, fromColumns[i]] to to[r, toColumns[i]], for every row r and `count` values of i. */
export function addColumns(
  to: usize,
  toWidth: i32,
  toColumns: usize,
  from: usize,
  fromWidth: i32,
  fromColumns: usize,
  rows: i32,
  count: i32,
  scale: f64,
): void {
  for (let i = 0; i < count; i++) {
    let target = at(to, readIndex(toColumns, i));
    let source = at(from, readIndex(fromColumns, i));
    for (
      const end = at(target, rows * toWidth);
      target < end;
      target = at(target, toWidth), source = at(source, fromWidth)
    )
      store<f64>(target, load<f64>(target) + scale * load<f64>(source));
  }
}
