import { at } from "./access";
import { multiply } from "./product";

/**
 * Takes a Kalman smoother's r back through `count` frames of one gain, whose records are as `steadyMeans` leaves them.
 * Each record's filtered mean becomes the smoothed one. The matrices are the filtered covariance, I − G' Z, and T.
 */
export function steadySmoothing(
  slope: usize,
  spare: usize,
  records: usize,
  count: i32,
  size: i32,
  filtered: usize,
  survival: usize,
  transition: usize,
): void {
  for (let t = count - 1; t >= 0; t--) {
    const record = at(records, 2 * t * size);
    const mean = at(record, size);
    multiply(mean, mean, 1, slope, filtered, 1, size, size, size, 1);
    multiply(spare, record, 1, slope, survival, 1, size, size, size, 1);
    multiply(slope, 0, 1, spare, transition, 1, size, size, size, 1);
  }
}
