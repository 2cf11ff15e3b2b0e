export interface StageOption {
  name: string;
  doc: string;
  /** A whole number from 0, or any number from 0. */
  type: "count" | "nonnegative";
}

/** A line of a `fit { }` block, and a value of `--method`. */
export interface StageSignature {
  name: string;
  doc: string;
  options: StageOption[];
}

const stoppingOptions: StageOption[] = [
  { name: "iterations", doc: "The most iterations to run.", type: "count" },
  { name: "tolerance", doc: "Stop when an iteration gains less than this for each frame.", type: "nonnegative" },
];

const clip: StageOption = {
  name: "clip",
  doc: "After each M-step, cap at this the singular values of each matrix that multiplies a state's own last value.",
  type: "nonnegative",
};

export const stages: StageSignature[] = [
  {
    name: "em",
    doc: "Expectation maximisation: maximum likelihood, or MAP under priors.",
    options: [...stoppingOptions, clip],
  },
  { name: "viterbi", doc: "Like `em`, on the best discrete path alone.", options: stoppingOptions },
  { name: "lbfgs", doc: "Quasi-Newton ascent on the same objective as `em`.", options: stoppingOptions },
];
