import { at, LEAST_POSITIVE, laneSum, read, readPair, write } from "./access";

// The parts of a scaled forward-backward step that do not depend on how the transitions are stored. Each loop takes
// whole pairs, and leaves the last value of an odd row to a line of its own.

/** alpha = predicted ∘ likelihoods / c, where c makes it add up to 1. Returns c. */
export function correct(alpha: usize, predicted: usize, likelihoods: usize, size: i32): f64 {
  const paired = at(0, size & ~1);
  let pairs = f64x2.splat(0);
  for (let j: usize = 0; j < paired; j += 16) {
    const product = f64x2.mul(v128.load(predicted + j), v128.load(likelihoods + j));
    v128.store(alpha + j, product);
    pairs = f64x2.add(pairs, product);
  }
  const last = size & 1 ? read(predicted, size - 1) * read(likelihoods, size - 1) : 0;
  const scale = laneSum(pairs) + last;
  const inverse = 1 / scale;
  const inverses = f64x2.splat(inverse);
  for (let pair = alpha; pair < alpha + paired; pair += 16) v128.store(pair, f64x2.mul(v128.load(pair), inverses));
  if (size & 1) write(alpha, size - 1, last * inverse);
  return scale;
}

/** message = likelihoods ∘ beta / scale. Returns Σ beta / scale: how much underflow at this frame is magnified. */
export function weighMessage(message: usize, likelihoods: usize, beta: usize, scale: f64, size: i32): f64 {
  const inverse = 1 / scale;
  const inverses = f64x2.splat(inverse);
  let shares = f64x2.splat(0);
  for (let j: usize = 0, paired = at(0, size & ~1); j < paired; j += 16) {
    const share = f64x2.mul(v128.load(beta + j), inverses);
    shares = f64x2.add(shares, share);
    v128.store(message + j, f64x2.mul(share, v128.load(likelihoods + j)));
  }
  if (!(size & 1)) return laneSum(shares);
  const last = read(beta, size - 1) * inverse;
  write(message, size - 1, last * read(likelihoods, size - 1));
  return laneSum(shares) + last;
}

/** Keeps beta an upper bound where its terms have underflowed. */
export function raise(beta: usize, from: usize, size: i32): void {
  const least = f64x2.splat(LEAST_POSITIVE);
  for (let j = 0; j + 1 < size; j += 2) v128.store(at(beta, j), f64x2.add(readPair(from, j), least));
  if (size & 1) write(beta, size - 1, read(from, size - 1) + LEAST_POSITIVE);
}

export function multiplyBy(values: usize, factors: usize, count: i32): void {
  for (let i: usize = 0, paired = at(0, count & ~1); i < paired; i += 16)
    v128.store(values + i, f64x2.mul(v128.load(values + i), v128.load(factors + i)));
  if (count & 1) write(values, count - 1, read(values, count - 1) * read(factors, count - 1));
}
