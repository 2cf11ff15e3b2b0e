import { addPair, at, laneSum, NEGLIGIBLE, plusProduct, read, readPair, readTwice, write, writePair } from "./access";

// Deviations are taken from each cell's own centre. That costs the same four operations an entry as a product with
// the expanded square, and cannot cancel however far apart the cells lie.

function plusScaledSquare(sum: v128, y: v128, mean: v128, scale: v128): v128 {
  const deviation = f64x2.sub(y, mean);
  return plusProduct(sum, f64x2.mul(deviation, deviation), scale);
}

/** Lays out four cells from `first` as, for each component, 4 means and then 4 scales. */
function packTile(tile: usize, means: usize, scales: usize, first: i32, cells: i32, width: i32): void {
  for (let lane = 0; lane < 4; lane++) {
    const cell = min(first + lane, cells - 1);
    for (let d = 0; d < width; d++) {
      write(tile, 8 * d + lane, read(means, cell * width + d));
      write(tile, 8 * d + 4 + lane, read(scales, cell * width + d));
    }
  }
}

/** out[t, c] = offsets[c] + Σ_d scales[c, d] (y[t, d] − means[c, d])². `tile` is room for 8 × width values. */
export function diagonalQuadratics(
  out: usize,
  y: usize,
  means: usize,
  scales: usize,
  offsets: usize,
  frames: i32,
  cells: i32,
  width: i32,
  tile: usize,
): void {
  for (let cell = 0; cell < cells; cell += 4) {
    packTile(tile, means, scales, cell, cells, width);
    for (let t = 0; t < frames; t += 2) {
      const first = at(y, t * width);
      const second = at(y, min(t + 1, frames - 1) * width);
      let left0 = readPair(offsets, cell);
      let right0 = readPair(offsets, cell + 2);
      let left1 = left0;
      let right1 = right0;
      for (let d = 0; d < width; d++) {
        const packed = at(tile, 8 * d);
        const y0 = readTwice(first, d);
        const y1 = readTwice(second, d);
        left0 = plusScaledSquare(left0, y0, v128.load(packed), v128.load(packed, 32));
        left1 = plusScaledSquare(left1, y1, v128.load(packed), v128.load(packed, 32));
        right0 = plusScaledSquare(right0, y0, v128.load(packed, 16), v128.load(packed, 48));
        right1 = plusScaledSquare(right1, y1, v128.load(packed, 16), v128.load(packed, 48));
      }
      writePair(at(out, t * cells), cell, cells, left0);
      writePair(at(out, t * cells), cell + 2, cells, right0);
      if (t + 1 === frames) break;
      writePair(at(out, (t + 1) * cells), cell, cells, left1);
      writePair(at(out, (t + 1) * cells), cell + 2, cells, right1);
    }
  }
}

/** Lists a cell's frames that have mass, as pairs (weight, address of the frame). Returns the list's end. */
function listFrames(list: usize, y: usize, weights: usize, frames: i32, cells: i32, width: i32): usize {
  let end = list;
  for (let t = 0; t < frames; t++) {
    const weight = read(weights, t * cells);
    store<f64>(end, weight);
    store<usize>(end, at(y, t * width), 8);
    end += (<usize>(weight > NEGLIGIBLE)) << 4;
  }
  return end;
}

/** `addDiagonalMoments` for one component, where the lanes are better spent on two cells. */
function addScalarMoments(sums: usize, y: usize, weights: usize, centres: usize, frames: i32, cells: i32): void {
  const negligible = f64x2.splat(NEGLIGIBLE);
  for (let cell = 0; cell < cells; cell += 2) {
    const centre = readPair(centres, cell);
    let count = f64x2.splat(0);
    let total = count;
    let squares = count;
    for (let t = 0; t < frames; t++) {
      const given = readPair(weights, t * cells + cell);
      const weight = v128.and(given, f64x2.gt(given, negligible));
      const deviation = f64x2.sub(readTwice(y, t), centre);
      const weighted = f64x2.mul(weight, deviation);
      count = f64x2.add(count, weight);
      total = f64x2.add(total, weighted);
      squares = plusProduct(squares, weighted, deviation);
    }
    // In memory, the first cell's three sums come before the second's.
    addPair(sums, 3 * cell, 3 * cells, v128.shuffle<f64>(count, total, 0, 2));
    addPair(sums, 3 * cell + 2, 3 * cells, v128.shuffle<f64>(squares, count, 0, 3));
    addPair(sums, 3 * cell + 4, 3 * cells, v128.shuffle<f64>(total, squares, 1, 3));
  }
}

/**
 * For each cell, with e = y − centres[c], adds Σ w, Σ w e and Σ w e² to three rows of `width` values in `sums`.
 * `list` is room for 2 × frames values.
 */
export function addDiagonalMoments(
  sums: usize,
  y: usize,
  weights: usize,
  centres: usize,
  frames: i32,
  cells: i32,
  width: i32,
  list: usize,
): void {
  if (width === 1) {
    addScalarMoments(sums, y, weights, centres, frames, cells);
    return;
  }
  for (let cell = 0; cell < cells; cell++) {
    const end = listFrames(list, y, at(weights, cell), frames, cells, width);
    if (end === list) continue;
    const counts = at(sums, 3 * cell * width);
    for (let d = 0; d < width; d += 4) {
      // Lanes past the end hold other frames' values, and are not written.
      const leftCentre = readPair(centres, cell * width + d);
      const rightCentre = readPair(centres, cell * width + d + 2);
      let count = f64x2.splat(0);
      let left = count;
      let right = count;
      let leftSquares = count;
      let rightSquares = count;
      for (let item = list; item < end; item += 16) {
        const weight = v128.load64_splat(item);
        const frame = at(load<usize>(item, 8), d);
        const leftDeviation = f64x2.sub(v128.load(frame), leftCentre);
        const rightDeviation = f64x2.sub(v128.load(frame, 16), rightCentre);
        const leftWeighted = f64x2.mul(weight, leftDeviation);
        const rightWeighted = f64x2.mul(weight, rightDeviation);
        count = f64x2.add(count, weight);
        left = f64x2.add(left, leftWeighted);
        right = f64x2.add(right, rightWeighted);
        leftSquares = plusProduct(leftSquares, leftWeighted, leftDeviation);
        rightSquares = plusProduct(rightSquares, rightWeighted, rightDeviation);
      }
      addPair(counts, d, width, count);
      addPair(counts, d + 2, width, count);
      addPair(at(counts, width), d, width, left);
      addPair(at(counts, width), d + 2, width, right);
      addPair(at(counts, 2 * width), d, width, leftSquares);
      addPair(at(counts, 2 * width), d + 2, width, rightSquares);
    }
  }
}

/** out[t × step] = offset − ½ |row t|² */
export function halfSquaredNorms(out: usize, step: i32, rows: usize, frames: i32, width: i32, offset: f64): void {
  for (let t = 0; t < frames; t++) {
    const row = at(rows, t * width);
    let squares = f64x2.splat(0);
    for (let d = 0; d + 1 < width; d += 2) squares = plusProduct(squares, readPair(row, d), readPair(row, d));
    const last = width & 1 ? read(row, width - 1) : 0;
    write(out, t * step, offset - 0.5 * (laneSum(squares) + last * last));
  }
}

/** Packs √w (row − centre) for the frames whose weight, at t × step, has mass. Returns how many they are. */
export function weightedDeviations(
  out: usize,
  rows: usize,
  weights: usize,
  step: i32,
  centre: usize,
  frames: i32,
  width: i32,
): i32 {
  let kept = 0;
  for (let t = 0; t < frames; t++) {
    const weight = read(weights, t * step);
    if (!(weight > NEGLIGIBLE)) continue;
    const root = f64x2.splat(Math.sqrt(weight));
    for (let d = 0; d < width; d += 2) {
      const deviation = f64x2.sub(readPair(rows, t * width + d), readPair(centre, d));
      writePair(at(out, kept * width), d, width, f64x2.mul(root, deviation));
    }
    kept++;
  }
  return kept;
}
