import { randomBinomial, randomNormal, randomPoisson } from "d3-random";
import seedrandom from "seedrandom";

/** Uniform on [0, 1). */
export type Random = () => number;

/** An independent stream for each purpose, so that one use of randomness never shifts another. */
export function randomStream(seed: number, ...purpose: (string | number)[]): Random {
  return seedrandom.alea(`${seed}/${purpose.join("/")}`).double;
}

const normals = new WeakMap<Random, () => number>();

/** Draws come in pairs, so each stream keeps its generator. */
export function standardNormal(random: Random): number {
  let normal = normals.get(random);
  if (!normal) {
    normal = randomNormal.source(random)();
    normals.set(random, normal);
  }
  return normal();
}

/** A Gaussian vector of mean 0 and covariance L L', from a lower triangular L. */
export function drawCentred(root: Float64Array, random: Random): Float64Array {
  const size = Math.sqrt(root.length);
  const drawn = new Float64Array(size);
  for (let j = 0; j < size; j++) {
    const unit = standardNormal(random);
    for (let i = j; i < size; i++) drawn[i] += root[i * size + j] * unit;
  }
  return drawn;
}

/** By the method of Marsaglia and Tsang. A sweep's shapes are all different, so there is no generator to keep. */
export function standardGamma(shape: number, random: Random): number {
  if (shape < 1) return standardGamma(shape + 1, random) * (1 - random()) ** (1 / shape);
  const centre = shape - 1 / 3;
  for (;;) {
    const normal = standardNormal(random);
    const root = 1 + normal / Math.sqrt(9 * centre);
    const cube = root * root * root;
    if (root > 0 && Math.log(1 - random()) < 0.5 * normal * normal + centre * (1 - cube + Math.log(cube)))
      return centre * cube;
  }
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
  const shares: number[] = [];
  let [peak, total] = [-Infinity, 0];
  for (let k = 0; k < shapes.length; k++) {
    const shape = shapes[k];
    shares[k] =
      shape < 1
        ? Math.log(standardGamma(shape + 1, random)) + Math.log1p(-random()) / shape
        : Math.log(standardGamma(shape, random));
    peak = Math.max(peak, shares[k]);
  }
  for (let k = 0; k < shares.length; k++) {
    shares[k] = Math.exp(shares[k] - peak);
    total += shares[k];
  }
  return shares.map((weight) => weight / total);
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
