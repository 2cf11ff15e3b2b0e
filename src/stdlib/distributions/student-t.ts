import { standardGamma, standardNormal } from "../numerics/random.js";
import { digammaRise, logGammaRise, lowerBeta, rememberingLast } from "../numerics/special.js";
import { elementwise } from "./elementwise.js";
import { momentsOf } from "./moments.js";

const logPeak = rememberingLast((df) => logGammaRise(df / 2, 0.5) - 0.5 * Math.log(df * Math.PI));
const logPeakSlope = rememberingLast((df) => 0.5 * (digammaRise(df / 2, 0.5) - 1 / df));

/** A guess starts with tails that are heavy but have a variance. At these degrees of freedom E|z| is 1. */
const GUESSED_DF = 4;

function standardCdf(z: number, df: number): number {
  const square = z * z;
  // Each form keeps its precision where the other's argument rounds to 1.
  const tails =
    square < Math.min(df, 25)
      ? 1 - lowerBeta(0.5, df / 2, square / (df + square))
      : lowerBeta(df / 2, 0.5, df / (df + square));
  return z < 0 ? tails / 2 : 1 - tails / 2;
}

export const studentT = elementwise(
  {
    name: "StudentT",
    doc: "A bell curve with heavy tails, which outliers move little.",
    arguments: [
      { name: "mean", doc: "The centre.", constraint: "real", shape: "like" },
      {
        name: "scale",
        doc: "The spread; the variance is scale² df / (df − 2).",
        constraint: "positive",
        shape: "like",
      },
      {
        name: "df",
        doc: "Degrees of freedom: 1 gives the Cauchy, many the Gaussian.",
        constraint: "positive",
        shape: "like",
      },
    ],
    support: "real",
    uses: ["emit", "prior"],
  },
  {
    logDensity(y, values) {
      const z = (y - values[0]) / values[1];
      const df = values[2];
      return logPeak(df) - Math.log(values[1]) - 0.5 * (df + 1) * Math.log1p((z * z) / df);
    },
    gradient(y, values, out) {
      const z = (y - values[0]) / values[1];
      const df = values[2];
      const pull = ((df + 1) * z) / (df + z * z);
      out[0] = pull / values[1];
      out[1] = (pull * z - 1) / values[1];
      out[2] = logPeakSlope(df) + 0.5 * ((pull * z) / df - Math.log1p((z * z) / df));
    },
    slope: (y, [mean, scale, df]) => ((df + 1) * (mean - y)) / (df * scale ** 2 + (y - mean) ** 2),
    sample: ([mean, scale, df], random) =>
      mean + scale * standardNormal(random) * Math.sqrt(df / (2 * standardGamma(df / 2, random))),
    marginal: ([mean, scale, df]) => ({
      mean,
      variance: df > 2 ? (scale ** 2 * df) / (df - 2) : Infinity,
      cdf: (y) => standardCdf((y - mean) / scale, df),
    }),
    guess(sample, values) {
      const { mean, variance } = momentsOf(sample);
      const deviation = sample.average((y) => Math.abs(y - mean));
      values.set([mean, deviation > 1e-10 * Math.abs(mean) ? deviation : Math.sqrt(variance), GUESSED_DF]);
    },
  },
);
