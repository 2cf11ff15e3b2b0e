import { addPair, at, NEGLIGIBLE, plusProduct, readPair, writePair } from "./access";

// Deviations are taken from each cell's own centre. That costs the same four operations an entry as a product with
// the expanded square, and cannot cancel however far apart the cells lie.

function plusScaledSquare(sum: v128, y: v128, mean: v128, scale: v128): v128 {
  const deviation = f64x2.sub(y, mean);
  return plusProduct(sum, f64x2.mul(deviation, deviation), scale);
}

/** Lays out four cells from `first`, of a table of means or of scales, in every other four values of a tile. */
function packTile(tile: usize, table: usize, first: i32, cells: i32, width: i32): void {
  for (let lane = 0; lane < 4; lane += 2) {
    const one = at(table, min(first + lane, cells - 1) * width);
    const other = at(table, min(first + lane + 1, cells - 1) * width);
    for (let d = 0; d < width; d++)
      v128.store(at(tile, 8 * d + lane), v128.load64_lane(at(other, d), v128.load64_zero(at(one, d)), 1));
  }
}

/** `diagonalQuadratics` for one component, whose parameters stay in registers. */
function scalarQuadratics(
  out: usize,
  y: usize,
  means: usize,
  scales: usize,
  offsets: usize,
  frames: i32,
  cells: i32,
): void {
  for (let cell = 0; cell < cells; cell += 2) {
    const mean = readPair(means, cell);
    const scale = readPair(scales, cell);
    const offset = readPair(offsets, cell);
    const isWhole = cell + 1 < cells;
    for (let from = y, to = at(out, cell), end = at(y, frames); from < end; from += 8, to = at(to, cells)) {
      const logs = plusScaledSquare(offset, v128.load64_splat(from), mean, scale);
      if (isWhole) v128.store(to, logs);
      else v128.store64_lane(to, logs, 0);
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
  if (width === 1) {
    scalarQuadratics(out, y, means, scales, offsets, frames, cells);
    return;
  }
  const end = at(tile, 8 * width);
  for (let cell = 0; cell < cells; cell += 4) {
    packTile(tile, means, cell, cells, width);
    packTile(at(tile, 4), scales, cell, cells, width);
    for (let t = 0; t < frames; t += 2) {
      // A last frame without a partner is taken twice.
      const next = min(t + 1, frames - 1);
      let first = at(y, t * width);
      let second = at(y, next * width);
      let left0 = readPair(offsets, cell);
      let right0 = readPair(offsets, cell + 2);
      let left1 = left0;
      let right1 = right0;
      let packed = tile;
      do {
        const y0 = v128.load64_splat(first);
        const y1 = v128.load64_splat(second);
        let mean = v128.load(packed);
        let scale = v128.load(packed, 32);
        left0 = plusScaledSquare(left0, y0, mean, scale);
        left1 = plusScaledSquare(left1, y1, mean, scale);
        mean = v128.load(packed, 16);
        scale = v128.load(packed, 48);
        right0 = plusScaledSquare(right0, y0, mean, scale);
        right1 = plusScaledSquare(right1, y1, mean, scale);
        first += 8;
        second += 8;
        packed += 64;
      } while (packed < end);
      inline.always(writeFour(at(out, t * cells), cell, cells, left0, right0));
      inline.always(writeFour(at(out, next * cells), cell, cells, left1, right1));
    }
  }
}

function writeFour(row: usize, column: i32, end: i32, left: v128, right: v128): void {
  if (column + 4 <= end) {
    v128.store(at(row, column), left);
    v128.store(at(row, column), right, 16);
  } else {
    inline.always(writePair(row, column, end, left));
    inline.always(writePair(row, column + 2, end, right));
  }
}

/** Lists a cell's frames that have mass, as pairs (weight, address of the frame). Returns the list's end. */
function listFrames(list: usize, y: usize, weights: usize, frames: i32, cells: i32, width: i32): usize {
  let end = list;
  for (const last = at(y, frames * width); y < last; y = at(y, width), weights = at(weights, cells)) {
    const weight = load<f64>(weights);
    store<f64>(end, weight);
    store<usize>(end, y, 8);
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
    for (let from = y, row = at(weights, cell), end = at(y, frames); from < end; from += 8, row = at(row, cells)) {
      const given = v128.load(row);
      const weight = v128.and(given, f64x2.gt(given, negligible));
      const deviation = f64x2.sub(v128.load64_splat(from), centre);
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
    const centre = at(centres, cell * width);
    // Sixes, and then pairs. The last pair also counts, so there always is one.
    let d = 0;
    for (; d + 6 < width; d += 6) addSixMoments(at(counts, width), centre, list, end, d, width);
    let count = f64x2.splat(0);
    for (; d < width; d += 2) count = addTwoMoments(at(counts, width), centre, list, end, d, width);
    for (d = 0; d < width; d += 2) inline.always(addPair(counts, d, width, count));
  }
}

function addTo(pair: usize, values: v128): void {
  v128.store(pair, f64x2.add(v128.load(pair), values));
}

/** Adds Σ w e and Σ w e² over the listed frames to two rows of `sums`, for six components from d. */
function addSixMoments(sums: usize, centre: usize, list: usize, end: usize, d: i32, width: i32): void {
  const centre0 = readPair(centre, d);
  const centre1 = readPair(centre, d + 2);
  const centre2 = readPair(centre, d + 4);
  let total0 = f64x2.splat(0);
  let total1 = total0;
  let total2 = total0;
  let squares0 = total0;
  let squares1 = total0;
  let squares2 = total0;
  do {
    const weight = v128.load64_splat(list);
    const frame = at(load<usize>(list, 8), d);
    let deviation = f64x2.sub(v128.load(frame), centre0);
    let weighted = f64x2.mul(weight, deviation);
    total0 = f64x2.add(total0, weighted);
    squares0 = plusProduct(squares0, weighted, deviation);
    deviation = f64x2.sub(v128.load(frame, 16), centre1);
    weighted = f64x2.mul(weight, deviation);
    total1 = f64x2.add(total1, weighted);
    squares1 = plusProduct(squares1, weighted, deviation);
    deviation = f64x2.sub(v128.load(frame, 32), centre2);
    weighted = f64x2.mul(weight, deviation);
    total2 = f64x2.add(total2, weighted);
    squares2 = plusProduct(squares2, weighted, deviation);
    list += 16;
  } while (list < end);
  addTo(at(sums, d), total0);
  addTo(at(sums, d + 2), total1);
  addTo(at(sums, d + 4), total2);
  addTo(at(sums, width + d), squares0);
  addTo(at(sums, width + d + 2), squares1);
  addTo(at(sums, width + d + 4), squares2);
}

/** The same for two components, of which the second may lie past the end. Returns Σ w. */
function addTwoMoments(sums: usize, centre: usize, list: usize, end: usize, d: i32, width: i32): v128 {
  const centres = readPair(centre, d);
  let count = f64x2.splat(0);
  let total = count;
  let squares = count;
  do {
    const weight = v128.load64_splat(list);
    const deviation = f64x2.sub(readPair(load<usize>(list, 8), d), centres);
    const weighted = f64x2.mul(weight, deviation);
    count = f64x2.add(count, weight);
    total = f64x2.add(total, weighted);
    squares = plusProduct(squares, weighted, deviation);
    list += 16;
  } while (list < end);
  addPair(sums, d, width, total);
  addPair(at(sums, width), d, width, squares);
  return count;
}
