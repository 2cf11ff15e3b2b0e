import { hasGuides } from "../../../ir/nets.js";
import { randomStream } from "../../../stdlib/numerics/random.js";
import type { SVI } from "../../../stdlib/stages/bayesian.js";
import { blended } from "../../bayes/summary.js";
import { type Bounded, type Footing, type StoredFooting, storedFooting, Variational } from "../../bayes/variational.js";
import { frameCount } from "../../dataset.js";
import { batchCount, drawBatches } from "../batches.js";
import { guided } from "../guided/guided.js";
import type { LearnerOf, StopReason } from "../learner.js";
import { variationalResult } from "./vb.js";

/** Step n has the size (n + 1)^−0.6, which meets the conditions of Robbins and Monro. */
const FORGETTING = 0.6;

interface Saved {
  done: number;
  steps: number;
  objective: number;
  footing: StoredFooting;
}

/**
 * Stochastic variational inference. A natural-gradient step moves the summary towards a mini-batch's, scaled up to the
 * whole data. An epoch's objective is the bound as its batches estimate it.
 */
export const svi: LearnerOf<typeof SVI> = function* (training, start, settings, stage) {
  const [{ program, data }, { iterations, tolerance, rate }] = [training.passes, settings];
  if (hasGuides(program.graph)) return yield* guided(training, start, { ...settings, isBayesian: true }, stage);
  const variational = new Variational(training.passes);
  const random = randomStream(training.seed, "batches");
  const count = data.ids.length;
  const batches = batchCount(count, settings.batch);
  const saved = training.checkpoints?.saved as Saved | undefined;
  let { done, steps, objective: before } = saved ?? { done: 0, steps: 0, objective: -Infinity };
  let footing: Footing = saved ? variational.restored(saved.footing) : variational.footingAt(start);
  // This brings the random stream to where it was.
  for (let epoch = 0; epoch < done; epoch++) drawBatches(count, batches, random);
  let stop: StopReason = "iterations";
  while (done++ < iterations && stop === "iterations") {
    let objective = 0;
    let last: Bounded | undefined;
    for (const batch of drawBatches(count, batches, random)) {
      last = variational.step(footing, batch);
      const { q, elbo, summary, theta, memories } = last;
      // A batch that is all the data has no noise to average away.
      const step = rate ?? (batches > 1 ? (++steps + 1) ** -FORGETTING : 1);
      footing = {
        theta,
        memories,
        summary: blended(footing.summary, 1 - step, summary, (step * count) / batch.length),
      };
      objective += elbo + q.divergence * (1 - batch.length / count);
    }
    if (Math.abs(objective - before) < tolerance * frameCount(data)) stop = "converged";
    before = objective;
    const state: Saved | undefined =
      stop === "iterations" ? { done, steps, objective, footing: storedFooting(footing) } : undefined;
    if (last) training.checkpoints?.offer(variationalResult({ ...last, elbo: objective }, stop, training), state);
    yield objective;
  }
  return variationalResult(variational.step(footing), stop, training);
};
