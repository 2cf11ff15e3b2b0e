import { drawShares } from "../numerics/random.js";
import { digamma, logGamma, lowerBeta, xOverY } from "../numerics/special.js";
import { elementwise, fromExponentialForm } from "./elementwise.js";
import { momentsOf } from "./moments.js";

export const beta = elementwise(
  {
    name: "Beta",
    doc: "Numbers between 0 and 1, with mean alpha / (alpha + beta). The conjugate prior of a probability.",
    arguments: [
      { name: "alpha", doc: "The pull towards 1.", constraint: "positive", shape: "like" },
      { name: "beta", doc: "The pull towards 0.", constraint: "positive", shape: "like" },
    ],
    support: "unit",
    uses: ["emit", "prior"],
  },
  {
    ...fromExponentialForm({
      statisticCount: 3,
      statistics(y, out) {
        out[0] = 1;
        out[1] = Math.log(y);
        out[2] = Math.log1p(-y);
      },
      base: () => 0,
      natural([a, b], out) {
        out[0] = logGamma(a + b) - logGamma(a) - logGamma(b);
        out[1] = a - 1;
        out[2] = b - 1;
      },
      gradient([count, logs, complementLogs], [a, b], out) {
        out[0] = count * (digamma(a + b) - digamma(a)) + logs;
        out[1] = count * (digamma(a + b) - digamma(b)) + complementLogs;
      },
    }),
    slope: (y, [a, b]) => xOverY(a - 1, y) - xOverY(b - 1, 1 - y),
    // A draw of small shapes can round to 0 or 1, which are outside the support.
    sample: ([a, b], random) =>
      Math.min(Math.max(drawShares([a, b], random)[0], Number.MIN_VALUE), 1 - Number.EPSILON / 2),
    marginal: ([a, b]) => ({
      mean: a / (a + b),
      variance: (a * b) / ((a + b) ** 2 * (a + b + 1)),
      cdf: (y) => lowerBeta(a, b, y),
    }),
    guess(sample, values) {
      const { mean, variance } = momentsOf(sample);
      const strength = Math.max((mean * (1 - mean)) / variance - 1, 0.1);
      values.set([mean * strength, (1 - mean) * strength]);
    },
  },
);
