import type { TransformDefinition } from "./transform.js";

export const pca: TransformDefinition = {
  name: "pca",
  doc: "Coordinates along the training data's principal axes, the widest first.",
  input: "frames",
  settings: [
    { name: "size", doc: "The number of axes to keep; 0 keeps all.", type: "count", default: 0 },
    { name: "whiten", doc: "Scale each coordinate to variance 1.", type: "boolean", default: false },
  ],
  width(inputWidth, { size }): number | string {
    if (Number(size) > inputWidth) return `\`size\` must be at most ${inputWidth}, the size of what it transforms`;
    return Number(size) || inputWidth;
  },
  isLearned: true,
};
