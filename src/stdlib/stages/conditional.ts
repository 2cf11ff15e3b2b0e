import { optimizerOptions } from "./optimizers.js";
import type { StageSignature } from "./signature.js";

export const conditionalStages: StageSignature[] = [
  {
    name: "cml",
    doc: "Conditional maximum likelihood: the probability of the labels, given the data.",
    options: [
      ...optimizerOptions,
      {
        name: "objective",
        doc: "With `joint`, the probability of labels and data together: maximum likelihood by gradient.",
        type: ["conditional", "joint"],
      },
    ],
    isDiscriminative: true,
  },
  {
    name: "marginalLog",
    doc: "The probability of the labels' order, given the data. Their times are ignored.",
    options: optimizerOptions.filter(({ name }) => name !== "boundaries"),
    isDiscriminative: true,
  },
];
