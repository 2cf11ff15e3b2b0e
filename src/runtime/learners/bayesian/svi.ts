import { fail } from "../../../diagnostics/trellis-error.js";
import { hasGuides } from "../../../ir/nets.js";
import { randomStream, shuffled } from "../../../stdlib/numerics/random.js";
import { blended } from "../../bayes/summary.js";
import { type Bounded, type Footing, type StoredFooting, storedFooting, Variational } from "../../bayes/variational.js";
import { frameCount } from "../../dataset.js";
import { guided } from "../guided/guided.js";
import type { Learner, StopReason } from "../learner.js";
import { variationalResult } from "./vb.js";

const DEFAULT_BATCH = 16;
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
export const svi: Learner = function* (training, start, stopping, stage) {
  if (hasGuides(training.passes.program.graph)) return yield* guided(training, start, stopping, stage);
  const [{ iterations, tolerance }, { options, span }] = [stopping, stage];
  const { data } = training.passes;
  const [size, rate] = [
    Number(options.batch ?? DEFAULT_BATCH),
    options.rate === undefined ? undefined : Number(options.rate),
  ];
  if (size < 1) fail("out-of-range", "`batch` must be at least 1", { place: span });
  if (rate !== undefined && !(rate > 0 && rate <= 1))
    fail("out-of-range", "`rate` must be above 0, and at most 1", { place: span });
  const variational = new Variational(training.passes);
  const random = randomStream(training.seed, "batches");
  const count = data.ids.length;
  const batches = Math.ceil(count / size);
  const saved = training.checkpoints?.saved as Saved | undefined;
  let { done, steps, objective: before } = saved ?? { done: 0, steps: 0, objective: -Infinity };
  let footing: Footing = saved ? variational.restored(saved.footing) : variational.footingAt(start);
  // This brings the random stream to where it was.
  for (let epoch = 0; epoch < done; epoch++) shuffled(count, random);
  let stop: StopReason = "iterations";
  while (done++ < iterations && stop === "iterations") {
    const order = shuffled(count, random);
    let objective = 0;
    let last: Bounded | undefined;
    for (let b = 0; b < batches; b++) {
      const batch = order.slice(Math.floor((b * count) / batches), Math.floor(((b + 1) * count) / batches));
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
