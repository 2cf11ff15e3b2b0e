import { type StageOption, stoppingOptions } from "./signature.js";

const LINE_SEARCHES = ["lbfgs", "conjugateGradient"] as const;
const SIGN_BASED = ["rpropPlus", "rpropMinus", "irpropPlus", "irpropMinus", "adaptiveRate", "adaptiveStep"] as const;
/** Those whose every step is in proportion to `rate`. */
export const PACED = ["sgd", "adagrad", "rmsprop", "adam"] as const;
export const STEP_RULES = [...SIGN_BASED, "quickprop", ...PACED] as const;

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
  { name: "clip", doc: "Shorten each step's gradient to at most this length; 0 is no limit.", type: "nonnegative" },
  { name: "decay", doc: "Multiplies `rate` at each iteration, up to 1.", type: "nonnegative" },
  { name: "decayAfter", doc: "How many iterations keep the full `rate`.", type: "count" },
  { name: "weightDecay", doc: "Each step's gradient loses this multiple of each weight.", type: "nonnegative" },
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
  clip: PACED,
  decay: PACED,
  decayAfter: PACED,
  weightDecay: PACED,
  momentum: ["sgd", "adam"],
  minStep: SIGN_BASED,
  maxStep: [...SIGN_BASED, "quickprop"],
};

/** Whether a stage's written options rule line searches out. */
export function asksForSteps({ rate, batch, average }: Record<string, unknown>): boolean {
  return Boolean(rate || batch || average);
}

/** Whether they leave only the optimisers in `PACED`. */
export function asksForPace(options: Record<string, unknown>): boolean {
  return Object.keys(options).some((name) => options[name] && OPTION_TAKERS[name] === PACED);
}
