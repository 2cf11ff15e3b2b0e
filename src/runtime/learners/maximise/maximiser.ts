import type { Update } from "../../../planner/closed-form.js";
import type { Dataset } from "../../dataset.js";
import { DurationScorer } from "../../factors/duration-scorer.js";
import { GaussianScorer } from "../../factors/gaussian-scorer.js";
import { marksWithin, type Slot } from "../../parameter-space.js";
import type { Program } from "../../program.js";
import { type Clipping, clip } from "./clipping.js";
import { LEAST_WEIGHT, updateProbabilities, updateRates, updateShares } from "./conjugate.js";
import { updateDurations } from "./durations.js";
import { floorsOf } from "./floors.js";
import { type GaussianSums, updateMeans } from "./means.js";
import { addScaledPriors, pooledSquares, updateCovariances, updateVariances } from "./spreads.js";

/** EM's M-step, for every parameter that has a closed-form update. Tying is pooling by entry of θ. */
export class Maximiser {
  readonly floors: Float64Array;

  constructor(
    private readonly program: Program,
    data: Dataset,
  ) {
    this.floors = floorsOf(program, data);
  }

  /** The program's scorers must still be at the θ for which the statistics were summed. */
  maximise(before: Float64Array, statistics: Float64Array, isFree: Uint8Array, clipping?: Clipping): Float64Array {
    const { scorers, space } = this.program;
    const theta = before.slice();

    const evidence = { a: new Float64Array(space.size), b: new Float64Array(space.size) };
    for (const scorer of scorers) scorer.addEvidence(statistics, evidence);
    for (const slot of this.slotsWith("shares")) updateShares(slot, evidence, theta, isFree);
    for (const slot of this.slotsWith("probability")) updateProbabilities(slot, evidence, theta, isFree);
    for (const slot of this.slotsWith("rate")) updateRates(slot, evidence, theta, isFree);

    const factors = scorers
      .filter((scorer) => scorer instanceof GaussianScorer)
      .map((scorer) => ({
        scorer,
        cells: scorer.moments(statistics).filter(({ counts }) => counts.some((count) => count >= LEAST_WEIGHT)),
      }));
    this.updateGaussians(factors, theta, isFree, clipping);

    const duration = scorers.find((scorer) => scorer instanceof DurationScorer);
    const isFreeDuration = this.freeAmong("duration", isFree);
    if (duration && isFreeDuration.includes(1))
      updateDurations(this.program, duration, statistics, theta, isFreeDuration);
    return theta;
  }

  /** The part of the M-step that sets means and spreads in `theta`, from their cells' moments. */
  updateGaussians(factors: GaussianSums[], theta: Float64Array, isFree: Uint8Array, clipping?: Clipping): void {
    const isFreeMean = this.freeAmong("mean", isFree);
    updateMeans(factors, this.slotsWith("mean"), theta, isFreeMean);
    if (clipping && clip(clipping, theta, isFreeMean)) updateMeans(factors, this.slotsWith("mean"), theta, isFreeMean);

    const update = { sums: pooledSquares(factors, theta), theta, isFree, floors: this.floors };
    addScaledPriors(this.slotsWith("mean"), theta, update.sums, 1);
    for (const slot of this.slotsWith("variance")) updateVariances(slot, update, false);
    for (const slot of this.slotsWith("sd")) updateVariances(slot, update, true);
    for (const slot of this.slotsWith("covariance")) updateCovariances(slot, update);
  }

  slotsWith(update: Update): Slot[] {
    const { space, plan } = this.program;
    return space.slots.filter(({ parameter }) => plan.closedForms.updates.get(parameter.name) === update);
  }

  private freeAmong(update: Update, isFree: Uint8Array): Uint8Array {
    return marksWithin(this.slotsWith(update), isFree);
  }
}
