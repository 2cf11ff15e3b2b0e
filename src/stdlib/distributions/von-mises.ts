import { besselRatios, firstBesselRatio, logScaledBessel } from "../numerics/bessel.js";
import { type Random, standardNormal } from "../numerics/random.js";
import { LOG_TWO_PI } from "../numerics/special.js";
import type { Marginal } from "./distribution.js";
import { elementwise, fromExponentialForm } from "./elementwise.js";
import { normalMarginal } from "./normal.js";

const TURN = 2 * Math.PI;
/** Above this concentration, draws and the marginal are those of a Gaussian. */
const NEARLY_GAUSSIAN = 1e7;

const wrapped = (angle: number): number => angle - TURN * Math.round(angle / TURN);

/** Best and Fisher's (1979) rejection from a wrapped Cauchy, about a mean of 0. */
function drawCentred(concentration: number, random: Random): number {
  if (concentration > NEARLY_GAUSSIAN) return standardNormal(random) / Math.sqrt(concentration);
  if (concentration < 1e-9) return TURN * (random() - 0.5);
  const r = (1 + Math.hypot(1, 2 * concentration)) / (2 * concentration);
  for (;;) {
    const z = Math.cos(Math.PI * random());
    const cosine = Math.min(1, Math.max(-1, (1 + r * z) / (r + z)));
    const c = concentration * (r - cosine);
    if (random() <= c * Math.exp(1 - c)) return (random() < 0.5 ? -1 : 1) * Math.acos(cosine);
  }
}

/** As a number from −π to π. The density (1 + 2 Σ Aⱼ cos j(y − mean)) / 2π is integrated term by term. */
function marginalOnInterval([mean, concentration]: Float64Array): Marginal {
  if (concentration > NEARLY_GAUSSIAN) return normalMarginal(wrapped(mean), 1 / concentration);
  const ratios = besselRatios(concentration);
  const series = (term: (j: number) => number): number =>
    ratios.reduce((sum, ratio, i) => sum + ratio * term(i + 1), 0);
  const opposite = mean + Math.PI;
  const average = -2 * series((j) => Math.sin(j * opposite) / j);
  return {
    mean: average,
    variance: Math.PI ** 2 / 3 + 4 * series((j) => Math.cos(j * opposite) / j ** 2) - average ** 2,
    cdf(y) {
      if (Math.abs(y) >= Math.PI) return y > 0 ? 1 : 0;
      const waves = series((j) => (Math.sin(j * (y - mean)) + Math.sin(j * opposite)) / j);
      return Math.min(1, Math.max(0, 0.5 + y / TURN + waves / Math.PI));
    },
  };
}

export const vonMises = elementwise(
  {
    name: "VonMises",
    doc: "Angles in radians, from −π to π: a bell curve on the circle.",
    arguments: [
      { name: "mean", doc: "The likeliest direction.", constraint: "real", shape: "like", period: TURN },
      {
        name: "concentration",
        doc: "Near 0 is uniform; when large, 1 / variance.",
        constraint: "positive",
        shape: "like",
      },
    ],
    support: "angle",
    uses: ["emit"],
  },
  {
    ...fromExponentialForm({
      statisticCount: 3,
      statistics(y, out) {
        out[0] = 1;
        out[1] = Math.cos(y);
        out[2] = Math.sin(y);
      },
      base: () => 0,
      natural([mean, concentration], out) {
        out[0] = -LOG_TWO_PI - concentration - logScaledBessel(concentration);
        out[1] = concentration * Math.cos(mean);
        out[2] = concentration * Math.sin(mean);
      },
      gradient([count, cosines, sines], [mean, concentration], out) {
        out[0] = concentration * (sines * Math.cos(mean) - cosines * Math.sin(mean));
        out[1] = cosines * Math.cos(mean) + sines * Math.sin(mean) - count * firstBesselRatio(concentration);
      },
    }),
    sample: ([mean, concentration], random) => wrapped(mean + drawCentred(concentration, random)),
    marginal: marginalOnInterval,
    // Banerjee and others' (2005) approximate inverse of the mean resultant length.
    guess(sample, values) {
      const [cosine, sine] = [sample.average(Math.cos) || 0, sample.average(Math.sin) || 0];
      const length = Math.min(0.9999, Math.max(0.02, Math.hypot(cosine, sine)));
      values.set([Math.atan2(sine, cosine), (length * (2 - length ** 2)) / (1 - length ** 2)]);
    },
  },
);
