import type { ArrayFunction } from "./function.js";

function largestIn(values: Float64Array, from: number, to: number): number {
  let largest = -Infinity;
  for (let i = from; i < to; i++) largest = Math.max(largest, values[i]);
  return largest;
}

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
      const peak = largestIn(x, row, row + width);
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

export const logSoftmax: ArrayFunction = {
  ...softmax,
  name: "logSoftmax",
  doc: "The logarithm of `softmax(x)`, without its underflow.",
  shape: ([shape]) => (shape.length > 0 ? shape : "`logSoftmax` takes a vector or a matrix, not a number"),
  forward(result, [x], [shape]) {
    const width = shape[shape.length - 1];
    for (let row = 0; row < x.length; row += width) {
      const peak = largestIn(x, row, row + width);
      let total = 0;
      for (let i = row; i < row + width; i++) total += Math.exp(x[i] - peak);
      const logTotal = Math.log(total);
      for (let i = row; i < row + width; i++) result[i] = x[i] - peak - logTotal;
    }
  },
  backward([toX], seed, result, _, [shape]) {
    const width = shape[shape.length - 1];
    for (let row = 0; row < result.length; row += width) {
      let total = 0;
      for (let i = row; i < row + width; i++) total += seed[i];
      for (let i = row; i < row + width; i++) toX[i] += seed[i] - Math.exp(result[i]) * total;
    }
  },
};
