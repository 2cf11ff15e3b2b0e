import { xOverY } from "../numerics/special.js";
import { countMarginal } from "./counts.js";
import { elementwise, fromExponentialForm } from "./elementwise.js";
import { insideUnit } from "./moments.js";

const fromForm = fromExponentialForm({
  statisticCount: 2,
  statistics(y, out) {
    out[0] = 1;
    out[1] = y - 1;
  },
  base: () => 0,
  natural(values, out) {
    out[0] = Math.log(values[0]);
    out[1] = Math.log1p(-values[0]);
  },
  gradient(sums, values, out) {
    out[0] = xOverY(sums[0], values[0]) - xOverY(sums[1], 1 - values[0]);
  },
  evidence: { prob: (sums) => [sums[0], sums[1]] },
});

export const geometric = elementwise(
  {
    name: "Geometric",
    doc: "A length from 1 that is as likely to end at one frame as at any other.",
    arguments: [
      { name: "prob", doc: "The probability of ending at a frame.", constraint: "probability", shape: "like" },
    ],
    support: "count",
    uses: ["duration"],
  },
  {
    ...fromForm,
    logDensity: (y, values) => (y >= 1 ? fromForm.logDensity(y, values) : -Infinity),
    sample: ([prob], random) => 1 + Math.floor(Math.log1p(-random()) / Math.log1p(-prob)),
    marginal: ([prob]) => countMarginal(1 / prob, (1 - prob) / prob ** 2, (count) => 1 - (1 - prob) ** count),
    guess(sample, values) {
      values[0] = insideUnit(1 / sample.average((y) => y));
    },
  },
);
