import { standardGamma } from "../numerics/random.js";
import { digamma, logGamma, lowerGamma, xOverY } from "../numerics/special.js";
import type { LinearForm, ScalarMaths } from "./distribution.js";
import { elementwise, fromExponentialForm } from "./elementwise.js";
import { momentsOf } from "./moments.js";

export const gammaForm: LinearForm = {
  statisticCount: 3,
  statistics(y, out) {
    out[0] = 1;
    out[1] = Math.log(y);
    out[2] = y;
  },
  base: () => 0,
  natural([shape, rate], out) {
    out[0] = shape * Math.log(rate) - logGamma(shape);
    out[1] = shape - 1;
    out[2] = -rate;
  },
  gradient([count, logs, total], [shape, rate], out) {
    out[0] = count * (Math.log(rate) - digamma(shape)) + logs;
    out[1] = (count * shape) / rate - total;
  },
  evidence: { rate: ([count, , total], [shape]) => [count * shape, total] },
};

export const gammaMaths = {
  ...fromExponentialForm(gammaForm),
  slope: (y, [shape, rate]) => xOverY(shape - 1, y) - rate,
  // A draw of a small shape can underflow to 0, which is outside the support.
  sample: ([shape, rate], random) => Math.max(standardGamma(shape, random) / rate, Number.MIN_VALUE),
  marginal: ([shape, rate]) => ({
    mean: shape / rate,
    variance: shape / rate ** 2,
    cdf: (y) => lowerGamma(shape, rate * y),
  }),
  guess(sample, values) {
    const { mean, variance } = momentsOf(sample);
    values.set([mean ** 2 / variance, mean / variance]);
  },
} satisfies ScalarMaths;

export const gamma = elementwise(
  {
    name: "Gamma",
    doc: "Positive numbers, with mean shape / rate. The conjugate prior of a rate.",
    arguments: [
      { name: "shape", doc: "1 gives the exponential; more is less skewed.", constraint: "positive", shape: "like" },
      { name: "rate", doc: "The inverse of the scale.", constraint: "positive", shape: "like" },
    ],
    support: "positive",
    uses: ["emit", "prior"],
  },
  gammaMaths,
);
