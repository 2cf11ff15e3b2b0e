import { xOverY } from "../numerics/special.js";
import { countMarginal } from "./counts.js";
import { elementwise, fromExponentialForm } from "./elementwise.js";
import { insideUnit } from "./moments.js";

export const bernoulli = elementwise(
  {
    name: "Bernoulli",
    doc: "0 or 1; or the first or second of two named values.",
    arguments: [
      { name: "prob", doc: "The probability of 1, or of the second value.", constraint: "probability", shape: "like" },
    ],
    support: "binary",
    uses: ["emit", "hidden"],
  },
  {
    // Successes and failures are separate statistics, so that a probability of 0 or 1 stays exact.
    ...fromExponentialForm({
      statisticCount: 3,
      statistics(y, out) {
        out[0] = 1;
        out[1] = y;
        out[2] = 1 - y;
      },
      base: () => 0,
      natural(values, out) {
        out[0] = 0;
        out[1] = Math.log(values[0]);
        out[2] = Math.log1p(-values[0]);
      },
      gradient(sums, values, out) {
        out[0] = xOverY(sums[1], values[0]) - xOverY(sums[2], 1 - values[0]);
      },
      evidence: { prob: (sums) => [sums[1], sums[2]] },
    }),
    sample: ([prob], random) => (random() < prob ? 1 : 0),
    marginal: ([prob]) => countMarginal(prob, prob * (1 - prob), (count) => (count === 0 ? 1 - prob : 1)),
    guess(sample, values) {
      values[0] = insideUnit(sample.average((y) => y));
    },
  },
);
