import { factorCovariance } from "../../../stdlib/numerics/covariance.js";
import { type GaussianMoments, momentsAbout } from "../../factors/gaussian-moments.js";
import { GaussianScorer } from "../../factors/gaussian-scorer.js";
import { LEAST_WEIGHT, updateShares } from "../../learners/maximise/conjugate.js";
import type { Maximiser } from "../../learners/maximise/maximiser.js";
import { rowLength, type Slot } from "../../parameter-space.js";
import type { Program } from "../../program.js";
import type { Sums } from "../example.js";

/** Occupancies and their weighted sums, in EM's layout. */
export interface EbwSums extends Sums {
  /** Those of EM itself, which I-smoothing draws on. */
  likelihood: Float64Array;
}

export interface EbwSettings {
  smoothing: number;
  damping: number;
  /** As in `FlattenedCriterion`. */
  commonShare: number;
}

const SHARE_ITERATIONS = 100;
const BISECTIONS = 30;

/**
 * Both sides of a row get this multiple of the denominator's count, spread as the row is. A little keeps every
 * probability above 0, and more shortens the step, once the damping is beyond its usual 2.
 */
const guardOf = ({ damping }: EbwSettings): number => Math.max(1e-3, damping / 2 - 1);

const surplusOf = (numerator: number, denominator: number, { commonShare }: EbwSettings): number =>
  (1 - commonShare) * Math.min(numerator, denominator);

function plus(sums: GaussianMoments, multiple: number, other: GaussianMoments | undefined): GaussianMoments {
  if (!other) return sums;
  const added = (key: "counts" | "cross" | "squares"): Float64Array =>
    sums[key].map((value, i) => value + multiple * other[key][i]);
  return { ...sums, counts: added("counts"), cross: added("cross"), squares: added("squares") };
}

/** Whether the moments are those of a distribution. */
function isProper({ counts, cross, squares }: GaussianMoments): boolean {
  const width = counts.length;
  if (counts.some((count) => count <= 0)) return false;
  if (squares.length === width) return squares.every((square, d) => square * counts[d] > cross[d] ** 2);
  const scatter = squares.map((square, i) => square - (cross[Math.floor(i / width)] * cross[i % width]) / counts[0]);
  return factorCovariance(scatter) !== undefined;
}

/** The larger of `floor` and twice the least E that leaves the moments proper. `unit` is one frame of the Gaussian itself. */
function constantFor(net: GaussianMoments, unit: GaussianMoments, floor: number): number {
  const suffices = (constant: number): boolean => isProper(plus(net, constant, unit));
  let low = floor / 2;
  if (suffices(low)) return floor;
  let high = Math.max(floor, LEAST_WEIGHT);
  while (high < Infinity && !suffices(high)) [low, high] = [high, 2 * high];
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (suffices(middle)) high = middle;
    else low = middle;
  }
  return 2 * high;
}

/** For each Gaussian: numerator − denominator + τ frames of the ML estimate + E frames of itself. */
function dampedMoments(scorer: GaussianScorer, sums: EbwSums, settings: EbwSettings): GaussianMoments[] {
  const [numerators, denominators, likelihoods] = [sums.numerator, sums.denominator, sums.likelihood].map(
    (statistics) =>
      new Map(
        scorer.moments(statistics).map((own) => [own.cell, momentsAbout(own, scorer.gaussians[own.cell].coefficients)]),
      ),
  );
  const countOf = (moments: GaussianMoments | undefined): number =>
    moments?.counts.reduce((a, b) => Math.max(a, b)) ?? 0;
  return scorer.gaussians.flatMap(({ coefficients, covariance }, cell) => {
    const [numerator, denominator, likelihood] = [numerators, denominators, likelihoods].map((own) => own.get(cell));
    if (countOf(numerator) + countOf(denominator) < LEAST_WEIGHT) return [];
    const unit = {
      cell,
      reference: coefficients,
      counts: new Float64Array(scorer.width).fill(1),
      inputs: Float64Array.of(1),
      cross: new Float64Array(scorer.width),
      squares: covariance,
    };
    const difference = plus(plus(plus(unit, -1, unit), 1, numerator), -1, denominator);
    const net = plus(difference, settings.smoothing / Math.max(countOf(likelihood), LEAST_WEIGHT), likelihood);
    const against = countOf(denominator) - surplusOf(countOf(numerator), countOf(denominator), settings);
    return [plus(net, constantFor(net, unit, settings.damping * against), unit)];
  });
}

/** Raises Σ (numerator log w − denominator w / old w) in each row, by repeating EM's update on shifted counts. */
function updateRows(slot: Slot, counts: EbwSums, settings: EbwSettings, theta: Float64Array, isFree: Uint8Array): void {
  const width = rowLength(slot);
  const [gains, shifts] = [new Float64Array(slot.size), new Float64Array(slot.size)];
  for (let first = slot.offset; first < slot.offset + slot.size; first += width) {
    const [numerator, denominator, likelihood, old] = [
      counts.numerator,
      counts.denominator,
      counts.likelihood,
      theta,
    ].map((values) => values.subarray(first, first + width));
    const surplus = numerator.map((count, m) => surplusOf(count, denominator[m], settings));
    const guard = guardOf(settings) * denominator.reduce((total, count, m) => total + count - surplus[m], 0);
    const smoothing = settings.smoothing / likelihood.reduce((a, b) => a + b, LEAST_WEIGHT);
    const ratios = old.map((share, m) => (share > 0 ? (denominator[m] - surplus[m]) / share + guard : 0));
    const largest = ratios.reduce((a, b) => Math.max(a, b));
    gains.set(
      numerator.map((count, m) => count - surplus[m] + guard * old[m] + smoothing * likelihood[m]),
      first - slot.offset,
    );
    shifts.set(
      ratios.map((ratio) => largest - ratio),
      first - slot.offset,
    );
  }
  const a = new Float64Array(slot.offset + slot.size);
  for (let iteration = 0; iteration < SHARE_ITERATIONS; iteration++) {
    for (let i = 0; i < slot.size; i++) a[slot.offset + i] = gains[i] + shifts[i] * theta[slot.offset + i];
    updateShares(slot, { a, b: a }, theta, isFree);
  }
}

/** One extended Baum-Welch step. The program must still be at the θ for which the statistics were summed. */
export function ebwUpdate(
  { scorers, space, theta: before }: Program,
  maximiser: Maximiser,
  sums: EbwSums,
  settings: EbwSettings,
  isFree: Uint8Array,
): Float64Array {
  const theta = before.slice();
  const [numerator, denominator, likelihood] = [sums.numerator, sums.denominator, sums.likelihood].map((statistics) => {
    const evidence = { a: new Float64Array(space.size), b: new Float64Array(space.size) };
    for (const scorer of scorers) scorer.addEvidence(statistics, evidence);
    return evidence.a;
  });
  for (const slot of maximiser.slotsWith("shares"))
    updateRows(slot, { numerator, denominator, likelihood }, settings, theta, isFree);
  const factors = scorers
    .filter((scorer) => scorer instanceof GaussianScorer)
    .map((scorer) => ({ scorer, cells: dampedMoments(scorer, sums, settings) }));
  maximiser.updateGaussians(factors, theta, isFree);
  return theta;
}
