import { standardExponential } from "../numerics/random.js";
import { elementwise } from "./elementwise.js";

export const laplace = elementwise(
  {
    name: "Laplace",
    doc: "The density exp(−|y − mean| / scale) / (2 scale). As a prior it is an L1 penalty.",
    arguments: [
      { name: "mean", doc: "The centre.", constraint: "real", shape: "like" },
      { name: "scale", doc: "The mean distance from it.", constraint: "positive", shape: "like" },
    ],
    support: "real",
    uses: ["prior"],
  },
  {
    logDensity: (y, [mean, scale]) => -Math.abs(y - mean) / scale - Math.log(2 * scale),
    gradient(y, [mean, scale], out) {
      out[0] = Math.sign(y - mean) / scale;
      out[1] = (Math.abs(y - mean) / scale - 1) / scale;
    },
    slope: (y, [mean, scale]) => Math.sign(mean - y) / scale,
    sample: ([mean, scale], random) => mean + scale * (standardExponential(random) - standardExponential(random)),
    marginal: ([mean, scale]) => ({
      mean,
      variance: 2 * scale ** 2,
      cdf: (y) => 0.5 - 0.5 * Math.sign(y - mean) * Math.expm1(-Math.abs(y - mean) / scale),
    }),
  },
);
