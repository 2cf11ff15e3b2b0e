import type { ArrayFunction } from "./function.js";

export const softmax: ArrayFunction = {
  kind: "array",
  name: "softmax",
  doc: "Probabilities in proportion to exp(x), row by row.",
  arguments: ["x"],
  shape: ([shape]) => (shape.length > 0 ? shape : "`softmax` takes a vector or a matrix, not a number"),
  isAffineIn: () => false,
  forward(result, [x], [shape]) {
    const width = shape[shape.length - 1];
    for (let row = 0; row < x.length; row += width) {
      let peak = -Infinity;
      for (let i = row; i < row + width; i++) peak = Math.max(peak, x[i]);
      let total = 0;
      for (let i = row; i < row + width; i++) {
        result[i] = Math.exp(x[i] - peak);
        total += result[i];
      }
      for (let i = row; i < row + width; i++) result[i] /= total;
    }
  },
  backward([toX], seed, result, _, [shape]) {
    const width = shape[shape.length - 1];
    for (let row = 0; row < result.length; row += width) {
      let mean = 0;
      for (let i = row; i < row + width; i++) mean += seed[i] * result[i];
      for (let i = row; i < row + width; i++) toX[i] += result[i] * (seed[i] - mean);
    }
  },
};
