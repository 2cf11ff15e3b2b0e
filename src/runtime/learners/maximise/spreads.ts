import { momentsAbout } from "../../factors/gaussian-moments.js";
import type { EvidenceSums } from "../../factors/scorer.js";
import { rowLength, type Slot } from "../../parameter-space.js";
import { priorDraws } from "../../prior.js";
import { LEAST_WEIGHT } from "./conjugate.js";
import { partlyFixedCovariance, raisedToFloors, symmetrised } from "./covariance.js";
import { spreadSlice } from "./floors.js";
import type { GaussianSums } from "./means.js";

export interface SpreadUpdate {
  /** For each entry, Σ w r r' and Σ w. */
  sums: EvidenceSums;
  theta: Float64Array;
  isFree: Uint8Array;
  floors: Float64Array;
}

/** Pools the squared residuals about the means at θ, for each entry of θ that is a spread. */
export function pooledSquares(factors: GaussianSums[], theta: Float64Array): EvidenceSums {
  const sums = { a: new Float64Array(theta.length), b: new Float64Array(theta.length) };
  for (const { scorer, cells } of factors) {
    const slice = spreadSlice(scorer);
    if (!slice) continue;
    for (const moments of cells) {
      const first = slice.offsetAt(scorer.cells.choicesOf(moments.cell));
      const { squares, counts } = momentsAbout(moments, scorer.mean.coefficients(theta, moments.cell));
      for (let i = 0; i < squares.length; i++) {
        sums.a[first + (i % slice.size)] += squares[i];
        sums.b[first + (i % slice.size)] += counts[i % counts.length];
      }
    }
  }
  return sums;
}

/** A mean whose prior a spread scales is one more residual for it, which counts as `count` frames. */
export function addScaledPriors(slots: Slot[], theta: Float64Array, sums: EvidenceSums, count: number): void {
  for (const { y, args, scaling } of slots.flatMap((slot) => (slot.scales ? priorDraws(slot, theta) : []))) {
    const gaps = y.map((value, d) => value - args[0][d]);
    scaling?.entries.forEach((entry, i) => {
      sums.a[entry] += (gaps[Math.floor(i / y.length)] * gaps[i % y.length]) / scaling.multiple;
      sums.b[entry] += count;
    });
  }
}

export function updateVariances(slot: Slot, update: SpreadUpdate, isRoot: boolean): void {
  const { sums, theta, isFree, floors } = update;
  const { prior } = slot;
  for (let i = 0, entry = slot.offset; i < slot.size; i++, entry++) {
    const weight = sums.b[entry] + (prior ? 2 * (prior[0][i] + 1) : 0);
    if (!isFree[entry] || weight < LEAST_WEIGHT) continue;
    const best = (sums.a[entry] + (prior ? 2 * prior[1][i] : 0)) / weight;
    // A hidden variable's noise has no floor. Its sum is a difference, which is rounding below this share.
    const variance = Math.max(best, floors[entry] || 1e-14 * theta[entry] ** (isRoot ? 2 : 1), 1e-300);
    theta[entry] = isRoot ? Math.sqrt(variance) : variance;
  }
}

export function updateCovariances(slot: Slot, { sums, theta, isFree, floors }: SpreadUpdate): void {
  const size = rowLength(slot);
  const { prior } = slot;
  for (let draw = 0; draw * size ** 2 < slot.size; draw++) {
    const first = slot.offset + draw * size ** 2;
    const end = first + size ** 2;
    const weight = sums.b[first] + (prior ? prior[0][draw] + size + 1 : 0);
    const free = isFree.subarray(first, end);
    if (weight < LEAST_WEIGHT || !free.includes(1)) continue;
    const best = symmetrised(
      sums.a.subarray(first, end).map((sum, i) => (sum + (prior?.[1][draw * size ** 2 + i] ?? 0)) / weight),
    );
    const target = raisedToFloors(best, floors.subarray(first, end)) ?? best;
    theta.set(free.includes(0) ? partlyFixedCovariance(theta.slice(first, end), target, free) : target, first);
  }
}
