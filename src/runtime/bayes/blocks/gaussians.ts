import { parametersIn } from "../../../ir/walk.js";
import { dot, factorSemidefinite, semidefiniteRoot, solveLower } from "../../../stdlib/numerics/semidefinite.js";
import { GaussianScorer } from "../../factors/gaussian-scorer.js";
import type { EvidenceSums } from "../../factors/scorer.js";
import { spreadSlice } from "../../learners/maximise/floors.js";
import type { GaussianSums } from "../../learners/maximise/means.js";
import { addScaledPriors, pooledSquares } from "../../learners/maximise/spreads.js";
import type { Slot } from "../../parameter-space.js";
import { priorDraws } from "../../prior.js";
import type { Program } from "../../program.js";
import type { Approximation, Block, Given, Sweep } from "./block.js";
import { Coefficients } from "./coefficients.js";
import { freeEntriesOf } from "./scalars.js";
import { type SpreadPosterior, spreadPosteriors } from "./spreads.js";

/**
 * The conjugate means and spreads of all Gaussian factors. A mean whose prior is scaled by its spread is joint with
 * that spread: its centre does not depend on it, and the spread's posterior has the mean integrated out.
 */
export class GaussiansBlock implements Block {
  private readonly scorers: GaussianScorer[];
  private readonly isFree: Uint8Array;
  private readonly joint: Slot[];
  private readonly isJoint: Uint8Array;

  constructor(
    { scorers, space }: Program,
    private readonly means: Slot[],
    private readonly spreads: Slot[],
  ) {
    const marked = (slots: Slot[]): Uint8Array => {
      const marks = new Uint8Array(space.size);
      for (const entry of slots.flatMap(freeEntriesOf)) marks[entry] = 1;
      return marks;
    };
    this.scorers = scorers.filter((scorer) => scorer instanceof GaussianScorer);
    this.joint = means.filter(({ parameter: { prior } }) =>
      spreads.some(({ parameter }) => parameter.name === prior?.scaledBy),
    );
    this.isFree = marked(means);
    this.isJoint = marked(this.joint);
  }

  private reads({ mean }: GaussianScorer, slots: Slot[]): boolean {
    return parametersIn([mean.expression]).some((name) => slots.some(({ parameter }) => parameter.name === name));
  }

  private coefficientsAt({ gaussians }: Given, theta: Float64Array): Coefficients {
    return new Coefficients(
      gaussians.filter(({ scorer }) => this.reads(scorer, this.means)),
      this.means,
      theta,
      this.isFree,
    );
  }

  private squaresAt({ gaussians }: Given, theta: Float64Array): EvidenceSums {
    const sums = pooledSquares(gaussians, theta);
    addScaledPriors(this.joint, theta, sums, 0);
    return sums;
  }

  private spreadsGiven(sums: EvidenceSums): SpreadPosterior[] {
    return this.spreads.flatMap((slot) => spreadPosteriors(slot, sums));
  }

  draw(given: Given, { theta, random }: Sweep): void {
    if (this.joint.length > 0) this.coefficientsAt(given, theta).write(theta, undefined, this.isJoint);
    for (const spread of this.spreadsGiven(this.squaresAt(given, theta))) spread.draw(theta, random);
    if (this.means.length > 0) this.coefficientsAt(given, theta).write(theta, random);
  }

  /** Visits Cov(M[d, u], M[e, v]) for each pair of a cell's coefficients whose components the noise ties together. */
  private forEachCovariance(
    scorer: GaussianScorer,
    cell: number,
    coefficients: Coefficients,
    theta: Float64Array,
    visit: (ofSpread: number, ofBasis: number, covariance: number) => void,
  ): void {
    const { mean, width, isDiagonal } = scorer;
    const { basis } = mean;
    mean.coefficients(theta, cell);
    const rows = mean.jacobian(this.isFree);
    rows.forEach((row, i) => {
      const d = Math.floor(i / basis);
      const [from, until] = isDiagonal ? [d * basis, (d + 1) * basis] : [0, rows.length];
      for (let j = from; j < until && row.entries.length > 0; j++)
        visit(
          isDiagonal ? d : d * width + Math.floor(j / basis),
          (i % basis) * basis + (j % basis),
          coefficients.covariance(row, rows[j]),
        );
    });
  }

  /** The coefficients' uncertainty adds to the expected squared residuals. */
  private addUncertainty(
    { scorer, cells }: GaussianSums,
    coefficients: Coefficients,
    theta: Float64Array,
    sums: EvidenceSums,
  ): void {
    const slice = spreadSlice(scorer);
    if (!slice || !this.reads(scorer, this.means) || this.reads(scorer, this.joint)) return;
    for (const { cell, counts, inputs } of cells) {
      const first = slice.offsetAt(scorer.cells.choicesOf(cell));
      this.forEachCovariance(scorer, cell, coefficients, theta, (i, uv, covariance) => {
        sums.a[first + (i % slice.size)] += counts[i % counts.length] * inputs[uv] * covariance;
      });
    }
  }

  /** E log N(y; M u, Σ) = log N(y; E M u, (E P)⁻¹) + ½ (E log |P| − log |E P|) − ½ u' Q u, with Q = E δM' P δM. */
  private correct(scorer: GaussianScorer, coefficients: Coefficients, q: Approximation): void {
    const slice = spreadSlice(scorer);
    const each = scorer.correctionCount / scorer.cells.count;
    const componentStep = each > scorer.mean.basis ** 2 ? 1 : 0;
    for (let cell = 0, at = scorer.correctionOffset; cell < scorer.cells.count; cell++, at += each) {
      const first = slice?.offsetAt(scorer.cells.choicesOf(cell)) ?? 0;
      for (let d = 0; slice && d < (scorer.isDiagonal ? scorer.width : 1); d++)
        q.corrections[at + d * componentStep] -= q.gaps.a[first + (d % slice.size)];
      const gaussian = this.reads(scorer, this.means) && scorer.cellAt(q.theta, cell);
      if (!gaussian || Array.isArray(gaussian)) continue;
      this.forEachCovariance(scorer, cell, coefficients, q.theta, (i, uv, covariance) => {
        q.corrections[at + i * componentStep + uv] += gaussian.precision[i] * covariance;
      });
    }
  }

  /** A joint mean's covariance is a multiple of its spread, so this carries its draw at the spreads in `at` to θ's own. */
  private rescalerFrom(at: Float64Array): (theta: Float64Array) => void {
    const parts = this.joint.flatMap((slot) => priorDraws(slot, at));
    const spreadsAt = (theta: Float64Array): Float64Array[] =>
      parts.map(({ scaling }) => new Float64Array(scaling?.entries ?? []).map((entry) => theta[entry]));
    const before = spreadsAt(at);
    for (const spread of before) factorSemidefinite(spread);
    return (theta) => {
      for (const [p, root] of spreadsAt(theta).map(semidefiniteRoot).entries()) {
        const { first, y: centre } = parts[p];
        const white = solveLower(
          before[p],
          centre.map((value, d) => theta[first + d] - value),
        );
        for (let d = 0; d < centre.length; d++)
          if (this.isFree[first + d]) theta[first + d] = centre[d] + dot(white, root.subarray(d * centre.length));
      }
    };
  }

  approximate(given: Given, q: Approximation): void {
    const before = this.coefficientsAt(given, q.theta);
    before.write(q.theta);
    const sums = this.squaresAt(given, q.theta);
    for (const factor of given.gaussians) this.addUncertainty(factor, before, q.theta, sums);
    const spreads = this.spreadsGiven(sums);
    for (const spread of spreads) spread.enter(q);
    const coefficients = this.coefficientsAt(given, q.theta);
    coefficients.write(q.theta);
    coefficients.write(q.mean);
    q.divergence += coefficients.divergence(q.theta);
    for (const scorer of this.scorers) this.correct(scorer, coefficients, q);
    let rescale: ((theta: Float64Array) => void) | undefined;
    q.samplers.push((theta, random) => {
      for (const spread of spreads) spread.draw(theta, random);
      coefficients.write(theta, random);
      rescale ??= this.rescalerFrom(q.theta);
      rescale(theta);
    });
  }
}
