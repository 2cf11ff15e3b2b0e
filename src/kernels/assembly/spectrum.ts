import { at, plusProduct, read, readIndex, readPair, readTwice, write } from "./access";

// Two frames go through together, one in each lane. A "twin" is a pair that holds one number of each.

function readTwin(array: usize, index: i32): v128 {
  return readPair(array, 2 * index);
}

function writeTwin(array: usize, index: i32, twin: v128): void {
  v128.store(at(array, 2 * index), twin);
}

/**
 * Pre-emphasises and tapers the windows at `first` and `second`, and pads them with zeros to `size` twins. Sample i
 * goes to twin `order[i]` of `points`.
 */
export function loadWindows(
  points: usize,
  size: i32,
  order: usize,
  first: usize,
  second: usize,
  length: i32,
  taper: usize,
  preemphasis: f64,
): void {
  const share = f64x2.splat(preemphasis);
  let previous = f64x2(read(first, 0), read(second, 0));
  for (let i = 0; i < length; i++) {
    const sample = f64x2(read(first, i), read(second, i));
    const emphasised = f64x2.sub(sample, f64x2.mul(share, previous));
    writeTwin(points, readIndex(order, i), f64x2.mul(emphasised, readTwice(taper, i)));
    previous = sample;
  }
  for (let i = length; i < size; i++) writeTwin(points, readIndex(order, i), f64x2.splat(0));
}

/** The radix-2 Fourier transform of `count` complex points in bit-reversed order. */
function transform(points: usize, count: i32, roots: usize): void {
  for (let half = 1; half < count; half *= 2) {
    for (let j = 0; j < half; j++) {
      const cos = readTwice(roots, 2 * j * (count / half));
      const sin = readTwice(roots, 2 * j * (count / half) + 1);
      for (let a = 2 * j; a < 2 * count; a += 4 * half) {
        const b = a + 2 * half;
        const aReal = readTwin(points, a);
        const aImaginary = readTwin(points, a + 1);
        const bReal = readTwin(points, b);
        const bImaginary = readTwin(points, b + 1);
        const real = f64x2.sub(f64x2.mul(bReal, cos), f64x2.mul(bImaginary, sin));
        const imaginary = plusProduct(f64x2.mul(bReal, sin), bImaginary, cos);
        writeTwin(points, a, f64x2.add(aReal, real));
        writeTwin(points, a + 1, f64x2.add(aImaginary, imaginary));
        writeTwin(points, b, f64x2.sub(aReal, real));
        writeTwin(points, b + 1, f64x2.sub(aImaginary, imaginary));
      }
    }
  }
}

/**
 * Writes twins 1 to size / 2 − 1 of the magnitude or power spectrum of the loaded windows. Even and odd samples are
 * transformed as the real and imaginary parts of size / 2 points. `roots` holds exp(−2πik / size) for k < size / 2.
 */
export function spectra(spectrum: usize, points: usize, size: i32, roots: usize, isPower: bool): void {
  const count = size / 2;
  transform(points, count, roots);
  for (let k = 1; k < count; k++) {
    const mirror = 2 * (count - k);
    const evenReal = f64x2.add(readTwin(points, 2 * k), readTwin(points, mirror));
    const evenImaginary = f64x2.sub(readTwin(points, 2 * k + 1), readTwin(points, mirror + 1));
    const oddReal = f64x2.add(readTwin(points, 2 * k + 1), readTwin(points, mirror + 1));
    const oddImaginary = f64x2.sub(readTwin(points, mirror), readTwin(points, 2 * k));
    const cos = readTwice(roots, 2 * k);
    const sin = readTwice(roots, 2 * k + 1);
    const real = f64x2.sub(plusProduct(evenReal, oddReal, cos), f64x2.mul(oddImaginary, sin));
    const imaginary = plusProduct(plusProduct(evenImaginary, oddReal, sin), oddImaginary, cos);
    const power = f64x2.mul(f64x2.splat(0.25), plusProduct(f64x2.mul(real, real), imaginary, imaginary));
    writeTwin(spectrum, k, isPower ? power : f64x2.sqrt(power));
  }
}

/**
 * Writes two rows of `filters` logarithms, each of an output or of 1 if that is larger. Filter f rises over the bins
 * from `edges[f]` up to `edges[f + 1]`, where it has the weights `rises`, and falls as the next one rises.
 */
export function logFilterOutputs(rows: usize, filters: i32, spectrum: usize, edges: usize, rises: usize): void {
  let risen = f64x2.splat(0);
  for (let band = 0; band <= filters; band++) {
    let whole = f64x2.splat(0);
    let rising = f64x2.splat(0);
    for (let k = readIndex(edges, band), end = readIndex(edges, band + 1); k < end; k++) {
      whole = f64x2.add(whole, readTwin(spectrum, k));
      rising = plusProduct(rising, readTwin(spectrum, k), readTwice(rises, k));
    }
    if (band > 0) {
      const output = f64x2.pmax(f64x2.add(risen, f64x2.sub(whole, rising)), f64x2.splat(1));
      write(rows, band - 1, Math.log(f64x2.extract_lane(output, 0)));
      write(rows, filters + band - 1, Math.log(f64x2.extract_lane(output, 1)));
    }
    risen = rising;
  }
}
