import { type Random, shuffled } from "../../../stdlib/numerics/random.js";

// Kubo's dual, over 0 ≤ α < c:  J = −|w|² / 2 + Σ α (distance − bias) + log(1 − α / c),  where w = Σ α δ.

/** With both alignments fixed, a right path leads a wrong one by w · δ + bias, and should by `distance`. */
export interface Constraint {
  /** Where δ is not 0, as positions in w, and its values there. */
  entries: Int32Array;
  delta: Float64Array;
  bias: number;
  distance: number;
  alpha: number;
}

const MOST_SWEEPS = 20;
/** As a share of the largest multiplier. */
const NEGLIGIBLE_STEP = 1e-4;

/** The α that maximises u α − g α² / 2 + log(1 − α / c), in a form that does not cancel for a small g. */
export function bestMultiplier(u: number, g: number, c: number): number {
  if (u * c <= 1) return 0;
  const root = (2 * (u * c - 1)) / (u + g * c + Math.sqrt((u - g * c) ** 2 + 4 * g));
  return Math.min(root, c * (1 - Number.EPSILON));
}

export function leadOf({ entries, delta, bias }: Constraint, weights: Float64Array): number {
  let lead = bias;
  for (let i = 0; i < entries.length; i++) lead += weights[entries[i]] * delta[i];
  return lead;
}

/** Keeps w = Σ α δ. */
export function setMultiplier(constraint: Constraint, alpha: number, weights: Float64Array): void {
  const [{ entries, delta }, change] = [constraint, alpha - constraint.alpha];
  for (let i = 0; i < entries.length && change !== 0; i++) weights[entries[i]] += change * delta[i];
  constraint.alpha = alpha;
}

/** Steps one multiplier at a time, in a random order, until they stop changing. */
export function settle(constraints: Constraint[], weights: Float64Array, c: number, random: Random): void {
  const squares = constraints.map(({ delta }) => delta.reduce((total, value) => total + value * value, 0));
  for (let sweep = 0; sweep < (constraints.length > 1 ? MOST_SWEEPS : 1); sweep++) {
    let [change, largest] = [0, 0];
    for (const k of shuffled(constraints.length, random)) {
      const [constraint, g] = [constraints[k], squares[k]];
      const alpha = bestMultiplier(constraint.distance - leadOf(constraint, weights) + g * constraint.alpha, g, c);
      [change, largest] = [Math.max(change, Math.abs(alpha - constraint.alpha)), Math.max(largest, alpha)];
      setMultiplier(constraint, alpha, weights);
    }
    if (change <= NEGLIGIBLE_STEP * largest) return;
  }
}

/** `squaredNorm` is |w|². */
export function dualValue(constraints: Constraint[], squaredNorm: number, c: number): number {
  return constraints.reduce(
    (total, { alpha, distance, bias }) => total + alpha * (distance - bias) + Math.log1p(-alpha / c),
    -squaredNorm / 2,
  );
}
