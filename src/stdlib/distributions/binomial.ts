import { drawBinomial } from "../numerics/random.js";
import { logFactorial, lowerBeta, xLogY, xOverY } from "../numerics/special.js";
import { countMarginal } from "./counts.js";
import type { Evidence, Marginal } from "./distribution.js";
import { elementwise } from "./elementwise.js";
import { insideUnit } from "./moments.js";

export function binomialMarginal(trials: number, prob: number): Marginal {
  return countMarginal(trials * prob, trials * prob * (1 - prob), (count) =>
    count >= trials ? 1 : lowerBeta(trials - count, count + 1, 1 - prob),
  );
}

/** Failures come from a subtraction, whose rounding must not count against a probability of 1. */
function successesAndFailures([count, successes]: Float64Array, [trials]: Float64Array): Evidence {
  const failures = count * trials - successes;
  return [successes, failures > 1e-13 * successes ? failures : 0];
}

export const binomial = elementwise(
  {
    name: "Binomial",
    doc: "The number of successes in independent trials.",
    arguments: [
      {
        name: "trials",
        doc: "How many there are.",
        constraint: "nonnegative",
        shape: "like",
        required: true,
        counts: "most",
      },
      { name: "prob", doc: "The probability of each one's success.", constraint: "probability", shape: "like" },
    ],
    support: "count",
    uses: ["emit"],
  },
  {
    logDensity(y, values) {
      const failures = values[0] - y;
      if (failures < 0) return -Infinity;
      const ways = logFactorial(values[0]) - logFactorial(y) - logFactorial(failures);
      return ways + xLogY(y, values[1]) + xLogY(failures, 1 - values[1]);
    },
    gradient(y, values, out) {
      out[0] = 0;
      out[1] = xOverY(y, values[1]) - xOverY(values[0] - y, 1 - values[1]);
    },
    exponential: {
      statisticCount: 2,
      statistics(y, out) {
        out[0] = 1;
        out[1] = y;
      },
      gradient(sums, values, out) {
        const [successes, failures] = successesAndFailures(sums, values);
        out[0] = 0;
        out[1] = xOverY(successes, values[1]) - xOverY(failures, 1 - values[1]);
      },
      evidence: { prob: successesAndFailures },
    },
    sample: ([trials, prob], random) => drawBinomial(trials, prob, random),
    marginal: ([trials, prob]) => binomialMarginal(trials, prob),
    guess(sample, values) {
      values[1] = insideUnit(sample.average((y) => y) / values[0]);
    },
  },
);
