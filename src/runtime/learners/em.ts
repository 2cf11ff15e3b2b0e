import { fail } from "../../diagnostics/trellis-error.js";
import type { Stage } from "../../ir/graph.js";
import { labelConditions } from "../conditions.js";
import { sequencesOf } from "../dataset.js";
import { QuickpropStep } from "../engines/segment/shared-mean/quickprop-step.js";
import { TrueStep } from "../engines/segment/shared-mean/true-step.js";
import { WholeScorer } from "../engines/segment/shared-mean/whole-scorer.js";
import { SwitchingEngine } from "../engines/switching/switching-engine.js";
import { alternate, type EStep, type MStepRule } from "./alternate.js";
import { crossValidationEm } from "./cross-validation-em.js";
import { type Learner, type Training, withoutClosedForm } from "./learner.js";
import { clippingFor } from "./maximise/clipping.js";
import { meanFieldEm } from "./mean-field-em.js";

/** The stage's M-step, from a pass at θ. The program must still be at θ. */
function mStepOf({ passes: { program, data }, maximiser, isFree }: Training, stage: Stage): MStepRule {
  const clipping = clippingFor(program, stage);
  const { mStep = "plain" } = stage.options;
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
  if (mStep !== "true" && program.graph.scoring.latent === "mean") {
    fail("no-method", `\`mStep: ${mStep}\` needs a latent that varies, and \`latent: mean\` holds it still`, {
      place: stage.span,
      help: "use `mStep: true`",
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

export const em: Learner = (training, start, stopping, stage) => {
  const { passes, isFree } = training;
  const { engine, graph } = passes.program;
  const mStep = mStepOf(training, stage);
  if (stage.options.folds !== undefined) return crossValidationEm(training, start, stopping, stage, mStep);
  if (
    engine instanceof SwitchingEngine &&
    !sequencesOf(passes.data).every((sequence) => engine.regimes.areGiven(labelConditions(graph, sequence)))
  )
    return meanFieldEm(engine, training, start, stopping, mStep);
  return alternate(training, start, stopping, mStep, (theta) => passes.run(theta), withoutClosedForm(training, isFree));
};

export const viterbiTraining: Learner = (training, start, stopping, stage) => {
  const { passes, isFree } = training;
  const run: EStep = (theta) => passes.run(theta, "bestPath");
  // The search for a switching model's best path is local, and may lose the one that it had.
  const mayFall = passes.program.plan.switching !== undefined;
  return alternate(
    training,
    start,
    stopping,
    mStepOf(training, stage),
    run,
    withoutClosedForm(training, isFree),
    mayFall,
  );
};
