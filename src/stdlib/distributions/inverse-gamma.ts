import { standardGamma } from "../numerics/random.js";
import { digamma, logGamma, upperGamma } from "../numerics/special.js";
import { elementwise } from "./elementwise.js";

export const inverseGamma = elementwise(
  {
    name: "InverseGamma",
    doc: "Positive numbers, with mode scale / (shape + 1). The conjugate prior of a variance.",
    arguments: [
      { name: "shape", doc: "Half the number of observations it is worth.", constraint: "positive", shape: "like" },
      { name: "scale", doc: "Half their sum of squares.", constraint: "positive", shape: "like" },
    ],
    support: "positive",
    uses: ["prior"],
  },
  {
    logDensity: (y, [shape, scale]) =>
      y > 0 ? shape * Math.log(scale) - logGamma(shape) - (shape + 1) * Math.log(y) - scale / y : -Infinity,
    gradient(y, [shape, scale], out) {
      out[0] = Math.log(scale / y) - digamma(shape);
      out[1] = shape / scale - 1 / y;
    },
    slope: (y, [shape, scale]) => (scale / y - shape - 1) / y,
    sample: ([shape, scale], random) => scale / standardGamma(shape, random),
    marginal: ([shape, scale]) => ({
      mean: shape > 1 ? scale / (shape - 1) : Infinity,
      variance: shape > 2 ? (scale / (shape - 1)) ** 2 / (shape - 2) : Infinity,
      cdf: (y) => (y > 0 ? upperGamma(shape, scale / y) : 0),
    }),
  },
);
