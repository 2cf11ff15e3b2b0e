import type { MCE } from "../../../stdlib/stages/margins.js";
import type { LearnerOf } from "../../learners/learner.js";
import { byGradient } from "../by-gradient.js";
import { closedForm } from "./closed-form.js";
import { ClassificationError } from "./criterion.js";
import { withSharpness } from "./settings.js";

const gradient: LearnerOf<typeof MCE> = byGradient(
  (settings, examples) => new ClassificationError(withSharpness(settings, examples)),
);

export const mce: LearnerOf<typeof MCE> = (training, start, settings, stage) =>
  ({ gradient, closedForm })[settings.update](training, start, settings, stage);
