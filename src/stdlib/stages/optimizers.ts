import { type StageOption, stoppingOptions } from "./signature.js";

const LINE_SEARCHES = ["lbfgs", "conjugateGradient"] as const;
const SIGN_BASED = ["rpropPlus", "rpropMinus", "irpropPlus", "irpropMinus", "adaptiveRate", "adaptiveStep"] as const;
export const STEP_RULES = [...SIGN_BASED, "quickprop", "sgd", "adagrad", "rmsprop", "adam"] as const;

export const OPTIMIZERS = [...LINE_SEARCHES, ...STEP_RULES] as const;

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
  {
    name: "momentum",
    doc: "For `sgd` and `adam`: the share of a step that carries over, below 1.",
    type: "nonnegative",
  },
  { name: "minStep", doc: "The least that a step which adapts by signs may become.", type: "nonnegative" },
  { name: "maxStep", doc: "The most that such a step, or Quickprop's, may become.", type: "nonnegative" },
  { name: "batch", doc: "The sequences in a mini-batch; 0 is all of them.", type: "count" },
  { name: "average", doc: "Return the average of the parameters over the steps.", type: "boolean" },
  {
    name: "learn",
    doc: "Which parameters move: a kind, or those of one name.",
    type: ["all", "weights", "emissions", "means"],
    takesParameters: true,
  },
];

/** The options that only some optimisers take. */
export const OPTION_TAKERS: Record<string, readonly string[]> = {
  rate: STEP_RULES,
  batch: STEP_RULES,
  average: STEP_RULES,
  momentum: ["sgd", "adam"],
  minStep: SIGN_BASED,
  maxStep: [...SIGN_BASED, "quickprop"],
};

/** Whether a stage's written options rule line searches out. */
export function asksForSteps({ rate, batch, average }: Record<string, unknown>): boolean {
  return Boolean(rate || batch || average);
}
