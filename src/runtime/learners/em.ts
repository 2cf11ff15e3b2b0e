import { frameCount } from "../dataset.js";
import type { Task } from "../parallel/chunks.js";
import { logPrior } from "../prior.js";
import type { Learner } from "./learner.js";

/** Alternates a pass that sums statistics with the M-step. The objective is taken after the M-step. */
function alternating(task: Task): Learner {
  return function* ({ passes, maximiser, isFree }, start, { iterations, tolerance }) {
    let current = start;
    let pass = passes.run(current.theta, task);
    let before = -Infinity;
    for (let iteration = 0; iteration < iterations; iteration++) {
      current = maximiser.maximise(current.theta, pass.statistics, isFree);
      pass = passes.run(current.theta, task);
      const objective = pass.value + logPrior(passes.program.space, current.theta);
      yield objective;
      if (tolerance > 0 && objective - before < tolerance * frameCount(passes.data)) {
        return { ...current, stop: "converged" };
      }
      before = objective;
    }
    return { ...current, stop: "iterations" };
  };
}

export const em = alternating("posterior");
export const viterbiTraining = alternating("bestPath");
