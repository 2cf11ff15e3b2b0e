import type { EvidenceSums } from "../../factors/scorer.js";
import { rowLength, type Slot } from "../../parameter-space.js";

/** With less posterior weight than this, a parameter keeps its value. */
export const LEAST_WEIGHT = 1e-10;

type Rule = (slot: Slot, sums: EvidenceSums, theta: Float64Array, isFree: Uint8Array) => void;

/** A count plus a prior's exponent. Below 0 the density has no maximum, so the value stops just short of the edge. */
function withPrior(count: number, strength = 1): number {
  return strength === 1 ? count : Math.max(count + strength - 1, 1e-10);
}

/** A row's free entries share what its other entries leave. */
export const updateShares: Rule = (slot, { a }, theta, isFree) => {
  const width = rowLength(slot);
  const weightOf = (entry: number): number => withPrior(a[entry], slot.prior?.[0][entry - slot.offset]);
  for (let row = slot.offset; row < slot.offset + slot.size; row += width) {
    let [total, left] = [0, 1];
    for (let entry = row; entry < row + width; entry++) {
      if (isFree[entry]) total += weightOf(entry);
      else left -= theta[entry];
    }
    if (total < 10 * LEAST_WEIGHT) continue;
    for (let entry = row; entry < row + width; entry++) {
      if (isFree[entry]) theta[entry] = (Math.max(0, left) * weightOf(entry)) / total;
    }
  }
};

export const updateProbabilities: Rule = ({ offset, size, prior }, { a, b }, theta, isFree) => {
  for (let i = 0, entry = offset; i < size; i++, entry++) {
    const successes = withPrior(a[entry], prior?.[0][i]);
    const total = successes + withPrior(b[entry], prior?.[1][i]);
    if (isFree[entry] && total >= LEAST_WEIGHT) theta[entry] = successes / total;
  }
};

export const updateRates: Rule = ({ offset, size, prior, parameter }, { a, b }, theta, isFree) => {
  const least = parameter.constraint === "positive" ? 1e-300 : 0;
  for (let i = 0, entry = offset; i < size; i++, entry++) {
    const exposure = b[entry] + (prior?.[1][i] ?? 0);
    const hasWeight = prior || a[entry] + b[entry] >= LEAST_WEIGHT;
    if (isFree[entry] && hasWeight && exposure > 0) {
      theta[entry] = Math.max(least, withPrior(a[entry], prior?.[0][i]) / exposure);
    }
  }
};
