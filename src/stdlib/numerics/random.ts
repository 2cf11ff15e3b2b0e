import { randomGamma, randomNormal } from "d3-random";
import seedrandom from "seedrandom";

/** Uniform on [0, 1). */
export type Random = () => number;

/** An independent stream for each purpose, so that one use of randomness never shifts another. */
export function randomStream(seed: number, ...purpose: (string | number)[]): Random {
  return seedrandom.alea(`${seed}/${purpose.join("/")}`).double;
}

export function standardNormal(random: Random): number {
  return randomNormal.source(random)()();
}

export function standardGamma(shape: number, random: Random): number {
  return randomGamma.source(random)(shape)();
}

/** An index drawn in proportion to `weights`, which need not add up to 1. */
export function drawIndex(weights: ArrayLike<number>, random: Random): number {
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += weights[i];
  let remaining = random() * total;
  let chosen = 0;
  for (let i = 0; i < weights.length && remaining >= 0; i++) {
    if (weights[i] > 0) chosen = i;
    remaining -= weights[i];
  }
  return chosen;
}
