import type { HINGE, RAMP } from "../../../stdlib/stages/margins.js";
import type { LearnerOf } from "../../learners/learner.js";
import { byGradient } from "../by-gradient.js";
import { hinge, ramp } from "./best-paths.js";
import { costFor, wrongFrames } from "./costs.js";

export const hingeTraining: LearnerOf<typeof HINGE> = byGradient((settings, examples, place) =>
  hinge(settings.boost === 0 ? wrongFrames : costFor(settings, examples, place), settings.boost),
);

export const rampTraining: LearnerOf<typeof RAMP> = byGradient((settings, examples, place) =>
  ramp(costFor(settings, examples, place), settings.boost, settings.penalty),
);
