import { addPair, at, readPair, readTwice, writePair } from "./access";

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
