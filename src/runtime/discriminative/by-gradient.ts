import type { Stage } from "../../ir/graph.js";
import type { GradientSettings } from "../../stdlib/stages/discriminative.js";
import { isStepRule } from "../../stdlib/stages/optimizers.js";
import type { Learner } from "../learners/learner.js";
import { guarded } from "../optimizers/guarded.js";
import { LINE_SEARCHES, stepRule } from "../optimizers/optimizers.js";
import { type StepRule, stepping } from "../optimizers/step-rule.js";
import { batchSteps } from "./batch-steps.js";
import { climb, type OptimizerMaker } from "./climb.js";
import { type Criterion, conditionalLikelihood } from "./criterion.js";
import type { Example } from "./example.js";
import { Monitor } from "./monitor.js";
import { movableEntries, weightEntries } from "./movable.js";
import { Problem } from "./problem.js";
import { SharedGradient } from "./shared-gradient.js";

/** The program is at the stage's start, so that a criterion can set its scales from the examples. */
export type CriterionMaker<Settings, Made = Criterion> = (
  settings: Settings,
  examples: Example[],
  place: Stage["span"],
) => Made;

/** Any criterion, under any optimiser. `recast` changes what each example's labels say. */
export function byGradient<Settings extends GradientSettings>(
  criterionFor: CriterionMaker<Settings>,
  recast?: (example: Example) => Example,
): Learner<Settings> {
  return function* (training, start, settings, stage) {
    const { optimizer, batch, average = false, clip, weightDecay, decay, decayAfter, tolerance } = settings;
    // A line search knows better than the monitor whether a flat stretch is the top.
    const watched = isStepRule(optimizer) ? settings : { ...settings, tolerance: 0 };
    const monitor = new Monitor(training, start, watched, stage, recast);
    const problem = new Problem(training, start, movableEntries(training, settings.learn));
    const criterion = criterionFor(settings, monitor.examples, stage.span);
    const { temperature } = criterion;
    const paceAt = (iteration: number): number => decay ** Math.max(0, iteration + 1 - decayAfter);
    let optimizerFor: OptimizerMaker;
    if (isStepRule(optimizer)) {
      const ruleOn = (decays: Uint8Array): StepRule =>
        guarded(stepRule(optimizer, decays.length, settings), { clip, weightDecay, decays });
      const decays = weightEntries(problem.program, problem.isFree);
      if (batch || average) {
        const steps = { rule: ruleOn(decays), batch, average, paceAt, seed: training.seed };
        return { ...(yield* batchSteps(problem, criterion, monitor, steps)), temperature };
      }
      optimizerFor = (entries) => stepping(ruleOn(Uint8Array.from(entries, (entry) => decays[entry])), paceAt);
    } else optimizerFor = (_, geometry, kinks) => LINE_SEARCHES[optimizer](geometry, kinks);
    if (criterion === conditionalLikelihood && !recast)
      problem.shared = SharedGradient.of(training.passes, monitor.examples, settings.boundaries === "known");
    try {
      return { ...(yield* climb(problem, criterion, monitor, optimizerFor, tolerance)), temperature };
    } finally {
      problem.shared?.close();
    }
  };
}
