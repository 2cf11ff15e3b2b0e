import { optimizerOptions } from "./optimizers.js";
import type { StageSignature } from "./signature.js";

export const classificationErrorStages: StageSignature[] = [
  {
    name: "mce",
    doc: "Minimum classification error: a smoothed count of the sequences that lose to their best rivals.",
    options: [
      ...optimizerOptions,
      { name: "update", doc: "Follow the gradient, or re-estimate in closed form.", type: ["gradient", "closedForm"] },
      {
        name: "loss",
        doc: "A `sigmoid` gives up on gross errors; `softplus` does not.",
        type: ["sigmoid", "softplus"],
      },
      { name: "slope", doc: "How steep the loss is; by default, set from the examples.", type: "nonnegative" },
      { name: "rivals", doc: "How many wrong labellings compete with the right one.", type: "count" },
      {
        name: "exponent",
        doc: "Pools the rivals' scores: 0 is their mean, and more favours the best.",
        type: "nonnegative",
      },
      { name: "rivalWeight", doc: "Multiplies the rivals' score; 0 leaves the likelihood.", type: "nonnegative" },
      { name: "perFrame", doc: "Divide a sequence's shortfall by its length.", type: "boolean" },
      { name: "paths", doc: "A labelling scores the sum over its paths, or the best one.", type: ["sum", "best"] },
      {
        name: "eta",
        doc: "In closed form, the share of the largest safe weight that rivals get.",
        type: "nonnegative",
      },
    ],
    isDiscriminative: true,
  },
];
