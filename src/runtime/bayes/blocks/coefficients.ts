import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import { type Random, standardNormal } from "../../../stdlib/numerics/random.js";
import { solveLower, solveTransposed } from "../../../stdlib/numerics/semidefinite.js";
import { LOG_TWO_PI } from "../../../stdlib/numerics/special.js";
import type { SparseRow } from "../../factors/affine-mean.js";
import { type QuadraticTerm, type Solved, solve } from "../../learners/maximise/least-squares.js";
import { type GaussianSums, termsOfCell, termsOfPrior } from "../../learners/maximise/means.js";
import type { Slot } from "../../parameter-space.js";
import { logPriorOf } from "../../prior.js";

/** The Gaussian posterior of the parameters in Gaussian means, at the spreads in θ. It is a Bayesian regression. */
export class Coefficients {
  private readonly priorTerms: QuadraticTerm[];
  private readonly groups: Solved[];
  private readonly centres: Float64Array[];
  private inverse: { groupOf: Int32Array; positionOf: Int32Array; matrices: Float64Array[][] } | undefined;

  constructor(
    factors: GaussianSums[],
    private readonly slots: Slot[],
    theta: Float64Array,
    private readonly isFree: Uint8Array,
  ) {
    this.priorTerms = slots.flatMap((slot) => termsOfPrior(slot, theta, isFree));
    const terms = factors.flatMap(({ scorer, cells }) =>
      cells.flatMap((moments) => {
        const gaussian = scorer.cellAt(theta, moments.cell);
        return Array.isArray(gaussian)
          ? []
          : termsOfCell({ scorer, cells, precision: gaussian.precision }, moments, theta, isFree);
      }),
    );
    this.groups = solve([...terms, ...this.priorTerms], theta.length);
    this.centres = this.groups.map(({ unknowns, step }) => step.map((change, i) => theta[unknowns[i]] + change));
    const stuck = this.groups.find(({ lower }) => lower.includes(Infinity))?.unknowns[0];
    const slot =
      stuck === undefined ? undefined : slots.find(({ offset, size }) => stuck >= offset && stuck < offset + size);
    if (!slot) return;
    fail("collinear", `neither the data nor the prior pins ${quoted(slot.parameter.name)} down, to within rounding`, {
      place: slot.parameter.span,
      help: "centre the regressors, remove one that repeats others, or narrow the `prior`",
    });
  }

  /** Writes the mean; with `random`, a draw. `only` picks the entries to write. */
  write(theta: Float64Array, random?: Random, only?: Uint8Array): void {
    this.groups.forEach(({ unknowns, lower }, g) => {
      const noise =
        random &&
        solveTransposed(
          lower,
          new Float64Array(unknowns.length).map(() => standardNormal(random)),
        );
      for (let i = 0; i < unknowns.length; i++)
        if (!only || only[unknowns[i]]) theta[unknowns[i]] = this.centres[g][i] + (noise?.[i] ?? 0);
    });
  }

  private inverted(): NonNullable<Coefficients["inverse"]> {
    const [groupOf, positionOf] = [new Int32Array(this.isFree.length), new Int32Array(this.isFree.length)];
    const matrices = this.groups.map(({ unknowns, lower }, g) =>
      unknowns.map((entry, i) => {
        groupOf[entry] = g;
        positionOf[entry] = i;
        return solveTransposed(lower, solveLower(lower, new Float64Array(unknowns.length).with(i, 1)));
      }),
    );
    return { groupOf, positionOf, matrices };
  }

  /** Of two linear functions of θ. */
  covariance(a: SparseRow, b: SparseRow): number {
    this.inverse ??= this.inverted();
    const { groupOf, positionOf, matrices } = this.inverse;
    let total = 0;
    for (let i = 0; i < a.entries.length; i++) {
      const group = groupOf[a.entries[i]];
      const row = matrices[group][positionOf[a.entries[i]]];
      for (let j = 0; j < b.entries.length; j++)
        if (groupOf[b.entries[j]] === group) total += a.slopes[i] * b.slopes[j] * row[positionOf[b.entries[j]]];
    }
    return total;
  }

  /** From the prior, for a θ that holds the mean. */
  divergence(theta: Float64Array): number {
    let total = -this.slots.reduce((sum, slot) => sum + logPriorOf(slot, theta), 0);
    for (const { rows, weights } of this.priorTerms)
      for (let i = 0; i < weights.length; i++)
        total += 0.5 * weights[i] * this.covariance(rows[Math.floor(i / rows.length)], rows[i % rows.length]);
    for (const { unknowns, lower } of this.groups)
      for (let i = 0; i < unknowns.length; i++)
        total += Math.log(lower[i * (unknowns.length + 1)]) - 0.5 * (1 + LOG_TWO_PI);
    return total;
  }
}
