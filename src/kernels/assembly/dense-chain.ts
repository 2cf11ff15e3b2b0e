import { at, plusProduct, read, readPair, readTwice, write, writePair } from "./access";
import { multiply } from "./product";
import { correct, multiplyBy, raise, weighMessage } from "./scaling";

// `alpha` has a row for the frame before the first, so frame t is its row t + 1.

/** out = vector' matrix, eight columns at a time. */
function rowTimesMatrix(out: usize, vector: usize, matrix: usize, size: i32): void {
  for (let column = 0; column < size; column += 8) {
    let first = f64x2.splat(0);
    let second = first;
    let third = first;
    let fourth = first;
    let row = at(matrix, column);
    for (let i = 0; i < size; i++) {
      const factor = readTwice(vector, i);
      first = plusProduct(first, factor, v128.load(row));
      second = plusProduct(second, factor, v128.load(row, 16));
      third = plusProduct(third, factor, v128.load(row, 32));
      fourth = plusProduct(fourth, factor, v128.load(row, 48));
      row = at(row, size);
    }
    writePair(out, column, size, first);
    writePair(out, column + 2, size, second);
    writePair(out, column + 4, size, third);
    writePair(out, column + 6, size, fourth);
  }
}

export function denseForward(
  alpha: usize,
  likelihoods: usize,
  scales: usize,
  frames: i32,
  size: i32,
  trans: usize,
): void {
  for (let t = 0; t < frames; t++) {
    const row = at(alpha, (t + 1) * size);
    rowTimesMatrix(row, at(alpha, t * size), trans, size);
    write(scales, t, correct(row, row, at(likelihoods, t * size), size));
  }
}

/**
 * Takes `beta` from the last frame to the one before the first, turns alpha's rows into posteriors, and adds
 * Σ alpha(t−1) message(t)' to `pairs`. Overwrites the likelihoods. `betas` is room for frames × size values.
 */
export function denseBackward(
  alpha: usize,
  likelihoods: usize,
  scales: usize,
  frames: i32,
  size: i32,
  transposed: usize,
  beta: usize,
  pairs: usize,
  betas: usize,
): f64 {
  let magnification: f64 = 0;
  for (let j = 0; j < size; j++) write(betas, (frames - 1) * size + j, read(beta, j));
  for (let t = frames - 1; t >= 0; t--) {
    const message = at(likelihoods, t * size);
    const earlier = t > 0 ? at(betas, (t - 1) * size) : beta;
    magnification += weighMessage(message, message, at(betas, t * size), read(scales, t), size);
    rowTimesMatrix(earlier, message, transposed, size);
    raise(earlier, earlier, size);
  }
  multiply(pairs, pairs, 1, alpha, likelihoods, size, frames, size, 1, size);
  multiplyBy(at(alpha, size), betas, frames * size);
  return magnification;
}

/** Viterbi's recursion: each row of `scores` after the first gains the best way in from the row before it. */
export function denseBest(scores: usize, frames: i32, size: i32, logTrans: usize): void {
  for (let t = 0; t < frames; t++) {
    const previous = at(scores, t * size);
    const current = at(previous, size);
    for (let column = 0; column < size; column += 4) {
      let left = f64x2.splat(-Infinity);
      let right = left;
      let row = at(logTrans, column);
      for (let i = 0; i < size; i++) {
        const score = readTwice(previous, i);
        left = f64x2.pmax(left, f64x2.add(score, v128.load(row)));
        right = f64x2.pmax(right, f64x2.add(score, v128.load(row, 16)));
        row = at(row, size);
      }
      writePair(current, column, size, f64x2.add(left, readPair(current, column)));
      writePair(current, column + 2, size, f64x2.add(right, readPair(current, column + 2)));
    }
  }
}
