import { drawPoisson, standardGamma } from "../numerics/random.js";
import { digammaRise, logFactorial, logGammaRise, lowerBeta, xLogY, xOverY } from "../numerics/special.js";
import { countMarginal } from "./counts.js";
import { elementwise } from "./elementwise.js";
import { momentsOf } from "./moments.js";

export const negativeBinomial = elementwise(
  {
    name: "NegativeBinomial",
    doc: "Counts that vary more than a Poisson's: the variance is mean + mean² / size.",
    arguments: [
      { name: "mean", doc: "The mean count.", constraint: "positive", shape: "like" },
      { name: "size", doc: "1 gives the geometric; many give the Poisson.", constraint: "positive", shape: "like" },
    ],
    support: "count",
    uses: ["emit", "duration"],
  },
  {
    logDensity(y, values) {
      const mean = values[0];
      const size = values[1];
      return logGammaRise(size, y) - logFactorial(y) + xLogY(y, mean / (size + mean)) - size * Math.log1p(mean / size);
    },
    gradient(y, values, out) {
      const mean = values[0];
      const size = values[1];
      out[0] = xOverY(y, mean) - (size + y) / (size + mean);
      out[1] = digammaRise(size, y) - Math.log1p(mean / size) + (mean - y) / (size + mean);
    },
    sample: ([mean, size], random) => drawPoisson((mean * standardGamma(size, random)) / size, random),
    marginal: ([mean, size]) =>
      countMarginal(mean, mean + mean ** 2 / size, (count) =>
        size > 1e6 * mean
          ? 1 - lowerBeta(count + 1, size, mean / (size + mean))
          : lowerBeta(size, count + 1, size / (size + mean)),
      ),
    guess(sample, values) {
      const { mean, variance } = momentsOf(sample);
      values[0] = Math.max(mean, 1e-3);
      // The likelihood is flat in a large size, so a sample that looks Poisson still starts somewhat wider.
      values[1] = values[0] ** 2 / Math.max(variance - mean, 0.25 * values[0]);
    },
  },
);
