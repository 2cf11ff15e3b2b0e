import { frameCount } from "../dataset.js";
import type { Task } from "../parallel/chunks.js";
import { logPrior } from "../prior.js";
import { Ascent } from "./gradient/ascent.js";
import { type Learner, withoutClosedForm } from "./learner.js";
import { clippingFor } from "./maximise/clipping.js";

/**
 * Alternates a pass that sums statistics with the M-step. Parameters without a closed form then take one quasi-Newton
 * step on the objective itself, so that it still rises. The objective is taken after the M-step.
 */
function alternating(task: Task): Learner {
  return function* (training, start, { iterations, tolerance }, stage) {
    const { passes, maximiser, isFree } = training;
    const clipping = clippingFor(passes.program, stage);
    const rest = withoutClosedForm(training, isFree);
    const ascent = rest.includes(1)
      ? new Ascent(training, start, rest, (theta) => passes.tryRun(theta, task))
      : undefined;
    let theta = start;
    let pass = passes.run(theta, task);
    let before = -Infinity;
    for (let iteration = 0; iteration < iterations; iteration++) {
      theta = maximiser.maximise(theta, pass.statistics, isFree, clipping);
      const climb = ascent?.step(theta, tolerance);
      theta = climb?.theta ?? theta;
      pass = passes.run(theta, task);
      const objective = pass.value + logPrior(passes.program.space, theta);
      yield objective;
      const isLevel = Math.abs(objective - before) < tolerance * frameCount(passes.data);
      const stop = climb ? climb.stop : "converged";
      if (isLevel && stop) return { theta, stop };
      before = objective;
    }
    return { theta, stop: "iterations" };
  };
}

export const em = alternating("posterior");
export const viterbiTraining = alternating("bestPath");
