import { fail } from "../../../diagnostics/trellis-error.js";
import { randomStream, shuffled } from "../../../stdlib/numerics/random.js";
import type { ONLINE } from "../../../stdlib/stages/margins.js";
import type { LearnerOf } from "../../learners/learner.js";
import { squaredLength } from "../../optimizers/step-rule.js";
import { batchSteps } from "../batch-steps.js";
import type { Criterion } from "../criterion.js";
import type { Example } from "../example.js";
import { Monitor } from "../monitor.js";
import { movableEntries } from "../movable.js";
import { Problem } from "../problem.js";
import { LOSSES, mistakes } from "./mistakes.js";
import { UPDATES } from "./updates.js";

const MOST_FULL_PARAMETERS = 2 ** 11;
const SAMPLED_MISTAKES = 32;

/** Σ H / Σ |δ|² over a sample of the start's mistakes: the rate of a step that just corrects a typical one. */
function usualC(problem: Problem, criterion: Criterion, examples: Example[], order: number[]): number {
  let [hinges, squares, count] = [0, 0, 0];
  problem.place();
  for (const index of order) {
    const hinge = -problem.evaluate(criterion, [examples[index]], 0);
    if (hinge === 0) continue;
    hinges += hinge;
    squares += squaredLength(problem.gradient, problem.runs);
    if (++count === SAMPLED_MISTAKES) break;
  }
  // Where no weight bears on the labels, δ is rounding.
  return squares > 1e-20 * count ? hinges / squares : 1;
}

export const online: LearnerOf<typeof ONLINE> = (training, start, settings, stage) => {
  const [{ seed }, { update, average }] = [training, settings];
  if (update === "full" && start.length > MOST_FULL_PARAMETERS) {
    const message = `\`update: full\` is for at most ${MOST_FULL_PARAMETERS} parameters, and the model has ${start.length}`;
    fail("too-large", message, { place: stage.span, help: "use `update: match`, which keeps their variances alone" });
  }
  const monitor = new Monitor(training, start, settings, stage);
  const { examples } = monitor;
  const problem = new Problem(training, start, movableEntries(training, settings.learn));
  problem.ignoresPrior = true;
  const criterion = mistakes(LOSSES[settings.cost]);
  const c =
    settings.c ?? usualC(problem, criterion, examples, shuffled(examples.length, randomStream(seed, "mistakes")));
  return batchSteps(problem, criterion, monitor, { rule: UPDATES[update](start.length, c), batch: 1, average, seed });
};
