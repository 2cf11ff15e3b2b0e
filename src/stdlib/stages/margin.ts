import { optimizerOptions } from "./optimizers.js";
import type { StageSignature } from "./signature.js";

export const marginStages: StageSignature[] = [
  {
    name: "largeMargin",
    doc: "Make the right labels outscore each rival by a margin for each of its errors.",
    options: [
      ...optimizerOptions,
      {
        name: "form",
        doc: "A hinge for each rival, on their soft maximum, or on their expected score.",
        type: ["token", "string", "lattice"],
      },
      { name: "margin", doc: "The log score to win by, for each wrong label.", type: "nonnegative" },
      {
        name: "marginFrom",
        doc: "How to set `margin` from the examples, if it is left out.",
        type: ["median", "heuristic", "leastLoss"],
      },
      { name: "rivals", doc: "Keep this many of the best rivals at the stage's start; 0 is all.", type: "count" },
      {
        name: "convex",
        doc: "Freeze the reference's path, with its best components or their posteriors.",
        type: ["best", "posterior"],
      },
      { name: "weighting", doc: "How much each sequence counts.", type: ["equal", "outlier", "slope"] },
      { name: "slope", doc: "The steepness of the sigmoid of `weighting: slope`.", type: "nonnegative" },
    ],
    isDiscriminative: true,
  },
];
