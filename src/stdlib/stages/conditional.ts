import { optimizerOptions } from "./optimizers.js";
import type { StageSignature } from "./signature.js";

const withOwnBoundaries = optimizerOptions.filter(({ name }) => name !== "boundaries");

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
    options: withOwnBoundaries,
    isDiscriminative: true,
  },
  {
    name: "crossEntropy",
    doc: "The probability of each frame's label, with every frame scored as a segment of its own.",
    options: withOwnBoundaries,
    isDiscriminative: true,
  },
];
