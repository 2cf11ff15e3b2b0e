import { fail } from "../../../diagnostics/trellis-error.js";
import { randomStream, shuffled } from "../../../stdlib/numerics/random.js";
import type { OnlineUpdate } from "../../../stdlib/stages/online.js";
import type { Method } from "../by-gradient.js";
import type { Criterion } from "../criterion.js";
import type { Example } from "../example.js";
import { Monitor } from "../monitor.js";
import { movableEntries } from "../movable.js";
import { Problem } from "../problem.js";
import { batchSteps } from "../steps.js";
import { LOSSES, mistakes } from "./mistakes.js";
import { squaredLength, UPDATES } from "./updates.js";

const MOST_FULL_PARAMETERS = 2 ** 11;
const SAMPLED_MISTAKES = 32;
const USUAL = { iterations: 20, update: "match", loss: "frames", average: true };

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
  return squares > 0 ? hinges / squares : 1;
}

export const online: Method = {
  defaults: (_, written) => ({ ...USUAL, ...written }),
  learner(training, start, { iterations, tolerance }, stage) {
    const options = { ...USUAL, ...stage.options };
    if (options.update === "full" && start.length > MOST_FULL_PARAMETERS) {
      const message = `\`update: full\` is for at most ${MOST_FULL_PARAMETERS} parameters, and the model has ${start.length}`;
      fail("too-large", message, { place: stage.span, help: "use `update: match`, which keeps their variances alone" });
    }
    if (stage.options.c === 0) fail("out-of-range", "`c` must be above 0", { place: stage.span });
    const monitor = new Monitor(training, start, tolerance, stage);
    const { examples } = monitor;
    const problem = new Problem(training, start, movableEntries(training, stage));
    problem.ignoresPrior = true;
    const criterion = mistakes(LOSSES[options.loss]);
    const sample = shuffled(examples.length, randomStream(training.seed, "mistakes"));
    const c = Number(stage.options.c ?? usualC(problem, criterion, examples, sample));
    return batchSteps(problem, criterion, monitor, {
      rule: UPDATES[options.update as OnlineUpdate](start.length, c),
      iterations,
      batch: 1,
      isAveraged: options.average,
      random: randomStream(training.seed, "batches"),
    });
  },
};
