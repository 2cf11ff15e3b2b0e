import { at, LEAST_POSITIVE, plusProduct, read, readPair, write } from "./access";

// The dense recursions for 3 or 4 nodes, where a row fits in two registers, `left` and `right`, and stays there from
// frame to frame. Matrices are 4 × 4, padded with zeros. `alpha` has a row for the frame before the first.

function first(pair: v128): v128 {
  return v128.shuffle<f64>(pair, pair, 0, 0);
}

function second(pair: v128): v128 {
  return v128.shuffle<f64>(pair, pair, 1, 1);
}

/** The sum of a row, in both lanes. */
function total(left: v128, right: v128): v128 {
  const pair = f64x2.add(left, right);
  return f64x2.add(pair, v128.shuffle<f64>(pair, pair, 1, 0));
}

/** The row times the two columns that start at `columns`. */
function timesColumns(left: v128, right: v128, columns: usize): v128 {
  return f64x2.add(
    plusProduct(f64x2.mul(first(left), v128.load(columns)), second(left), v128.load(columns, 32)),
    plusProduct(f64x2.mul(first(right), v128.load(columns, 64)), second(right), v128.load(columns, 96)),
  );
}

/** Clears the lane of `right` that lies past a row of 3. */
function maskFor(size: i32): v128 {
  return i64x2.replace_lane(i64x2.splat(-1), 1, size === 4 ? -1 : 0);
}

function writeRow(row: usize, size: i32, left: v128, right: v128): void {
  v128.store(row, left);
  if (size === 4) v128.store(row, right, 16);
  else v128.store64_lane(row, right, 0, 16);
}

export function narrowForward(
  alpha: usize,
  likelihoods: usize,
  scales: usize,
  frames: i32,
  size: i32,
  trans: usize,
): void {
  const mask = maskFor(size);
  const one = f64x2.splat(1);
  let left = readPair(alpha, 0);
  let right = v128.and(readPair(alpha, 2), mask);
  // The row in the registers is left undivided, so that no frame waits for a division. `owed` is 1 / its sum.
  let owed = one;
  for (let t = 0; t < frames; t++) {
    const row = at(likelihoods, t * size);
    const nextLeft = f64x2.mul(inline.always(timesColumns(left, right, trans)), v128.load(row));
    right = f64x2.mul(inline.always(timesColumns(left, right, at(trans, 2))), v128.and(v128.load(row, 16), mask));
    left = nextLeft;
    const sum = total(left, right);
    write(scales, t, f64x2.extract_lane(f64x2.mul(sum, owed), 0));
    owed = f64x2.div(one, sum);
    inline.always(writeRow(at(alpha, (t + 1) * size), size, f64x2.mul(left, owed), f64x2.mul(right, owed)));
    // A sum that has drifted is divided out, before the next ones can underflow or overflow.
    if (f64x2.extract_lane(sum, 0) < 1e-20 || f64x2.extract_lane(sum, 0) > 1e20) {
      left = f64x2.mul(left, owed);
      right = f64x2.mul(right, owed);
      owed = one;
    }
  }
}

function addScaledRow(row: usize, factor: v128, left: v128, right: v128): void {
  v128.store(row, plusProduct(v128.load(row), factor, left));
  v128.store(row, plusProduct(v128.load(row, 16), factor, right), 16);
}

/** As `denseBackward`, but it needs no room and leaves the likelihoods alone. */
export function narrowBackward(
  alpha: usize,
  likelihoods: usize,
  scales: usize,
  frames: i32,
  size: i32,
  transposed: usize,
  beta: usize,
  pairs: usize,
): f64 {
  const mask = maskFor(size);
  const least = f64x2.splat(LEAST_POSITIVE);
  let left = readPair(beta, 0);
  let right = v128.and(readPair(beta, 2), mask);
  let magnification = f64x2.splat(0);
  for (let t = frames - 1; t >= 0; t--) {
    const inverse = f64x2.splat(1 / read(scales, t));
    const before = at(alpha, t * size);
    const row = at(before, size);
    magnification = plusProduct(magnification, f64x2.add(left, right), inverse);
    inline.always(writeRow(row, size, f64x2.mul(v128.load(row), left), f64x2.mul(v128.load(row, 16), right)));
    const leftMessage = f64x2.mul(left, f64x2.mul(inverse, readPair(likelihoods, t * size)));
    const rightMessage = f64x2.mul(right, f64x2.mul(inverse, v128.and(readPair(likelihoods, t * size + 2), mask)));
    inline.always(addScaledRow(pairs, v128.load64_splat(before), leftMessage, rightMessage));
    inline.always(addScaledRow(at(pairs, 4), v128.load64_splat(before, 8), leftMessage, rightMessage));
    inline.always(addScaledRow(at(pairs, 8), v128.load64_splat(before, 16), leftMessage, rightMessage));
    if (size === 4)
      inline.always(addScaledRow(at(pairs, 12), v128.load64_splat(before, 24), leftMessage, rightMessage));
    left = f64x2.add(inline.always(timesColumns(leftMessage, rightMessage, transposed)), least);
    right = f64x2.add(inline.always(timesColumns(leftMessage, rightMessage, at(transposed, 2))), least);
  }
  writeRow(beta, size, left, right);
  return f64x2.extract_lane(magnification, 0) + f64x2.extract_lane(magnification, 1);
}

/** As `denseBest`. The matrix is padded with −∞. */
export function narrowBest(scores: usize, frames: i32, size: i32, logTrans: usize): void {
  const mask = maskFor(size);
  let left = readPair(scores, 0);
  let right = v128.and(readPair(scores, 2), mask);
  for (let t = 1; t <= frames; t++) {
    const row = at(scores, t * size);
    const nextLeft = f64x2.add(inline.always(bestWays(left, right, logTrans)), v128.load(row));
    right = f64x2.add(inline.always(bestWays(left, right, at(logTrans, 2))), v128.and(v128.load(row, 16), mask));
    left = nextLeft;
    inline.always(writeRow(row, size, left, right));
  }
}

/** `timesColumns`, with the largest sum in place of the sum of products. */
function bestWays(left: v128, right: v128, columns: usize): v128 {
  return f64x2.pmax(
    f64x2.pmax(f64x2.add(first(left), v128.load(columns)), f64x2.add(second(left), v128.load(columns, 32))),
    f64x2.pmax(f64x2.add(first(right), v128.load(columns, 64)), f64x2.add(second(right), v128.load(columns, 96))),
  );
}
