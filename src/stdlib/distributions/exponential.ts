import { standardExponential } from "../numerics/random.js";
import { elementwise, fromExponentialForm } from "./elementwise.js";
import { momentsOf } from "./moments.js";

export const exponential = elementwise(
  {
    name: "Exponential",
    doc: "Waiting times between independent events, with mean 1 / rate.",
    arguments: [{ name: "rate", doc: "Events in a unit of time.", constraint: "positive", shape: "like" }],
    support: "nonnegative",
    uses: ["emit", "prior"],
  },
  {
    ...fromExponentialForm({
      statisticCount: 2,
      statistics(y, out) {
        out[0] = 1;
        out[1] = y;
      },
      base: () => 0,
      natural([rate], out) {
        out[0] = Math.log(rate);
        out[1] = -rate;
      },
      gradient([count, total], [rate], out) {
        out[0] = count / rate - total;
      },
      evidence: { rate: ([count, total]) => [count, total] },
    }),
    slope: (_, [rate]) => -rate,
    sample: ([rate], random) => standardExponential(random) / rate,
    marginal: ([rate]) => ({ mean: 1 / rate, variance: rate ** -2, cdf: (y) => (y > 0 ? -Math.expm1(-rate * y) : 0) }),
    guess(sample, values) {
      values[0] = 1 / (momentsOf(sample).mean || 1);
    },
  },
);
