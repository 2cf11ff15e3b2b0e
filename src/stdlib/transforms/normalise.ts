import type { TransformDefinition } from "./transform.js";

export const cmn: TransformDefinition = {
  name: "cmn",
  doc: "Each component, less its mean over the sequence.",
  input: "frames",
  settings: [],
  width: (inputWidth) => inputWidth,
  isLearned: false,
};

export const cmvn: TransformDefinition = {
  ...cmn,
  name: "cmvn",
  doc: "Each component, brought to mean 0 and variance 1 over the sequence.",
};
