import { randomBinomial, randomGamma, randomNormal, randomPoisson } from "d3-random";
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

/** A Gaussian vector of mean 0 and covariance L L', from a lower triangular L. */
export function drawCentred(root: Float64Array, random: Random): Float64Array {
  const size = Math.sqrt(root.length);
  const normal = randomNormal.source(random)();
  const drawn = new Float64Array(size);
  for (let j = 0; j < size; j++) {
    const unit = normal();
    for (let i = j; i < size; i++) drawn[i] += root[i * size + j] * unit;
  }
  return drawn;
}

export function standardGamma(shape: number, random: Random): number {
  return randomGamma.source(random)(shape)();
}

export function standardExponential(random: Random): number {
  return -Math.log1p(-random());
}

export function drawPoisson(rate: number, random: Random): number {
  return rate > 0 ? randomPoisson.source(random)(rate)() : 0;
}

export function drawBinomial(trials: number, prob: number, random: Random): number {
  return randomBinomial.source(random)(trials, prob)();
}

/** A Dirichlet draw. Gamma draws of a small shape underflow, so they are taken in logs: G(a) = G(a + 1) U^(1/a). */
export function drawShares(shapes: ArrayLike<number>, random: Random): number[] {
  const logs = Array.from(
    shapes,
    (shape) => Math.log(standardGamma(shape + 1, random)) + Math.log1p(-random()) / shape,
  );
  const peak = logs.reduce((a, b) => Math.max(a, b));
  const weights = logs.map((log) => Math.exp(log - peak));
  const total = weights.reduce((a, b) => a + b);
  return weights.map((weight) => weight / total);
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

/** The numbers below `count`, in a random order. */
export function shuffled(count: number, random: Random): number[] {
  const keys = Array.from({ length: count }, () => random());
  return [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
}
