import { at, read, write } from "./access";
import { multiply } from "./product";
import { cholesky, solveColumns, solveRows } from "./triangular";

// Frames of a constant linear system whose covariances keep changing, as among gaps. The matrices are named as in the
// Gaussian engine's `observation.ts`. A frame's record holds H' F⁻¹ e, the filtered mean, the filtered covariance, Z' Z
// and I − G' Z.

const LOG_TWO_PI: f64 = 1.8378770664093453;

/** c = base + a b, or base + a' b, for square matrices. */
function square(c: usize, base: usize, a: usize, b: usize, size: i32, isTransposed: bool): void {
  multiply(c, base, 1, a, b, size, size, size, isTransposed ? 1 : size, isTransposed ? size : 1);
}

function tidy(matrix: usize, size: i32): void {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) write(matrix, j * size + i, read(matrix, i * size + j));
    if (read(matrix, i * (size + 1)) < 0) write(matrix, i * (size + 1), 0);
  }
}

function areAlike(a: usize, b: usize, size: i32): bool {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const gap = read(a, i * size + j) - read(b, i * size + j);
      if (!(gap * gap <= 1e-28 * read(a, i * (size + 1)) * read(a, j * (size + 1)))) return false;
    }
  }
  return true;
}

/** Writes Z before its whitening, and gives each gap a variance of 1 in F. Returns the number of components seen. */
function maskGaps(residual: usize, loading: usize, whitened: usize, factor: usize, size: i32, width: i32): i32 {
  let seen = 0;
  for (let d = 0; d < width; d++) {
    const isSeen = !Number.isNaN(read(residual, d));
    for (let i = d * size; i < (d + 1) * size; i++) write(whitened, i, isSeen ? read(loading, i) : 0);
    if (isSeen) seen++;
    for (let e = 0; !isSeen && e < width; e++) {
      write(factor, d * width + e, e === d ? 1 : 0);
      write(factor, e * width + d, e === d ? 1 : 0);
    }
  }
  return seen;
}

/**
 * Filters up to `count` frames, whose `residuals` are y − offset with NaN for a gap. It stops once the covariance has
 * settled, and before a frame that has no variance, or in which one shrinks to less than `leastShare`. Returns the
 * frames done, and leaves their log-likelihood in the first of the 1 + n + m + 3n² + 2nm + m² numbers of `work`.
 */
export function unsteadyFiltering(
  mean: usize,
  covariance: usize,
  residuals: usize,
  records: usize,
  work: usize,
  count: i32,
  size: i32,
  width: i32,
  leastShare: f64,
  keeps: bool,
  drift: usize,
  transition: usize,
  transitionTransposed: usize,
  spread: usize,
  loading: usize,
  loadingTransposed: usize,
  noise: usize,
  identity: usize,
): i32 {
  const area = size * size;
  const expected = at(work, 1);
  const innovation = at(expected, size);
  const crossed = at(innovation, width);
  const whitened = at(crossed, 3 * area);
  const gain = at(whitened, width * size);
  const factor = at(gain, width * size);
  let before = covariance;
  write(work, 0, 0);
  for (let t = 0; t < count; t++) {
    const residual = at(residuals, t * width);
    const record = at(records, t * (2 * size + 3 * area));
    const filtered = at(record, 2 * size);
    const predicted = at(crossed, (1 + (t & 1)) * area);
    square(crossed, 0, before, transitionTransposed, size, false);
    square(predicted, spread, transition, crossed, size, false);
    tidy(predicted, size);
    if (t > 0 && areAlike(predicted, at(crossed, (2 - (t & 1)) * area), size)) return t;

    multiply(gain, 0, 1, loading, predicted, width, size, size, size, 1);
    multiply(factor, noise, 1, gain, loadingTransposed, width, size, width, size, 1);
    const seen = maskGaps(residual, loading, whitened, factor, size, width);
    const logDeterminant = cholesky(factor, width);
    if (!Number.isFinite(logDeterminant)) return t;
    solveColumns(whitened, size, factor, width);
    multiply(gain, 0, 1, whitened, predicted, width, size, size, size, 1);
    multiply(filtered, predicted, -1, gain, gain, size, width, size, 1, size);
    for (let i = 0; i < area; i += size + 1) if (read(filtered, i) < leastShare * read(predicted, i)) return t;
    tidy(filtered, size);
    before = filtered;

    multiply(expected, drift, 1, mean, transitionTransposed, 1, size, size, size, 1);
    multiply(innovation, residual, -1, expected, loadingTransposed, 1, size, width, size, 1);
    for (let d = 0; d < width; d++) if (Number.isNaN(read(residual, d))) write(innovation, d, 0);
    const squares = solveRows(innovation, 1, factor, width);
    write(work, 0, read(work, 0) - 0.5 * (logDeterminant + <f64>seen * LOG_TWO_PI + squares));
    multiply(mean, expected, 1, innovation, gain, 1, width, size, width, 1);
    if (!keeps) continue;
    multiply(record, 0, 1, innovation, whitened, 1, width, size, width, 1);
    for (let i = 0; i < size; i++) write(record, size + i, read(mean, i));
    multiply(at(filtered, area), 0, 1, whitened, whitened, size, width, size, 1, size);
    multiply(at(filtered, 2 * area), identity, -1, gain, whitened, size, width, size, 1, size);
  }
  return count;
}

/** Takes r and N back through those records, and leaves each frame's smoothed variances and means at its start. */
export function unsteadySmoothing(
  slope: usize,
  spareSlope: usize,
  curvature: usize,
  spare: usize,
  records: usize,
  count: i32,
  size: i32,
  transition: usize,
): void {
  const area = size * size;
  for (let t = count - 1; t >= 0; t--) {
    const record = at(records, t * (2 * size + 3 * area));
    const mean = at(record, size);
    const filtered = at(mean, size);
    const survival = at(filtered, 2 * area);
    multiply(mean, mean, 1, slope, filtered, 1, size, size, size, 1);
    multiply(spareSlope, record, 1, slope, survival, 1, size, size, size, 1);
    multiply(slope, 0, 1, spareSlope, transition, 1, size, size, size, 1);

    square(spare, 0, curvature, filtered, size, false);
    for (let i = 0; i < size; i++) {
      let correction: f64 = 0;
      for (let k = i; k < area; k += size) correction += read(filtered, k) * read(spare, k);
      write(record, i, max(0, read(filtered, i * (size + 1)) - correction));
    }
    square(spare, 0, curvature, survival, size, false);
    square(curvature, at(filtered, area), survival, spare, size, true);
    tidy(curvature, size);
    square(spare, 0, curvature, transition, size, false);
    square(curvature, 0, transition, spare, size, true);
    tidy(curvature, size);
  }
}
