import type { StageOption, StageSignature } from "./signature.js";

const iterations: StageOption = {
  name: "iterations",
  doc: "The iterations of EM before each round of splits.",
  type: "count",
};

const priorFrames: StageOption = {
  name: "priorFrames",
  doc: "For the variational bound: the degrees of freedom of the prior on each variance.",
  type: "nonnegative",
};

const splitting: StageOption[] = [
  iterations,
  { name: "stop", doc: "What a split must improve.", type: ["mdl", "bic", "aic", "vb", "count"] },
  { name: "states", doc: "The most states. Without `stop`, splitting goes on to this count.", type: "count" },
  { name: "weight", doc: "Multiplies the price of a split's parameters.", type: "nonnegative" },
  { name: "minFrames", doc: "The fewest frames that a new state may have.", type: "count" },
  priorFrames,
];

const searches: StageSignature[] = [
  {
    name: "split",
    doc: "Successive state splitting: learns a `tie` and its labels' lengths, or the number of a chain's states.",
    options: [
      ...splitting,
      { name: "temporalWeight", doc: "The same as `weight`, for a split in time.", type: "nonnegative" },
    ],
  },
  {
    name: "cluster",
    doc: "Learns a `tie` by decision trees, with questions about the neighbouring labels.",
    options: [
      ...splitting,
      { name: "score", doc: "The model of a leaf.", type: ["gaussian", "autoregressive", "ldm"] },
      { name: "order", doc: "The lags of the autoregressive score.", type: "count" },
    ],
  },
  {
    name: "grow",
    doc: "Chooses how many mixture components each state has, by the variational bound.",
    options: [
      iterations,
      {
        name: "by",
        doc: "Double all of a label's mixtures at once, or add one component to one state.",
        type: ["doubling", "one"],
      },
      { name: "concentration", doc: "Of the Dirichlet prior on each weight.", type: "nonnegative" },
      priorFrames,
    ],
  },
];

export const PREDICTIVE = "predictive";

export const structureStages: StageSignature[] = [
  ...searches,
  {
    name: PREDICTIVE,
    doc: "As the last stage: replaces each emitted Gaussian by its posterior predictive, a Student-t.",
    options: [priorFrames],
  },
];

/** Whether a stage hands another graph to the stages after it. */
export function isStructural(method: string): boolean {
  return searches.some(({ name }) => name === method);
}
