import { parametersOf } from "../../../ir/walk.js";
import { firstNonAffine } from "../../../planner/factor-form.js";
import { factorCovariance } from "../../../stdlib/numerics/covariance.js";
import { type GaussianMoments, momentsAbout, timesPrecision } from "../../factors/gaussian-moments.js";
import type { GaussianScorer } from "../../factors/gaussian-scorer.js";
import type { Slot } from "../../parameter-space.js";
import { logPriorOf, priorDraws } from "../../prior.js";
import { bestStep, type QuadraticTerm } from "./least-squares.js";
import { afterRegressions } from "./regressions.js";

/** A Gaussian factor's sums, for the cells that have weight. */
export interface GaussianSums {
  scorer: GaussianScorer;
  cells: GaussianMoments[];
  /** In place of the cells' own. */
  precision?: Float64Array;
}

const MOST_STEPS = 10;
const MOST_HALVINGS = 30;

export function termsOfCell(
  { scorer, precision: given }: GaussianSums,
  moments: GaussianMoments,
  theta: Float64Array,
  isFree: Uint8Array,
): QuadraticTerm[] {
  const { width, mean } = scorer;
  const { basis } = mean;
  const precision = given ?? scorer.gaussians[moments.cell].precision;
  const { cross, counts, inputs } = momentsAbout(moments, mean.coefficients(theta, moments.cell));
  const rows = mean.jacobian(isFree);
  const pull = timesPrecision(precision, cross, width);
  if (scorer.isDiagonal) {
    return Array.from(counts, (count, d) => ({
      rows: rows.slice(d * basis, (d + 1) * basis),
      weights: inputs.map((input) => count * precision[d] * input),
      pull: pull.slice(d * basis, (d + 1) * basis),
    }));
  }
  // W = precision ⊗ Σ w u u', over the coefficients that can move.
  const moving = [...rows.keys()].filter((i) => rows[i].entries.length > 0);
  const weights = new Float64Array(moving.length ** 2);
  moving.forEach((i, m) => {
    const [d, u] = [Math.floor(i / basis), i % basis];
    moving.forEach((j, n) => {
      weights[m * moving.length + n] =
        counts[0] * precision[d * width + Math.floor(j / basis)] * inputs[u * basis + (j % basis)];
    });
  });
  return [{ rows: moving.map((i) => rows[i]), weights, pull: Float64Array.from(moving, (i) => pull[i]) }];
}

export function termsOfPrior(slot: Slot, theta: Float64Array, isFree: Uint8Array): QuadraticTerm[] {
  return priorDraws(slot, theta).map(({ first, y, args: [centre, spread] }) => {
    const weights = y.length === 1 ? spread.map((variance) => 1 / variance) : factorCovariance(spread)?.precision;
    if (!weights) throw new Error("a prior's covariance is not positive definite");
    const rows = Array.from(y, (_, d) =>
      isFree[first + d] ? { entries: [first + d], slopes: [1] } : { entries: [], slopes: [] },
    );
    return {
      rows,
      weights,
      pull: timesPrecision(
        weights,
        y.map((value, d) => centre[d] - value),
        y.length,
      ),
    };
  });
}

/** The part of the expected log density that depends on the means. */
function objectiveAt(factors: GaussianSums[], slots: Slot[], theta: Float64Array): number {
  let total = slots.reduce((sum, slot) => sum + logPriorOf(slot, theta), 0);
  for (const { scorer, cells, precision: given } of factors) {
    for (const moments of cells) {
      const precision = given ?? scorer.gaussians[moments.cell].precision;
      const { squares } = momentsAbout(moments, scorer.mean.coefficients(theta, moments.cell));
      for (let i = 0; i < squares.length; i++) total -= 0.5 * precision[i] * squares[i];
    }
  }
  return total;
}

/**
 * Where a diagonal Gaussian's mean is a parameter of its own without a prior, least squares comes to a weighted average
 * for each entry. Returns whether that was so.
 */
function tookAverages(
  sums: GaussianSums,
  all: GaussianSums[],
  slots: Slot[],
  theta: Float64Array,
  isFree: Uint8Array,
): boolean {
  const { scorer, cells } = sums;
  const slice = scorer.isDiagonal && scorer.mean.basis === 1 && !sums.precision ? scorer.sliceFor("mean") : undefined;
  if (!slice || slice.slot.prior || !slots.includes(slice.slot)) return false;
  const { offset, size, parameter } = slice.slot;
  if (all.some((other) => other !== sums && parametersOf(other.scorer.factor).includes(parameter.name))) return false;
  const [weights, pulls] = [new Float64Array(size), new Float64Array(size)];
  for (const { cell, counts, cross, reference } of cells) {
    const first = slice.offsetAt(scorer.cells.choicesOf(cell));
    const { precision } = scorer.gaussians[cell];
    for (let d = 0; d < scorer.width; d++) {
      const entry = first + (d % slice.size);
      weights[entry - offset] += precision[d] * counts[d];
      pulls[entry - offset] += precision[d] * (cross[d] + counts[d] * (reference[d] - theta[entry]));
    }
  }
  for (let i = 0; i < size; i++) if (isFree[offset + i] && weights[i] > 0) theta[offset + i] += pulls[i] / weights[i];
  return true;
}

/**
 * Moves the free entries of `slots` to their best values at the present spreads, by Gauss–Newton. One step is exact
 * where every mean is affine in them.
 */
export function updateMeans(all: GaussianSums[], slots: Slot[], theta: Float64Array, isFree: Uint8Array): void {
  if (slots.length === 0) return;
  const factors = all.flatMap((sums) => {
    const cells = tookAverages(sums, all, slots, theta, isFree) ? [] : afterRegressions(sums, all, theta, isFree);
    return cells.length > 0 ? { ...sums, cells } : [];
  });
  const names = new Set(slots.map(({ parameter }) => parameter.name));
  const isAffine = factors.every(
    ({ scorer }) => !firstNonAffine(scorer.mean.expression, (node) => node.op === "parameter" && names.has(node.name)),
  );
  let objective = isAffine ? 0 : objectiveAt(factors, slots, theta);
  for (let round = 0; round < MOST_STEPS; round++) {
    const terms = [
      ...factors.flatMap((sums) => sums.cells.flatMap((cell) => termsOfCell(sums, cell, theta, isFree))),
      ...slots.flatMap((slot) => termsOfPrior(slot, theta, isFree)),
    ];
    const step = bestStep(terms, theta.length);
    const moved = (length: number): Float64Array => theta.map((value, i) => value + length * step[i]);
    if (isAffine) {
      theta.set(moved(1));
      return;
    }
    const before = objective;
    for (let halvings = 0; halvings < MOST_HALVINGS && objective === before; halvings++) {
      const trial = moved(2 ** -halvings);
      const value = objectiveAt(factors, slots, trial);
      if (Math.abs(value - before) <= 1e-13 * Math.abs(before)) return;
      if (!(value > before)) continue;
      objective = value;
      theta.set(trial);
    }
    if (objective - before <= 1e-10 * Math.abs(before)) return;
  }
}
