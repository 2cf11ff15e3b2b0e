import { fail } from "../../../diagnostics/trellis-error.js";
import { hasFeatures } from "../../../ir/features.js";
import type { Stage } from "../../../ir/graph.js";
import { isEmission } from "../../../ir/walk.js";
import type { MMI } from "../../../stdlib/stages/conditional.js";
import type { SettingsOf } from "../../../stdlib/stages/signature.js";
import { GaussianScorer } from "../../factors/gaussian-scorer.js";
import type { Scorer } from "../../factors/scorer.js";
import type { Learner } from "../../learners/learner.js";
import { whereDefined } from "../../parallel/passes.js";
import { logPrior } from "../../prior.js";
import type { Program } from "../../program.js";
import type { CriterionMaker } from "../by-gradient.js";
import { Monitor } from "../monitor.js";
import { movableEntries } from "../movable.js";
import { type EbwSums, ebwUpdate } from "./ebw-update.js";
import type { FlattenedCriterion } from "./flattening.js";

const RETREAT = 3;

function hasUpdate(scorer: Scorer): boolean {
  if (scorer instanceof GaussianScorer) return scorer.mean.basis === 1;
  return !isEmission(scorer.factor) || scorer.family.support === "category";
}

function refuseOtherModels({ graph, scorers }: Program, { span }: Stage): void {
  const hasContinuous = graph.variables.some(({ type }) => type.kind !== "discrete");
  if (!hasFeatures(graph) && !hasContinuous && scorers.every(hasUpdate)) return;
  fail(
    "no-method",
    "`update: ebw` needs discrete hidden variables, no features, and emissions that are Categorical, or Gaussian with a plain mean",
    { place: span, help: "use `update: gradient`" },
  );
}

/** `isLikelihood` says that the criterion's numerator is the ML statistics. */
export function byEbw<Settings extends SettingsOf<typeof MMI>>(
  criterionFor: CriterionMaker<Settings, FlattenedCriterion>,
  isLikelihood: boolean,
): Learner<Settings> {
  return (training, start, options, stage) => {
    const program = training.passes.program.setParameters(start);
    refuseOtherModels(program, stage);
    const isFree = movableEntries(training, options.learn);
    const monitor = new Monitor(training, start, options, stage);
    const criterion = criterionFor(options, monitor.examples, stage.span);
    const { scale, commonShare = 1 } = criterion;
    const settings = { smoothing: options.smoothing, damping: options.damping, commonShare };

    const measured = (theta: Float64Array): { theta: Float64Array; value: number; sums: EbwSums } => {
      const [numerator, denominator, own] = [0, 1, 2].map(() => new Float64Array(program.statisticCount));
      // The update weighs the prior against occupancies, which the criterion scales.
      let value = scale * logPrior(program.setParameters(theta).space, theta);
      if (!isLikelihood && settings.smoothing > 0)
        for (const example of monitor.examples) example.weigh(example.clamped, 1, { numerator: own, denominator });
      for (const example of monitor.examples) value += criterion.add(example, { numerator, denominator });
      const [gains, losses] = [numerator, denominator].map((sums) => program.completed(sums).map((sum) => sum / scale));
      const likelihood = isLikelihood ? gains : program.completed(own);
      return { theta, value, sums: { numerator: gains, denominator: losses, likelihood } };
    };

    let point = measured(start);
    return monitor.follow(criterion, point, () => {
      const theta = ebwUpdate(program.setParameters(point.theta), training.maximiser, point.sums, settings, isFree);
      const next = theta.every(Number.isFinite) ? whereDefined(() => measured(theta)) : undefined;
      // No E is known beforehand to gain, so a step that loses is taken back and tried shorter.
      if (next && next.value >= point.value) point = next;
      else settings.damping = RETREAT * Math.max(settings.damping, 1);
      return point;
    });
  };
}
