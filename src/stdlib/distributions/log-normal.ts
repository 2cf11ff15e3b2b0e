import { standardNormal } from "../numerics/random.js";
import { LOG_TWO_PI, standardNormalCdf } from "../numerics/special.js";
import { elementwise, fromExponentialForm } from "./elementwise.js";
import { momentsOf } from "./moments.js";

const fromForm = fromExponentialForm({
  statisticCount: 3,
  statistics(y, out) {
    out[0] = 1;
    out[1] = Math.log(y);
    out[2] = out[1] ** 2;
  },
  base: (y) => -Math.log(y),
  natural([mean, sd], out) {
    out[0] = -0.5 * (LOG_TWO_PI + (mean / sd) ** 2) - Math.log(sd);
    out[1] = mean / sd ** 2;
    out[2] = -0.5 / sd ** 2;
  },
  gradient([count, logs, squares], [mean, sd], out) {
    out[0] = (logs - count * mean) / sd ** 2;
    out[1] = ((squares - 2 * mean * logs + count * mean ** 2) / sd ** 2 - count) / sd;
  },
});

export const logNormal = elementwise(
  {
    name: "LogNormal",
    doc: "Positive numbers whose logarithm is Gaussian.",
    arguments: [
      { name: "meanLog", doc: "The mean of the logarithm.", constraint: "real", shape: "like" },
      { name: "sdLog", doc: "The standard deviation of the logarithm.", constraint: "positive", shape: "like" },
    ],
    support: "positive",
    uses: ["emit", "prior", "duration"],
  },
  {
    ...fromForm,
    logDensity: (y, values) => (y > 0 ? fromForm.logDensity(y, values) : -Infinity),
    slope: (y, [mean, sd]) => ((mean - Math.log(y)) / sd ** 2 - 1) / y,
    sample: ([mean, sd], random) => Math.exp(mean + sd * standardNormal(random)),
    marginal: ([mean, sd]) => ({
      mean: Math.exp(mean + sd ** 2 / 2),
      variance: Math.expm1(sd ** 2) * Math.exp(2 * mean + sd ** 2),
      cdf: (y) => (y > 0 ? standardNormalCdf((Math.log(y) - mean) / sd) : 0),
    }),
    guess(sample, values) {
      const { mean, variance } = momentsOf(sample, Math.log);
      values.set([mean, Math.sqrt(variance)]);
    },
  },
);
