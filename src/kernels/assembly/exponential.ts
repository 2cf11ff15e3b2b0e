import { at, plusProduct, read, readPair, write, writePair } from "./access";

// Wasm would rebuild a vector constant on every use; a table in memory costs one load.
const CONSTANTS = memory.data<f64>([
  // 1/12! .. 1/2!
  2.08767569878681e-9,
  2.505210838544172e-8,
  2.755731922398589e-7,
  2.7557319223985893e-6,
  2.48015873015873e-5,
  1.984126984126984e-4,
  1.388888888888889e-3,
  8.333333333333333e-3,
  4.1666666666666664e-2,
  0.16666666666666666,
  0.5,
  // 1, the log of LEAST_POSITIVE, 1/log 2, 1.5 × 2^52, and −log 2 in two parts
  1,
  -690.7755278982137,
  Math.LOG2E,
  6755399441055744,
  -0.6931471803691238,
  -1.9082149292705877e-10,
]);

function constant(index: i32): v128 {
  return v128.load64_splat(at(CONSTANTS, index));
}

/** exp x = 2^n exp r, with |r| ≤ log 2 / 2 and a Taylor series for exp r. −∞ gives 0. */
export function expPair(x: v128, minusInfinity: v128): v128 {
  const bounded = f64x2.pmax(x, constant(12));
  // Adding 1.5 × 2^52 rounds to a whole number, and leaves that number in the low bits.
  const shifted = plusProduct(constant(14), bounded, constant(13));
  const n = f64x2.sub(shifted, constant(14));
  const r = plusProduct(plusProduct(bounded, n, constant(15)), n, constant(16));
  // Even and odd terms are two chains in r², which the processor overlaps.
  const square = f64x2.mul(r, r);
  let even = plusProduct(constant(2), square, constant(0));
  let odd = plusProduct(constant(3), square, constant(1));
  even = plusProduct(constant(4), square, even);
  odd = plusProduct(constant(5), square, odd);
  even = plusProduct(constant(6), square, even);
  odd = plusProduct(constant(7), square, odd);
  even = plusProduct(constant(8), square, even);
  odd = plusProduct(constant(9), square, odd);
  even = plusProduct(constant(10), square, even);
  const series = f64x2.add(constant(11), plusProduct(r, square, plusProduct(even, r, odd)));
  return v128.andnot(i64x2.add(series, i64x2.shl(shifted, 52)), f64x2.eq(x, minusInfinity));
}

/** In place, for values up to 700. A finite value gives at least LEAST_POSITIVE, so that only −∞ gives 0. */
export function exponentiate(values: usize, count: i32): void {
  const minusInfinity = f64x2.splat(-Infinity);
  for (let i = 0; i < count; i += 2) {
    writePair(values, i, count, inline.always(expPair(readPair(values, i), minusInfinity)));
  }
}

/** Replaces each row by exp(row − its largest value), and writes those values to `peaks`. */
export function exponentiateRows(values: usize, rows: i32, width: i32, peaks: usize): void {
  for (let r = 0; r < rows; r++) {
    const row = at(values, r * width);
    let best = v128.load64_splat(at(row, width - 1));
    for (let i = 0; i + 1 < width; i += 2) best = f64x2.pmax(best, readPair(row, i));
    best = f64x2.pmax(best, v128.shuffle<f64>(best, best, 1, 0));
    const peak = f64x2.extract_lane(best, 0);
    write(peaks, r, peak);
    if (peak === -Infinity) continue;
    for (let i = 0; i < width; i += 2) writePair(row, i, width, f64x2.sub(readPair(row, i), best));
  }
  exponentiate(values, rows * width);
}

/** Replaces each row of log weights by its shares, and writes the log of each row's sum to `logSums`. */
export function normaliseRows(values: usize, rows: i32, width: i32, logSums: usize): void {
  exponentiateRows(values, rows, width, logSums);
  for (let r = 0; r < rows; r++) {
    const row = at(values, r * width);
    let total: f64 = 0;
    for (let i = 0; i < width; i++) total += read(row, i);
    if (total === 0) continue;
    const inverse = f64x2.splat(1 / total);
    for (let i = 0; i < width; i += 2) writePair(row, i, width, f64x2.mul(readPair(row, i), inverse));
    write(logSums, r, read(logSums, r) + Math.log(total));
  }
}

/** Σ log values, for values between 1e-150 and 1e150, with few logarithms. Any smaller value gives −∞. */
export function sumOfLogs(values: usize, count: i32): f64 {
  let total: f64 = 0;
  let product: f64 = 1;
  for (let i = 0; i < count; i++) {
    const value = read(values, i);
    if (!(value >= 1e-150)) return -Infinity;
    product *= value;
    if (product < 1e-150 || product > 1e150) {
      total += Math.log(product);
      product = 1;
    }
  }
  return total + Math.log(product);
}

export function sum(values: usize, count: i32): f64 {
  let total: f64 = 0;
  for (let i = 0; i < count; i++) total += read(values, i);
  return total;
}
