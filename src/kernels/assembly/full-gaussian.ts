import { at, NEGLIGIBLE, plusProduct, read, write } from "./access";
import { multiplyTile } from "./tile";

function writeLogs(out: usize, step: i32, t: i32, frames: i32, offset: f64, squares: v128): void {
  if (t < frames) write(out, t * step, offset - 0.5 * f64x2.extract_lane(squares, 0));
  if (t + 1 < frames) write(out, (t + 1) * step, offset - 0.5 * f64x2.extract_lane(squares, 1));
}

/**
 * out[t × step] = offset − ½ |W x(t)|². Row d of W has only its first basis + d + 1 entries, and `whitener` holds those
 * alone. `panels` holds the x of eight frames at a time, as `packPanels` leaves them.
 */
export function whitenedSquares(
  out: usize,
  step: i32,
  panels: usize,
  frames: i32,
  basis: i32,
  width: i32,
  whitener: usize,
  offset: f64,
): void {
  for (let t = 0; t < frames; t += 8) {
    const panel = at(panels, t * (basis + width));
    let entry = whitener;
    let squares0 = f64x2.splat(0);
    let squares1 = squares0;
    let squares2 = squares0;
    let squares3 = squares0;
    for (let d = 0; d < width; d++) {
      let z0 = f64x2.splat(0);
      let z1 = z0;
      let z2 = z0;
      let z3 = z0;
      let x = panel;
      const end = at(entry, basis + d + 1);
      do {
        const factor = v128.load64_splat(entry);
        z0 = plusProduct(z0, factor, v128.load(x));
        z1 = plusProduct(z1, factor, v128.load(x, 16));
        z2 = plusProduct(z2, factor, v128.load(x, 32));
        z3 = plusProduct(z3, factor, v128.load(x, 48));
        entry += 8;
        x += 64;
      } while (entry < end);
      squares0 = plusProduct(squares0, z0, z0);
      squares1 = plusProduct(squares1, z1, z1);
      squares2 = plusProduct(squares2, z2, z2);
      squares3 = plusProduct(squares3, z3, z3);
    }
    inline.always(writeLogs(out, step, t, frames, offset, squares0));
    inline.always(writeLogs(out, step, t + 2, frames, offset, squares1));
    inline.always(writeLogs(out, step, t + 4, frames, offset, squares2));
    inline.always(writeLogs(out, step, t + 6, frames, offset, squares3));
  }
}

/** Packs √w (row − centre) for the frames whose weight, at t × step, has mass. Returns the end of what it packed. */
function packDeviations(
  out: usize,
  rows: usize,
  weights: usize,
  step: i32,
  centre: usize,
  frames: i32,
  width: i32,
): usize {
  for (let t = 0; t < frames; t++) {
    const weight = read(weights, t * step);
    if (!(weight > NEGLIGIBLE)) continue;
    const root = f64x2.splat(Math.sqrt(weight));
    const row = at(rows, t * width);
    for (let d: usize = 0; d < at(0, width); d += 16)
      v128.store(out + d, f64x2.mul(root, f64x2.sub(v128.load(row + d), v128.load(centre + d))));
    out = at(out, width);
  }
  return out;
}

/**
 * Adds Σ w (row − centre) (row − centre)' to a symmetric matrix, by the 4 × 4 tiles of its lower half. A frame's weight
 * is at t × step. `room` holds frames × width + 1 values.
 */
export function addScatter(
  scatter: usize,
  rows: usize,
  weights: usize,
  step: i32,
  centre: usize,
  frames: i32,
  width: i32,
  room: usize,
): void {
  const end = packDeviations(room, rows, weights, step, centre, frames, width);
  if (end === room) return;
  const count = <i32>(end - room) / (8 * width);
  for (let row = 0; row < width; row += 4) {
    const c = at(scatter, row * width);
    for (let column = 0; column <= row; column += 4)
      inline.always(
        multiplyTile(
          c,
          c,
          f64x2.splat(1),
          width - row,
          column,
          width,
          at(room, row),
          1,
          width,
          true,
          at(room, column),
          width,
          count,
        ),
      );
  }
  for (let row = 1; row < width; row++)
    for (let column = 0; column < row; column++)
      write(scatter, column * width + row, read(scatter, row * width + column));
}
