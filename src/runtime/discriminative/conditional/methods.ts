import { fail } from "../../../diagnostics/trellis-error.js";
import { hasFeatures } from "../../../ir/features.js";
import type { CML } from "../../../stdlib/stages/conditional.js";
import type { LearnerOf } from "../../learners/learner.js";
import { byGradient } from "../by-gradient.js";
import { type Criterion, conditionalLikelihood } from "../criterion.js";
import { byFrames, pretraining } from "./by-frames.js";
import { carryingLabels, withoutTimes } from "./without-times.js";

/** log P(labels, data) */
export const jointLikelihood: Criterion = { add: (example, sums) => example.weigh(example.clamped, 1, sums) };

export const cml: LearnerOf<typeof CML> = byGradient(({ objective }, [{ program }], place) => {
  if (objective !== "joint") return conditionalLikelihood;
  if (!hasFeatures(program.graph)) return jointLikelihood;
  return fail("no-method", "`objective: joint` needs a probability of the data, and a model with features has none", {
    place,
    help: "remove it",
  });
});

export const marginalLog = carryingLabels(byGradient(() => conditionalLikelihood, withoutTimes));

export const crossEntropy = pretraining(byGradient(() => conditionalLikelihood, byFrames));
