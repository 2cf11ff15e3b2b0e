import { type StageOption, stoppingOptions } from "./signature.js";

export const OPTIMIZERS = ["lbfgs", "irpropPlus", "adagrad"] as const;

export type OptimizerName = (typeof OPTIMIZERS)[number];

/** For every stage that learns to tell labels apart. */
export const discriminativeOptions: StageOption[] = [
  ...stoppingOptions,
  { name: "heldOut", doc: "A share of the sequences to set aside, and to stop early on.", type: "nonnegative" },
  { name: "patience", doc: "How many iterations may pass without a gain on those.", type: "count" },
  { name: "boundaries", doc: "With `known`, rivals keep the labelled segments' boundaries.", type: ["known"] },
];

/** For those that follow a gradient. */
export const optimizerOptions: StageOption[] = [
  ...discriminativeOptions,
  { name: "optimizer", doc: "How to follow the gradient.", type: [...OPTIMIZERS] },
  { name: "rate", doc: "The size of a step, or of the first one where steps adapt.", type: "nonnegative" },
  { name: "batch", doc: "The sequences in a mini-batch; 0 is all of them.", type: "count" },
  { name: "average", doc: "Return the average of the parameters over the steps.", type: "boolean" },
  { name: "learn", doc: "Which parameters move.", type: ["all", "weights", "emissions", "means"] },
];
