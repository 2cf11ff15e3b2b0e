// Arrays are byte addresses of f64 values; sizes and indices count values. Every array is followed by spare room,
// so a kernel may read, but never write, up to 8 values past its end.

export function at(array: usize, index: i32): usize {
  return array + ((<usize>index) << 3);
}

export function read(array: usize, index: i32): f64 {
  return load<f64>(at(array, index));
}

export function write(array: usize, index: i32, value: f64): void {
  store<f64>(at(array, index), value);
}

export function readIndex(array: usize, index: i32): i32 {
  return load<i32>(array + ((<usize>index) << 2));
}

export function readPair(array: usize, index: i32): v128 {
  return v128.load(at(array, index));
}

export function readTwice(array: usize, index: i32): v128 {
  return v128.load64_splat(at(array, index));
}

/** Writes as much of the pair as lies before `end`. */
export function writePair(array: usize, index: i32, end: i32, pair: v128): void {
  if (index + 1 < end) v128.store(at(array, index), pair);
  else if (index < end) write(array, index, f64x2.extract_lane(pair, 0));
}

export function addPair(array: usize, index: i32, end: i32, pair: v128): void {
  if (index < end) writePair(array, index, end, f64x2.add(readPair(array, index), pair));
}

/** sum + a b, in one instruction in the build for relaxed SIMD. */
export function plusProduct(sum: v128, a: v128, b: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f64x2.relaxed_madd(a, b, sum);
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function laneSum(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** Posterior weights below this add nothing to a sum of statistics. */
export const NEGLIGIBLE: f64 = 1e-20;

/** No finite log-likelihood becomes smaller than this, and no backward message either. */
export const LEAST_POSITIVE: f64 = 1e-300;
