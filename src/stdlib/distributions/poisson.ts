import { drawPoisson } from "../numerics/random.js";
import { logFactorial, upperGamma, xOverY } from "../numerics/special.js";
import { countMarginal } from "./counts.js";
import { elementwise, fromExponentialForm } from "./elementwise.js";

export const poisson = elementwise(
  {
    name: "Poisson",
    doc: "Counts of independent events.",
    arguments: [{ name: "rate", doc: "The mean count.", constraint: "nonnegative", shape: "like" }],
    support: "count",
    uses: ["emit", "duration"],
  },
  {
    ...fromExponentialForm({
      statisticCount: 2,
      statistics(y, out) {
        out[0] = 1;
        out[1] = y;
      },
      base: (y) => -logFactorial(y),
      natural(values, out) {
        out[0] = -values[0];
        out[1] = Math.log(values[0]);
      },
      gradient(sums, values, out) {
        out[0] = xOverY(sums[1], values[0]) - sums[0];
      },
      evidence: { rate: (sums) => [sums[1], sums[0]] },
    }),
    sample: ([rate], random) => drawPoisson(rate, random),
    marginal: ([rate]) => countMarginal(rate, rate, (count) => upperGamma(count + 1, rate)),
    guess(sample, values) {
      values[0] = Math.max(
        sample.average((y) => y),
        1e-3,
      );
    },
  },
);
