import { at, LEAST_POSITIVE, plusProduct, read, readPair, write, writePair } from "./access";
import { multiply } from "./product";
import { correct, multiplyBy, weighMessage } from "./scaling";

// `alpha` has a row for the frame before the first, so frame t is its row t + 1. A matrix comes in panels of eight
// columns, one after another, each row-major and the last one padded.

function writeEight(out: usize, column: i32, size: i32, first: v128, second: v128, third: v128, fourth: v128): void {
  if (column + 8 <= size) {
    v128.store(at(out, column), first);
    v128.store(at(out, column), second, 16);
    v128.store(at(out, column), third, 32);
    v128.store(at(out, column), fourth, 48);
  } else {
    inline.always(writePair(out, column, size, first));
    inline.always(writePair(out, column + 2, size, second));
    inline.always(writePair(out, column + 4, size, third));
    inline.always(writePair(out, column + 6, size, fourth));
  }
}

/** out = vector' matrix + least. Even and odd rows have sums of their own, which the processor overlaps. */
function rowTimesMatrix(out: usize, vector: usize, panels: usize, size: i32, least: f64): void {
  const end = at(vector, size & ~1);
  for (let column = 0; column < size; column += 8) {
    let even0 = f64x2.splat(least);
    let even1 = even0;
    let even2 = even0;
    let even3 = even0;
    let odd0 = f64x2.splat(0);
    let odd1 = odd0;
    let odd2 = odd0;
    let odd3 = odd0;
    for (let from = vector; from < end; from += 16, panels += 128) {
      let factor = v128.load64_splat(from);
      even0 = plusProduct(even0, factor, v128.load(panels));
      even1 = plusProduct(even1, factor, v128.load(panels, 16));
      even2 = plusProduct(even2, factor, v128.load(panels, 32));
      even3 = plusProduct(even3, factor, v128.load(panels, 48));
      factor = v128.load64_splat(from, 8);
      odd0 = plusProduct(odd0, factor, v128.load(panels, 64));
      odd1 = plusProduct(odd1, factor, v128.load(panels, 80));
      odd2 = plusProduct(odd2, factor, v128.load(panels, 96));
      odd3 = plusProduct(odd3, factor, v128.load(panels, 112));
    }
    if (size & 1) {
      const factor = v128.load64_splat(end);
      even0 = plusProduct(even0, factor, v128.load(panels));
      even1 = plusProduct(even1, factor, v128.load(panels, 16));
      even2 = plusProduct(even2, factor, v128.load(panels, 32));
      even3 = plusProduct(even3, factor, v128.load(panels, 48));
      panels += 64;
    }
    inline.always(
      writeEight(
        out,
        column,
        size,
        f64x2.add(even0, odd0),
        f64x2.add(even1, odd1),
        f64x2.add(even2, odd2),
        f64x2.add(even3, odd3),
      ),
    );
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
    inline.always(rowTimesMatrix(row, at(alpha, t * size), trans, size, 0));
    write(scales, t, inline.always(correct(row, row, at(likelihoods, t * size), size)));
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
    magnification += inline.always(weighMessage(message, message, at(betas, t * size), read(scales, t), size));
    // The least value keeps beta an upper bound where its terms have underflowed.
    inline.always(rowTimesMatrix(earlier, message, transposed, size, LEAST_POSITIVE));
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
    let panels = logTrans;
    for (let column = 0; column < size; column += 8) {
      let first = f64x2.splat(-Infinity);
      let second = first;
      let third = first;
      let fourth = first;
      for (let from = previous; from < current; from += 8, panels += 64) {
        const score = v128.load64_splat(from);
        first = f64x2.pmax(first, f64x2.add(score, v128.load(panels)));
        second = f64x2.pmax(second, f64x2.add(score, v128.load(panels, 16)));
        third = f64x2.pmax(third, f64x2.add(score, v128.load(panels, 32)));
        fourth = f64x2.pmax(fourth, f64x2.add(score, v128.load(panels, 48)));
      }
      first = f64x2.add(first, readPair(current, column));
      second = f64x2.add(second, readPair(current, column + 2));
      third = f64x2.add(third, readPair(current, column + 4));
      fourth = f64x2.add(fourth, readPair(current, column + 6));
      inline.always(writeEight(current, column, size, first, second, third, fourth));
    }
  }
}
