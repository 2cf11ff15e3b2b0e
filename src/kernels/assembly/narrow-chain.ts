import { addPair, at, LEAST_POSITIVE, plusProduct, read, readPair, write, writePair } from "./access";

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
    plusProduct(f64x2.mul(first(left), readPair(columns, 0)), second(left), readPair(columns, 4)),
    plusProduct(f64x2.mul(first(right), readPair(columns, 8)), second(right), readPair(columns, 12)),
  );
}

/** Clears the lane of `right` that lies past a row of 3. */
function maskFor(size: i32): v128 {
  return i64x2.replace_lane(i64x2.splat(-1), 1, size === 4 ? -1 : 0);
}

function writeRow(row: usize, size: i32, left: v128, right: v128): void {
  v128.store(row, left);
  writePair(row, 2, size, right);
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
  // A row's division by its scale is owed until the next row's sums are done, so that the processor overlaps the two.
  let owed = one;
  for (let t = 0; t < frames; t++) {
    const row = at(likelihoods, t * size);
    const nextLeft = f64x2.mul(inline.always(timesColumns(left, right, trans)), readPair(row, 0));
    const nextRight = f64x2.mul(
      inline.always(timesColumns(left, right, at(trans, 2))),
      v128.and(readPair(row, 2), mask),
    );
    left = f64x2.mul(nextLeft, owed);
    right = f64x2.mul(nextRight, owed);
    const scale = total(left, right);
    owed = f64x2.div(one, scale);
    write(scales, t, f64x2.extract_lane(scale, 0));
    writeRow(at(alpha, (t + 1) * size), size, f64x2.mul(left, owed), f64x2.mul(right, owed));
    // A tiny scale is paid at once, before those sums can underflow.
    if (f64x2.extract_lane(scale, 0) < 1e-20) {
      left = f64x2.mul(left, owed);
      right = f64x2.mul(right, owed);
      owed = one;
    }
  }
}

function addScaledRow(row: usize, factor: v128, left: v128, right: v128): void {
  addPair(row, 0, 4, f64x2.mul(factor, left));
  addPair(row, 2, 4, f64x2.mul(factor, right));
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
    writeRow(row, size, f64x2.mul(readPair(row, 0), left), f64x2.mul(readPair(row, 2), right));
    const leftMessage = f64x2.mul(left, f64x2.mul(inverse, readPair(likelihoods, t * size)));
    const rightMessage = f64x2.mul(right, f64x2.mul(inverse, v128.and(readPair(likelihoods, t * size + 2), mask)));
    for (let i = 0; i < size; i++)
      addScaledRow(at(pairs, 4 * i), v128.load64_splat(at(before, i)), leftMessage, rightMessage);
    left = f64x2.add(inline.always(timesColumns(leftMessage, rightMessage, transposed)), least);
    right = f64x2.add(inline.always(timesColumns(leftMessage, rightMessage, at(transposed, 2))), least);
  }
  writeRow(beta, size, left, right);
  return f64x2.extract_lane(magnification, 0) + f64x2.extract_lane(magnification, 1);
}
