import { fail } from "../../diagnostics/trellis-error.js";
import type { Stage } from "../../ir/graph.js";
import { EM, type VITERBI } from "../../stdlib/stages/likelihood.js";
import type { SettingsOf } from "../../stdlib/stages/signature.js";
import { labelConditions } from "../conditions.js";
import { sequencesOf } from "../dataset.js";
import { QuickpropStep } from "../engines/segment/shared-mean/quickprop-step.js";
import { TrueStep } from "../engines/segment/shared-mean/true-step.js";
import { WholeScorer } from "../engines/segment/shared-mean/whole-scorer.js";
import { SwitchingEngine } from "../engines/switching/switching-engine.js";
import { alternate, type MStepRule } from "./alternate.js";
import { crossValidationEm, foldsOf } from "./cross-validation-em.js";
import {
  type LearnerOf,
  type StageResult,
  type Stopping,
  type Training,
  uncounted,
  withoutClosedForm,
} from "./learner.js";
import { clippingFor } from "./maximise/clipping.js";
import { meanFieldEm } from "./mean-field-em.js";

/** The stage's M-step, from a pass at θ. The program must still be at θ. */
function mStepOf(
  { passes: { program, data }, maximiser, isFree }: Training,
  settings: SettingsOf<typeof VITERBI>,
  stage: Stage,
): MStepRule {
  const clipping = clippingFor(program, settings, stage.span);
  const { mStep } = settings;
  const plain: MStepRule = (theta, { statistics }) => maximiser.maximise(theta, statistics, isFree, clipping);
  if (mStep === "plain") return plain;
  const scorer = program.body?.continuousScorer;
  if (!(scorer instanceof WholeScorer && scorer.bins)) {
    const reason =
      program.graph.scoring.sharing === "sequence"
        ? "a draw that a sequence shares has no such sums"
        : scorer instanceof WholeScorer
          ? "this model has too many labels, lengths and components for that"
          : "the modified likelihood has no such sums";
    return fail("no-method", `\`mStep: ${mStep}\` needs the segments summed by length, and ${reason}`, {
      place: stage.span,
      help: "use `mStep: plain`",
    });
  }
  if (mStep !== "exact" && program.graph.scoring.latent === "mean") {
    fail("no-method", `\`mStep: ${mStep}\` needs a latent that varies, and \`latent: mean\` holds it still`, {
      place: stage.span,
      help: "use `mStep: exact`",
    });
  }
  if (mStep === "approximate")
    return (theta, { sums }) => maximiser.maximise(theta, program.completed(sums, mStep), isFree, clipping);
  if (mStep === "quickprop") {
    const quick = new QuickpropStep(program, data, scorer.bins.model, maximiser.floors, isFree);
    return (theta, pass) => quick.run(theta, pass.statistics, plain(theta, pass));
  }
  const step = new TrueStep(
    program,
    scorer.bins,
    (sums) => scorer.own(sums),
    maximiser.maximise.bind(maximiser),
    isFree,
  );
  return (theta, pass) => step.run(plain(theta, pass), pass.sums);
}

export const em: LearnerOf<typeof EM> = (training, start, settings, stage) => {
  const { passes, isFree } = training;
  const { engine, graph } = passes.program;
  const mStep = mStepOf(training, settings, stage);
  if (settings.folds !== undefined)
    return crossValidationEm(training, start, settings, mStep, foldsOf(training, settings.folds, stage.span));
  if (
    engine instanceof SwitchingEngine &&
    !sequencesOf(passes.data).every((sequence) => engine.regimes.areGiven(labelConditions(graph, sequence)))
  )
    return meanFieldEm(engine, training, start, settings, mStep);
  return alternate(training, start, settings, mStep, (theta) => passes.run(theta), withoutClosedForm(training, isFree));
};

/** EM as a part of other work. With `stage`, it takes that one's M-step. */
export function briefEm(
  training: Training,
  start: Float64Array,
  stopping: Stopping,
  stage: Stage = { method: EM.name, options: {}, span: training.passes.program.graph.span },
): Generator<undefined, StageResult & { objective: number }> {
  return uncounted(em(training, start, EM.settings({ ...stage.options, ...stopping }), stage));
}

export const viterbiTraining: LearnerOf<typeof VITERBI> = (training, start, settings, stage) => {
  const { passes, isFree } = training;
  const [mStep, rest] = [mStepOf(training, settings, stage), withoutClosedForm(training, isFree)];
  // The search for a switching model's best path is local, and may lose the one that it had.
  const mayFall = passes.program.plan.switching !== undefined;
  return alternate(training, start, settings, mStep, (theta) => passes.run(theta, "bestPath"), rest, mayFall);
};
