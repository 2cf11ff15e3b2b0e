import type { Stage } from "../../../ir/graph.js";
import { sequencesOf } from "../../dataset.js";
import type { Learner } from "../../learners/learner.js";
import { byGradient, type Method } from "../by-gradient.js";
import { LargeMargin } from "./large-margin.js";

const [STEPS_A_PASS, LARGEST_BATCH] = [100, 64];

/** Line searches stall at a hinge's kinks, and a few passes of averaged small steps overfit less than many whole ones. */
const { learner, defaults } = byGradient(
  (options, examples) => new LargeMargin(options, examples),
  (_, written): Stage["options"] => (written.optimizer ? {} : { optimizer: "adagrad", average: true }),
);

/** Few sequences get as many steps as many do. */
const withSizedBatches: Learner = (training, start, stopping, stage) => {
  const batch = Math.min(Math.ceil(sequencesOf(training.passes.data).length / STEPS_A_PASS), LARGEST_BATCH);
  const options = stage.options.optimizer ? stage.options : { batch, ...stage.options };
  return learner(training, start, stopping, { ...stage, options });
};

export const marginMethods: Record<string, Method> = { largeMargin: { learner: withSizedBatches, defaults } };
