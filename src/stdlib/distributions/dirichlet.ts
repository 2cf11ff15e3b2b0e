import { drawShares } from "../numerics/random.js";
import { digamma, logGamma, xLogY, xOverY } from "../numerics/special.js";
import type { Distribution } from "./distribution.js";

/** The components present, and the sum of y and of alpha over them. */
function present(y: Float64Array, alpha: Float64Array): { seen: number[]; mass: number; strength: number } {
  const seen = [...y.keys()].filter((k) => !Number.isNaN(y[k]));
  const sumOf = (values: Float64Array): number => seen.reduce((sum, k) => sum + values[k], 0);
  return { seen, mass: sumOf(y), strength: sumOf(alpha) };
}

/** With components left out, as the fixed entries of a table are, it is the density of the others' shares. */
export const dirichlet: Distribution = {
  name: "Dirichlet",
  doc: "Probabilities that add up to 1. The conjugate prior of each row of a probability table.",
  arguments: [
    { name: "alpha", doc: "Under `em`, one more than the count added.", constraint: "positive", shape: "like" },
  ],
  support: "simplex",
  rank: 1,
  uses: ["prior"],
  logDensity(y, [alpha]) {
    const { seen, mass, strength } = present(y, alpha);
    if (seen.length < 2) return 0;
    return seen.reduce((sum, k) => sum + xLogY(alpha[k] - 1, y[k] / mass) - logGamma(alpha[k]), logGamma(strength));
  },
  addGradient(y, [alpha], weight, [toAlpha]) {
    const { seen, mass, strength } = present(y, alpha);
    for (const k of seen) toAlpha[k] += weight * (digamma(strength) - digamma(alpha[k]) + Math.log(y[k] / mass));
  },
  addSlope(y, [alpha], out) {
    const { seen, mass, strength } = present(y, alpha);
    if (seen.length < 2) return;
    for (const k of seen) out[k] += xOverY(alpha[k] - 1, y[k]) - (strength - seen.length) / mass;
  },
  sample: ([alpha], random, out) => out.set(drawShares(alpha, random)),
};
