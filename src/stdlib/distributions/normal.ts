import { standardNormal } from "../numerics/random.js";
import { LOG_TWO_PI, standardNormalCdf } from "../numerics/special.js";
import type { Marginal } from "./distribution.js";
import { elementwise } from "./elementwise.js";
import { momentsOf } from "./moments.js";

export function normalMarginal(mean: number, variance: number): Marginal {
  const cdf = (y: number): number => standardNormalCdf((y - mean) / Math.sqrt(variance));
  return { mean, variance, cdf: variance > 0 ? cdf : (y) => (y >= mean ? 1 : 0) };
}

export const normal = elementwise(
  {
    name: "Normal",
    doc: "The Gaussian, with independent components.",
    arguments: [
      { name: "mean", doc: "The centre.", constraint: "real", shape: "like" },
      {
        name: "variance",
        doc: "The squared spread; or give `sd`.",
        constraint: "positive",
        shape: "like",
        alias: { name: "sd", via: "square" },
      },
    ],
    support: "real",
    uses: ["emit", "hidden", "prior"],
  },
  {
    logDensity: (y, values) => -0.5 * (LOG_TWO_PI + Math.log(values[1]) + (y - values[0]) ** 2 / values[1]),
    gradient(y, values, out) {
      out[0] = (y - values[0]) / values[1];
      out[1] = 0.5 * (out[0] * out[0] - 1 / values[1]);
    },
    slope: (y, [mean, variance]) => (mean - y) / variance,
    sample: ([mean, variance], random) => mean + Math.sqrt(variance) * standardNormal(random),
    marginal: ([mean, variance]) => normalMarginal(mean, variance),
    guess(sample, values) {
      const { mean, variance } = momentsOf(sample);
      values.set([mean, variance]);
    },
  },
);
