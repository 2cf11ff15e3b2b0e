import { at, read, write } from "./access";
import { multiply } from "./product";
import { solveRows } from "./triangular";

/**
 * Takes a Kalman filter's mean through `count` frames of one gain. `residuals` holds each frame's y − offset, and is
 * overwritten. Unless `records` is 0, each frame appends H' F⁻¹ e and its filtered mean there. Returns the sum of the
 * squared whitened innovations. The matrices are T', H', L, G and Z, as in the Gaussian engine's `observation.ts`.
 */
export function steadyMeans(
  mean: usize,
  predicted: usize,
  residuals: usize,
  records: usize,
  count: i32,
  size: i32,
  width: i32,
  drift: usize,
  transition: usize,
  loading: usize,
  factor: usize,
  gain: usize,
  whitened: usize,
): f64 {
  let squares: f64 = 0;
  for (let t = 0; t < count; t++) {
    const innovation = at(residuals, t * width);
    multiply(predicted, drift, 1, mean, transition, 1, size, size, size, 1);
    multiply(innovation, innovation, -1, predicted, loading, 1, size, width, size, 1);
    squares += solveRows(innovation, 1, factor, width);
    multiply(mean, predicted, 1, innovation, gain, 1, width, size, width, 1);
    if (!records) continue;
    const record = at(records, 2 * t * size);
    multiply(record, 0, 1, innovation, whitened, 1, width, size, width, 1);
    for (let i = 0; i < size; i++) write(record, size + i, read(mean, i));
  }
  return squares;
}
