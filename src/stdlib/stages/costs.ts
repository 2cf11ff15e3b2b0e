import { optimizerOptions } from "./optimizers.js";
import type { StageOption, StageSignature } from "./signature.js";

const COSTS = ["frames", "mpe", "overlap", "scaledOverlap"] as const;

export type CostName = (typeof COSTS)[number];
export type SegmentCostName = Exclude<CostName, "frames">;

export const costOptions: StageOption[] = [
  { name: "cost", doc: "How wrong a path is: by its frames, or by its segments' overlaps.", type: [...COSTS] },
  { name: "boost", doc: "The multiple of its cost that is added to each rival's log score.", type: "nonnegative" },
];

export const costStages: StageSignature[] = [
  {
    name: "hinge",
    doc: "Make the right path outscore every other by that path's cost. With `boost: 0`, the perceptron loss.",
    options: [...optimizerOptions, ...costOptions],
    isDiscriminative: true,
  },
  {
    name: "ramp",
    doc: "Like `hinge`, with the model's own best path in place of the right one.",
    options: [
      ...optimizerOptions,
      ...costOptions,
      { name: "penalty", doc: "The multiple of its cost that is taken off in finding that path.", type: "nonnegative" },
    ],
    isDiscriminative: true,
  },
];
