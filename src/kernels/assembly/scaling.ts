import { LEAST_POSITIVE, laneSum, read, readPair, write, writePair } from "./access";

// The parts of a scaled forward-backward step that do not depend on how the transitions are stored.

/** alpha = predicted ∘ likelihoods / c, where c makes it add up to 1. Returns c. */
export function correct(alpha: usize, predicted: usize, likelihoods: usize, size: i32): f64 {
  let pairs = f64x2.splat(0);
  for (let j = 0; j + 1 < size; j += 2) {
    pairs = f64x2.add(pairs, f64x2.mul(readPair(predicted, j), readPair(likelihoods, j)));
  }
  const scale = laneSum(pairs) + (size & 1 ? read(predicted, size - 1) * read(likelihoods, size - 1) : 0);
  const inverse = f64x2.splat(1 / scale);
  for (let j = 0; j < size; j += 2) {
    writePair(alpha, j, size, f64x2.mul(f64x2.mul(readPair(predicted, j), readPair(likelihoods, j)), inverse));
  }
  return scale;
}

/** message = likelihoods ∘ beta / scale. Returns Σ beta / scale: how much underflow at this frame is magnified. */
export function weighMessage(message: usize, likelihoods: usize, beta: usize, scale: f64, size: i32): f64 {
  const inverse = 1 / scale;
  let magnification: f64 = 0;
  for (let j = 0; j < size; j++) {
    const share = read(beta, j) * inverse;
    magnification += share;
    write(message, j, share * read(likelihoods, j));
  }
  return magnification;
}

/** Keeps beta an upper bound where its terms have underflowed. */
export function raise(beta: usize, from: usize, size: i32): void {
  const least = f64x2.splat(LEAST_POSITIVE);
  for (let j = 0; j < size; j += 2) writePair(beta, j, size, f64x2.add(readPair(from, j), least));
}

export function multiplyBy(values: usize, factors: usize, count: i32): void {
  for (let i = 0; i < count; i += 2) writePair(values, i, count, f64x2.mul(readPair(values, i), readPair(factors, i)));
}
