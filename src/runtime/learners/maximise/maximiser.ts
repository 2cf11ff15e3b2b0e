import type { Update } from "../../../planner/closed-form.js";
import type { Dataset } from "../../dataset.js";
import { DurationScorer } from "../../factors/duration-scorer.js";
import { GaussianScorer } from "../../factors/gaussian-scorer.js";
import type { Slot } from "../../parameter-space.js";
import type { Program } from "../../program.js";
import { type Clipping, clip } from "./clipping.js";
import { LEAST_WEIGHT, updateProbabilities, updateRates, updateShares } from "./conjugate.js";
import { updateDurations } from "./durations.js";
import { floorsOf } from "./floors.js";
import { updateMeans } from "./means.js";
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
    const { scorers, space, plan } = this.program;
    const slotsWith = (update: Update): Slot[] =>
      space.slots.filter(({ parameter }) => plan.closedForms.updates.get(parameter.name) === update);
    const freeAmong = (update: Update): Uint8Array => {
      const chosen = new Uint8Array(space.size);
      for (const { offset, size } of slotsWith(update)) chosen.set(isFree.subarray(offset, offset + size), offset);
      return chosen;
    };
    const theta = before.slice();

    const evidence = { a: new Float64Array(space.size), b: new Float64Array(space.size) };
    for (const scorer of scorers) scorer.addEvidence(statistics, evidence);
    for (const slot of slotsWith("shares")) updateShares(slot, evidence, theta, isFree);
    for (const slot of slotsWith("probability")) updateProbabilities(slot, evidence, theta, isFree);
    for (const slot of slotsWith("rate")) updateRates(slot, evidence, theta, isFree);

    const factors = scorers
      .filter((scorer) => scorer instanceof GaussianScorer)
      .map((scorer) => ({
        scorer,
        cells: scorer.moments(statistics).filter(({ counts }) => counts.some((count) => count >= LEAST_WEIGHT)),
      }));
    const isFreeMean = freeAmong("mean");
    updateMeans(factors, slotsWith("mean"), theta, isFreeMean);
    if (clipping && clip(clipping, theta, isFreeMean)) updateMeans(factors, slotsWith("mean"), theta, isFreeMean);

    const update = { sums: pooledSquares(factors, theta), theta, isFree, floors: this.floors };
    addScaledPriors(slotsWith("mean"), theta, update.sums, 1);
    for (const slot of slotsWith("variance")) updateVariances(slot, update, false);
    for (const slot of slotsWith("sd")) updateVariances(slot, update, true);
    for (const slot of slotsWith("covariance")) updateCovariances(slot, update);

    const duration = scorers.find((scorer) => scorer instanceof DurationScorer);
    const isFreeDuration = freeAmong("duration");
    if (duration && isFreeDuration.includes(1))
      updateDurations(this.program, duration, statistics, theta, isFreeDuration);
    return theta;
  }
}
