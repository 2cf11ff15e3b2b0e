import { fail } from "../../diagnostics/trellis-error.js";
import type { Stage } from "../../ir/graph.js";
import { frameCount } from "../dataset.js";
import { TrueStep } from "../engines/segment/shared-mean/true-step.js";
import { WholeScorer } from "../engines/segment/shared-mean/whole-scorer.js";
import type { Task } from "../parallel/chunks.js";
import type { PassResult } from "../parallel/passes.js";
import { logPrior } from "../prior.js";
import { Ascent } from "./gradient/ascent.js";
import { type Learner, type Training, withoutClosedForm } from "./learner.js";
import { clippingFor } from "./maximise/clipping.js";

type MStepRule = (theta: Float64Array, pass: PassResult) => Float64Array;

/** The stage's M-step, from a pass at θ. The program must still be at θ. */
function mStepOf({ passes: { program }, maximiser, isFree }: Training, stage: Stage): MStepRule {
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
  if (mStep === "approximate" && program.graph.scoring.latent === "mean") {
    fail("no-method", "`mStep: approximate` needs a latent that varies, and `latent: mean` holds it still", {
      place: stage.span,
      help: "use `mStep: true`",
    });
  }
  if (mStep === "approximate")
    return (theta, { sums }) => maximiser.maximise(theta, program.completed(sums, mStep), isFree, clipping);
  const step = new TrueStep(
    program,
    scorer.bins,
    (sums) => scorer.own(sums),
    maximiser.maximise.bind(maximiser),
    isFree,
  );
  return (theta, pass) => step.run(plain(theta, pass), pass.sums);
}

/**
 * Alternates a pass that sums statistics with the M-step. Parameters without a closed form then take one quasi-Newton
 * step on the objective itself, so that it still rises. The objective is taken after the M-step.
 */
function alternating(task: Task): Learner {
  return function* (training, start, { iterations, tolerance }, stage) {
    const { passes, isFree } = training;
    const mStep = mStepOf(training, stage);
    const rest = withoutClosedForm(training, isFree);
    const ascent = rest.includes(1)
      ? new Ascent(training, start, rest, (theta) => passes.tryRun(theta, task))
      : undefined;
    let theta = start;
    let pass = passes.run(theta, task);
    let before = -Infinity;
    for (let iteration = 0; iteration < iterations; iteration++) {
      theta = mStep(theta, pass);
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
