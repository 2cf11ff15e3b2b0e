import { at, laneSum, plusProduct, read, readPair, readTwice, write, writePair } from "./access";

// Wasm would rebuild a vector constant on every use; a table in memory costs one load.
const CONSTANTS = memory.data<f64>([
  // 1/4! .. 1
  1 / 24.0,
  1 / 6.0,
  0.5,
  1,
  // The log of LEAST_POSITIVE, 256 / log 2, 1.5 × 2^52, and −log 2 / 256 in two parts
  -690.7755278982137,
  256 * Math.LOG2E,
  6755399441055744,
  -0.6931471803691238 / 256,
  -1.9082149292705877e-10 / 256,
]);

/** The bits of 2^(j/256), less j × 2^44. Adding n × 2^44 to entry n mod 256 gives the bits of 2^(n/256). */
const POWERS = memory.data(256 * 8, 8);
for (let j = 0; j < 256; j++)
  store<i64>(at(POWERS, j), reinterpret<i64>(Math.exp((j * Math.LN2) / 256)) - ((<i64>j) << 44));

function constant(index: i32): v128 {
  return v128.load64_splat(at(CONSTANTS, index));
}

/** exp x = 2^(n/256) exp r, with |r| ≤ log 2 / 512 and a Taylor series for exp r. −∞ gives 0. */
export function expPair(x: v128, minusInfinity: v128): v128 {
  const bounded = f64x2.pmax(x, constant(4));
  // Adding 1.5 × 2^52 rounds to a whole number, and leaves that number in the low bits.
  const shifted = plusProduct(constant(6), bounded, constant(5));
  const n = f64x2.sub(shifted, constant(6));
  const r = plusProduct(plusProduct(bounded, n, constant(7)), n, constant(8));
  const first = v128.load64_zero((<usize>i8x16.extract_lane_u(shifted, 0)) << 3, POWERS);
  const entries = v128.load64_lane((<usize>i8x16.extract_lane_u(shifted, 8)) << 3, first, 1, POWERS);
  let series = plusProduct(constant(1), r, constant(0));
  series = plusProduct(constant(2), r, series);
  series = plusProduct(constant(3), r, series);
  series = plusProduct(constant(3), r, series);
  return v128.andnot(f64x2.mul(series, i64x2.add(entries, i64x2.shl(shifted, 44))), f64x2.eq(x, minusInfinity));
}

/** In place, for values up to 700. A finite value gives at least LEAST_POSITIVE, so that only −∞ gives 0. */
export function exponentiate(values: usize, count: i32): void {
  const minusInfinity = f64x2.splat(-Infinity);
  for (let pair = values, end = at(values, count & ~1); pair < end; pair += 16)
    v128.store(pair, inline.always(expPair(v128.load(pair), minusInfinity)));
  if (count & 1) writePair(values, count - 1, count, expPair(readTwice(values, count - 1), minusInfinity));
}

/** Takes each row's largest value from it, for rows of 2 to 4: their first and last pairs cover them. */
function lowerNarrowRows(values: usize, rows: i32, width: i32, peaks: usize): void {
  const leastFinite = f64x2.splat(-f64.MAX_VALUE);
  for (let row = values, end = at(peaks, rows); peaks < end; peaks += 8, row = at(row, width)) {
    const left = v128.load(row);
    const right = readPair(row, width - 2);
    const best = f64x2.pmax(left, right);
    const peak = f64x2.pmax(best, v128.shuffle<f64>(best, best, 1, 0));
    v128.store64_lane(peaks, peak, 0);
    const shift = f64x2.pmax(peak, leastFinite);
    v128.store(row, f64x2.sub(left, shift));
    v128.store(at(row, width - 2), f64x2.sub(right, shift));
  }
}

function lowerRows(values: usize, rows: i32, width: i32, peaks: usize): void {
  for (let r = 0; r < rows; r++) {
    const row = at(values, r * width);
    const end = at(row, width & ~1);
    let best = readTwice(row, width - 1);
    for (let pair = row; pair < end; pair += 16) best = f64x2.pmax(best, v128.load(pair));
    best = f64x2.pmax(best, v128.shuffle<f64>(best, best, 1, 0));
    const peak = f64x2.extract_lane(best, 0);
    write(peaks, r, peak);
    if (peak === -Infinity) continue;
    for (let pair = row; pair < end; pair += 16) v128.store(pair, f64x2.sub(v128.load(pair), best));
    if (width & 1) write(end, 0, read(end, 0) - peak);
  }
}

/** Replaces each row by exp(row − its largest value), and writes those values to `peaks`. */
export function exponentiateRows(values: usize, rows: i32, width: i32, peaks: usize): void {
  if (width >= 2 && width <= 4) lowerNarrowRows(values, rows, width, peaks);
  else lowerRows(values, rows, width, peaks);
  exponentiate(values, rows * width);
}

/** Replaces each row of log weights by its shares, and writes the log of each row's sum to `logSums`. */
export function normaliseRows(values: usize, rows: i32, width: i32, logSums: usize): void {
  exponentiateRows(values, rows, width, logSums);
  for (let r = 0; r < rows; r++) {
    const row = at(values, r * width);
    let total: f64 = 0;
    for (let i = 0; i < width; i++) total += read(row, i);
    if (total === 0 || total === 1) continue;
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
  let pairs = f64x2.splat(0);
  for (let i = 0; i + 1 < count; i += 2) pairs = f64x2.add(pairs, readPair(values, i));
  return laneSum(pairs) + (count & 1 ? read(values, count - 1) : 0);
}
