import { standardExponential } from "../numerics/random.js";
import { logGamma, xLogY, xOverY } from "../numerics/special.js";
import { elementwise } from "./elementwise.js";
import { momentsOf } from "./moments.js";

const EULER_GAMMA = 0.5772156649015329;

export const weibull = elementwise(
  {
    name: "Weibull",
    doc: "Positive numbers, such as lifetimes or step lengths: P(Y > y) = exp(−(y / scale)^shape).",
    arguments: [
      { name: "shape", doc: "1 gives the exponential; more is less skewed.", constraint: "positive", shape: "like" },
      { name: "scale", doc: "The value that 63% of draws lie below.", constraint: "positive", shape: "like" },
    ],
    support: "positive",
    uses: ["emit", "prior"],
  },
  {
    logDensity(y, values) {
      const shape = values[0];
      const ratio = y / values[1];
      return Math.log(shape / values[1]) + xLogY(shape - 1, ratio) - ratio ** shape;
    },
    gradient(y, values, out) {
      const shape = values[0];
      const logRatio = Math.log(y / values[1]);
      const excess = Math.expm1(shape * logRatio);
      out[0] = 1 / shape - logRatio * excess;
      out[1] = (shape * excess) / values[1];
    },
    slope: (y, [shape, scale]) => xOverY(shape - 1, y) - (shape / scale) * (y / scale) ** (shape - 1),
    sample: ([shape, scale], random) => Math.max(scale * standardExponential(random) ** (1 / shape), Number.MIN_VALUE),
    marginal([shape, scale]) {
      const moment = (power: number): number => scale ** power * Math.exp(logGamma(1 + power / shape));
      return {
        mean: moment(1),
        variance: moment(2) - moment(1) ** 2,
        cdf: (y) => (y > 0 ? -Math.expm1(-((y / scale) ** shape)) : 0),
      };
    },
    // log Y is a Gumbel, with mean log(scale) − γ / shape and variance π² / (6 shape²).
    guess(sample, values) {
      const { mean, variance } = momentsOf(sample, Math.log);
      values[0] = Math.PI / Math.sqrt(6 * variance);
      values[1] = Math.exp(mean + EULER_GAMMA / values[0]);
    },
  },
);
