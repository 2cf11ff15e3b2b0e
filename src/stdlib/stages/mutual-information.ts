import { costOptions } from "./costs.js";
import { optimizerOptions } from "./optimizers.js";
import type { StageOption, StageSignature } from "./signature.js";

const options: StageOption[] = [
  ...optimizerOptions,
  ...costOptions,
  { name: "update", doc: "By the gradient, or by extended Baum-Welch.", type: ["gradient", "ebw"] },
  { name: "scale", doc: "The power that flattens the posterior. Left out, the data sets it.", type: "nonnegative" },
  {
    name: "flatten",
    doc: "Whether the power is on each labelling's total, or on each path.",
    type: ["labels", "paths"],
  },
  { name: "rivals", doc: "How many wrong label strings to list, under `flatten: labels`.", type: "count" },
  { name: "smoothing", doc: "Under `ebw`: I-smoothing, in frames of the ML estimate.", type: "nonnegative" },
  { name: "damping", doc: "Under `ebw`: the least E, as a multiple of the rivals' occupancy.", type: "nonnegative" },
];

export const mutualInformationStages: StageSignature[] = [
  {
    name: "mmi",
    doc: "Maximum mutual information: the flattened probability of the labels, given the data.",
    options,
    isDiscriminative: true,
  },
  {
    name: "mpe",
    doc: "Minimum phone error: the expected accuracy under the flattened posterior.",
    options: [
      ...options,
      { name: "accuracy", doc: "What counts in labels with times: frames, or overlaps.", type: ["frames", "segments"] },
    ],
    isDiscriminative: true,
  },
];
