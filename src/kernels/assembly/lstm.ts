import { addPair, at, plusProduct, readPair, writePair } from "./access";
import { expPair } from "./exponential";
import { addRowProduct } from "./packed-product";

// A frame's gates are input, forget, candidate and output, each of `size`. Peepholes are input, forget and output.
// Cells, outputs and the outputs' adjoints have frames + 1 rows: the first is for the frame before these.

/** out = scale / (1 + exp(−scale x)) + 1 − scale: the logistic function with a scale of 1, and tanh with 2. */
export function squash(out: usize, values: usize, count: i32, scale: f64): void {
  const one = f64x2.splat(1);
  const scales = f64x2.splat(scale);
  const negated = f64x2.splat(-scale);
  const shift = f64x2.splat(1 - scale);
  const greatest = f64x2.splat(700);
  const minusInfinity = f64x2.splat(-Infinity);
  for (let i = 0; i < count; i += 2) {
    const exponent = f64x2.pmin(f64x2.mul(negated, readPair(values, i)), greatest);
    const power = inline.always(expPair(exponent, minusInfinity));
    inline.always(writePair(out, i, count, f64x2.add(f64x2.div(scales, f64x2.add(one, power)), shift)));
  }
}

function addEntrywiseProduct(out: usize, a: usize, b: usize, count: i32): void {
  for (let i = 0; i < count; i += 2) inline.always(addPair(out, i, count, f64x2.mul(readPair(a, i), readPair(b, i))));
}

/** `gates` come as the inputs' shares and leave as the gates' values. `recurrent` is size × 4 size, packed. */
export function lstmForward(
  gates: usize,
  cells: usize,
  outputs: usize,
  recurrent: usize,
  peepholes: usize,
  frames: i32,
  size: i32,
): void {
  for (let t = 0; t < frames; t++) {
    const input = at(gates, 4 * t * size);
    const forget = at(input, size);
    const candidate = at(forget, size);
    const output = at(candidate, size);
    const before = at(cells, t * size);
    const cell = at(before, size);
    const result = at(outputs, (t + 1) * size);
    addRowProduct(input, at(outputs, t * size), recurrent, size, 4 * size);
    if (peepholes) {
      addEntrywiseProduct(input, peepholes, before, size);
      addEntrywiseProduct(forget, at(peepholes, size), before, size);
    }
    squash(input, input, 2 * size, 1);
    squash(candidate, candidate, size, 2);
    for (let i = 0; i < size; i += 2) {
      const kept = f64x2.mul(readPair(forget, i), readPair(before, i));
      inline.always(writePair(cell, i, size, plusProduct(kept, readPair(input, i), readPair(candidate, i))));
    }
    if (peepholes) addEntrywiseProduct(output, at(peepholes, 2 * size), cell, size);
    squash(output, output, size, 1);
    squash(result, cell, size, 2);
    for (let i = 0; i < size; i += 2)
      inline.always(writePair(result, i, size, f64x2.mul(readPair(result, i), readPair(output, i))));
  }
}

/**
 * Replaces the gates' values by the adjoints of their arguments. `cellAdjoint` comes as the last cell's and leaves as that
 * of the cell before these. `recurrent` is 4 size × size, packed, and `room` holds `size` values.
 */
export function lstmBackward(
  gates: usize,
  cells: usize,
  outputAdjoints: usize,
  cellAdjoint: usize,
  recurrent: usize,
  peepholes: usize,
  peepholeGradients: usize,
  room: usize,
  frames: i32,
  size: i32,
): void {
  for (let t = frames - 1; t >= 0; t--) {
    const input = at(gates, 4 * t * size);
    const forget = at(input, size);
    const candidate = at(forget, size);
    const output = at(candidate, size);
    const before = at(cells, t * size);
    const cell = at(before, size);
    squash(room, cell, size, 2);
    const one = f64x2.splat(1);
    for (let i = 0; i < size; i += 2) {
      const squashed = readPair(room, i);
      const shown = readPair(output, i);
      const toSquashed = f64x2.mul(readPair(outputAdjoints, (t + 1) * size + i), shown);
      const toOutput = f64x2.mul(f64x2.mul(toSquashed, squashed), f64x2.sub(one, shown));
      let toCell = plusProduct(readPair(cellAdjoint, i), toSquashed, f64x2.sub(one, f64x2.mul(squashed, squashed)));
      if (peepholes) toCell = plusProduct(toCell, toOutput, readPair(peepholes, 2 * size + i));
      const admitted = readPair(input, i);
      const kept = readPair(forget, i);
      const offered = readPair(candidate, i);
      const toOffered = f64x2.mul(toCell, admitted);
      const toBefore = f64x2.mul(toCell, kept);
      const toInput = f64x2.mul(f64x2.mul(toOffered, offered), f64x2.sub(one, admitted));
      const toForget = f64x2.mul(f64x2.mul(toBefore, readPair(before, i)), f64x2.sub(one, kept));
      const toCandidate = f64x2.mul(toOffered, f64x2.sub(one, f64x2.mul(offered, offered)));
      inline.always(writePair(input, i, size, toInput));
      inline.always(writePair(forget, i, size, toForget));
      inline.always(writePair(candidate, i, size, toCandidate));
      inline.always(writePair(output, i, size, toOutput));
      inline.always(writePair(cellAdjoint, i, size, toBefore));
    }
    if (peepholes) {
      addEntrywiseProduct(cellAdjoint, input, peepholes, size);
      addEntrywiseProduct(cellAdjoint, forget, at(peepholes, size), size);
      addEntrywiseProduct(peepholeGradients, input, before, size);
      addEntrywiseProduct(at(peepholeGradients, size), forget, before, size);
      addEntrywiseProduct(at(peepholeGradients, 2 * size), output, cell, size);
    }
    addRowProduct(at(outputAdjoints, t * size), input, recurrent, 4 * size, size);
  }
}
