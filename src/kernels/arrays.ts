import { machine } from "./module.js";
import { scratchIndices, withScratch } from "./scratch.js";

// Typed calls of the general kernels. Every array must be a scratch array.

/** c += a b, where a has `inner` columns. */
export function addProduct(c: Float64Array, a: Float64Array, b: Float64Array, inner: number): void {
  const rows = a.length / inner;
  machine().kernels.multiply(
    c.byteOffset,
    c.byteOffset,
    1,
    a.byteOffset,
    b.byteOffset,
    rows,
    inner,
    b.length / inner,
    inner,
    1,
  );
}

/** c += a' b, where a and b both have `inner` rows. */
export function addTransposedProduct(c: Float64Array, a: Float64Array, b: Float64Array, inner: number): void {
  const rows = a.length / inner;
  machine().kernels.multiply(
    c.byteOffset,
    c.byteOffset,
    1,
    a.byteOffset,
    b.byteOffset,
    rows,
    inner,
    b.length / inner,
    1,
    rows,
  );
}

/** In place. Only −∞ gives 0: a finite value gives at least 1e-300. */
export function exponentiate(values: Float64Array): Float64Array {
  machine().kernels.exponentiate(values.byteOffset, values.length);
  return values;
}

/** Replaces each row by exp(row − its largest value). `peaks`, with an entry a row, gets those values. */
export function exponentiateRows(values: Float64Array, peaks: Float64Array): void {
  machine().kernels.exponentiateRows(values.byteOffset, peaks.length, values.length / peaks.length, peaks.byteOffset);
}

/** Replaces each row of log weights by its shares. `logSums`, with an entry a row, gets the log of each row's sum. */
export function normaliseRows(values: Float64Array, logSums: Float64Array): void {
  machine().kernels.normaliseRows(
    values.byteOffset,
    logSums.length,
    values.length / logSums.length,
    logSums.byteOffset,
  );
}

export function sum(values: Float64Array): number {
  return machine().kernels.sum(values.byteOffset, values.length);
}

/** −∞ if any value is below 1e-150. */
export function sumOfLogs(values: Float64Array): number {
  return machine().kernels.sumOfLogs(values.byteOffset, values.length);
}

export function addToRows(table: Float64Array, row: Float64Array): void {
  machine().kernels.addToRows(table.byteOffset, table.length / row.length, row.length, row.byteOffset);
}

export function sumRows(out: Float64Array, table: Float64Array): Float64Array {
  machine().kernels.sumRows(out.byteOffset, table.byteOffset, table.length / out.length, out.length);
  return out;
}

/** Each row of the table times its weight. */
export function scaleRows(out: Float64Array, table: Float64Array, weights: Float64Array): Float64Array {
  machine().kernels.scaleRows(
    out.byteOffset,
    table.byteOffset,
    weights.length,
    table.length / weights.length,
    weights.byteOffset,
  );
  return out;
}

/** Adds scale × from[r, fromColumns[i]] to to[r, toColumns[i]] in each of the rows. The columns are ordinary arrays. */
export function addColumns(
  rows: number,
  to: Float64Array,
  toColumns: Int32Array,
  from: Float64Array,
  fromColumns: Int32Array,
  scale = 1,
): void {
  withScratch(() =>
    machine().kernels.addColumns(
      to.byteOffset,
      to.length / rows,
      scratchIndices(toColumns).byteOffset,
      from.byteOffset,
      from.length / rows,
      scratchIndices(fromColumns).byteOffset,
      rows,
      toColumns.length,
      scale,
    ),
  );
}
