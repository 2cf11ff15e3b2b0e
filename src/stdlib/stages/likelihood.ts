import { type Declarations, type StageSignature, stage, stopping } from "./signature.js";

export const components = {
  doc: "How many values of the model's mixture to use; by default, all. Where the stage before had fewer, they are split.",
  type: "count",
  range: { least: 1 },
} as const;

const alternating = {
  ...stopping(),
  maxSingularValue: {
    doc: "After each M-step, cap the singular values of each matrix that multiplies a state's own last value.",
    type: "nonnegative",
  },
  maxRadius: {
    doc: "After each M-step, cap the spectral radius of each autoregression's companion form.",
    type: "nonnegative",
  },
  mStep: {
    doc: "For a latent drawn once a segment: one step of EM on it, the exact maximum, the closed form for long segments, or one step of Quickprop.",
    type: ["plain", "exact", "approximate", "quickprop"],
    default: "plain",
  },
  start: { doc: "First count the parameters from the parts that the model's `ordered(...)` finds.", type: ["ordered"] },
} as const satisfies Declarations;

const conflict: StageSignature["conflict"] = (written) =>
  "maxSingularValue" in written && "maxRadius" in written
    ? {
        option: "maxRadius",
        message: "`maxSingularValue` and `maxRadius` are two ways to keep dynamics stable",
        help: "keep one",
      }
    : undefined;

export const EM = stage({
  name: "em",
  doc: "Expectation maximisation: maximum likelihood, or MAP under priors.",
  options: {
    ...alternating,
    components,
    boundaries: { doc: "Take the segments from the model's `jumps(...)`.", type: ["jumps"] },
    folds: {
      doc: "Cross-validation EM: each of this many parts of the sequences is weighed by a fit to the others.",
      type: "count",
    },
  },
  conflict,
});

export const VITERBI = stage({
  name: "viterbi",
  doc: "Like `em`, on the best discrete path alone.",
  options: alternating,
  conflict,
});

export const LBFGS = stage({
  name: "lbfgs",
  doc: "Quasi-Newton ascent on the same objective as `em`.",
  options: stopping(),
});
