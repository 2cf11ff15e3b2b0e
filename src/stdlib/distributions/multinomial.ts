import { drawBinomial } from "../numerics/random.js";
import { logFactorial, xLogY, xOverY } from "../numerics/special.js";
import { binomialMarginal } from "./binomial.js";
import type { Distribution } from "./distribution.js";

/** The missing components act as one category, which takes the trials that the others leave. */
function remainder(y: Float64Array, probs: Float64Array, trials: number): { count: number; prob: number } {
  const rest = { count: trials, prob: 0 };
  for (let k = 0; k < y.length; k++) {
    if (Number.isNaN(y[k])) rest.prob += probs[k];
    else rest.count -= y[k];
  }
  return rest;
}

export const multinomial: Distribution = {
  name: "Multinomial",
  doc: "How many of some independent trials fall in each category.",
  arguments: [
    { name: "probs", doc: "Each category's probability.", constraint: "simplex", shape: "like" },
    {
      name: "trials",
      doc: "The total of the counts.",
      constraint: "nonnegative",
      shape: "scalar",
      required: true,
      counts: "total",
    },
  ],
  support: "count",
  rank: 1,
  uses: ["emit"],
  logDensity(y, [probs, [trials]]) {
    const rest = remainder(y, probs, trials);
    if (rest.count < 0) return -Infinity;
    let total = logFactorial(trials) + xLogY(rest.count, rest.prob) - logFactorial(rest.count);
    for (let k = 0; k < y.length; k++) if (!Number.isNaN(y[k])) total += xLogY(y[k], probs[k]) - logFactorial(y[k]);
    return total;
  },
  addGradient(y, [probs, [trials]], weight, [toProbs]) {
    const rest = remainder(y, probs, trials);
    for (let k = 0; k < y.length; k++) {
      toProbs[k] += weight * (Number.isNaN(y[k]) ? xOverY(rest.count, rest.prob) : xOverY(y[k], probs[k]));
    }
  },
  sample([probs, [trials]], random, out) {
    let left = trials;
    for (let k = 0; k < out.length; k++) {
      const mass = probs.subarray(k).reduce((a, b) => a + b);
      out[k] = drawBinomial(left, xOverY(probs[k], mass), random);
      left -= out[k];
    }
  },
  marginal: ([probs, [trials]], k) => binomialMarginal(trials, probs[k]),
};
