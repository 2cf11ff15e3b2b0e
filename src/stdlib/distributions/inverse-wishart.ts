import { Matrix } from "ml-matrix";
import { factorCovariance, flatten, toMatrix } from "../numerics/covariance.js";
import { standardGamma, standardNormal } from "../numerics/random.js";
import { digamma, logGamma } from "../numerics/special.js";
import type { Distribution } from "./distribution.js";

/** Σ f((df − i) / 2) for i below the size: with log Γ, the multivariate log-gamma less its constant. */
export function sumOverDegrees(df: number, size: number, f: (x: number) => number): number {
  let total = 0;
  for (let i = 0; i < size; i++) total += f((df - i) / 2);
  return total;
}

export const inverseWishart: Distribution = {
  name: "InverseWishart",
  doc: "n × n covariance matrices, with mode scale / (df + n + 1). The conjugate prior of a covariance.",
  arguments: [
    { name: "df", doc: "Degrees of freedom, above n − 1.", constraint: "positive", shape: "scalar" },
    { name: "scale", doc: "A sum of squares and products.", constraint: "covariance", shape: "like" },
  ],
  support: "covariance",
  rank: 2,
  uses: ["prior"],
  logDensity(y, [[df], scale]) {
    const size = Math.sqrt(y.length);
    const [drawn, spread] = [factorCovariance(y), factorCovariance(scale)];
    if (!drawn || !spread) return -Infinity;
    const trace = scale.reduce((sum, entry, i) => sum + entry * drawn.precision[i], 0);
    const normaliser = sumOverDegrees(df, size, logGamma) + (size * (size - 1) * Math.log(Math.PI)) / 4;
    const volume = df * (spread.logDeterminant - size * Math.LN2) - (df + size + 1) * drawn.logDeterminant;
    return 0.5 * (volume - trace) - normaliser;
  },
  addGradient(y, [[df], scale], weight, [toDf, toScale]) {
    const size = Math.sqrt(y.length);
    const [drawn, spread] = [factorCovariance(y), factorCovariance(scale)];
    if (!drawn || !spread) return;
    const logRatio = spread.logDeterminant - drawn.logDeterminant - size * Math.LN2;
    toDf[0] += 0.5 * weight * (logRatio - sumOverDegrees(df, size, digamma));
    for (let i = 0; i < y.length; i++) toScale[i] += 0.5 * weight * (df * spread.precision[i] - drawn.precision[i]);
  },
  addSlope(y, [[df], scale], out) {
    const size = Math.sqrt(y.length);
    const drawn = factorCovariance(y);
    if (!drawn) return;
    const precision = toMatrix(drawn.precision, size);
    const pull = flatten(precision.mmul(toMatrix(scale, size)).mmul(precision));
    for (let i = 0; i < y.length; i++) out[i] += 0.5 * (pull[i] - (df + size + 1) * drawn.precision[i]);
  },
  // Bartlett: with scale = L L' and A A' ~ Wishart(df, I), L (A A')⁻¹ L' is the draw.
  sample([[df], scale], random, out) {
    const size = Math.sqrt(out.length);
    const bartlett = new Matrix(size, size);
    for (let i = 0; i < size; i++) {
      bartlett.set(i, i, Math.sqrt(2 * standardGamma((df - i) / 2, random)));
      for (let j = 0; j < i; j++) bartlett.set(i, j, standardNormal(random));
    }
    const inner = factorCovariance(flatten(bartlett.mmul(bartlett.transpose())));
    const spread = factorCovariance(scale);
    if (!inner || !spread) throw new Error("an inverse Wishart needs a positive definite scale and df above n − 1");
    const root = toMatrix(spread.root, size);
    out.set(flatten(root.mmul(toMatrix(inner.precision, size)).mmul(root.transpose())));
  },
};
