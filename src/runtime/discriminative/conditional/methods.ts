import { fail } from "../../../diagnostics/trellis-error.js";
import { hasFeatures } from "../../../ir/features.js";
import { byGradient, type Method } from "../by-gradient.js";
import { type Criterion, conditionalLikelihood } from "../criterion.js";
import { byFrames, pretraining } from "./by-frames.js";
import { withoutTimes } from "./without-times.js";

/** log P(labels, data) */
export const jointLikelihood: Criterion = { add: (example, sums) => example.weigh(example.clamped, 1, sums) };

const cml = byGradient(({ objective }, [{ program }]) => {
  if (objective !== "joint") return conditionalLikelihood;
  if (!hasFeatures(program.graph)) return jointLikelihood;
  return fail("no-method", "`objective: joint` needs a probability of the data, and a model with features has none", {
    place: program.graph.schedule.find(({ options }) => options.objective === "joint")?.span,
    help: "remove it",
  });
});

const marginalLog = byGradient(() => conditionalLikelihood, undefined, withoutTimes);
const ofFrames = byGradient(() => conditionalLikelihood, undefined, byFrames);
const crossEntropy = { ...ofFrames, learner: pretraining(ofFrames.learner) };

export const conditionalMethods: Record<string, Method> = { cml, marginalLog, crossEntropy };
