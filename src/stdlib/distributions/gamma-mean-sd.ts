import { elementwise, fromExponentialForm } from "./elementwise.js";
import { gammaForm, gammaMaths } from "./gamma.js";
import { momentsOf } from "./moments.js";

const converted = new Float64Array(2);

/** shape = (mean / sd)², rate = mean / sd². The result lasts until the next call. */
function shapeAndRate(values: Float64Array): Float64Array {
  converted[0] = (values[0] / values[1]) ** 2;
  converted[1] = converted[0] / values[0];
  return converted;
}

export const gammaMeanSd = elementwise(
  {
    name: "GammaMeanSd",
    doc: "The gamma distribution, by its mean and standard deviation.",
    arguments: [
      { name: "mean", doc: "The average.", constraint: "positive", shape: "like" },
      { name: "sd", doc: "The standard deviation.", constraint: "positive", shape: "like" },
    ],
    support: "positive",
    uses: ["emit", "prior"],
  },
  {
    ...fromExponentialForm({
      ...gammaForm,
      natural: (values, out) => gammaForm.natural(shapeAndRate(values), out),
      gradient(sums, values, out) {
        gammaForm.gradient(sums, shapeAndRate(values), out);
        const [byLogShape, byLogRate] = [out[0] * converted[0], out[1] * converted[1]];
        out[0] = (2 * byLogShape + byLogRate) / values[0];
        out[1] = (-2 * (byLogShape + byLogRate)) / values[1];
      },
      evidence: undefined,
    }),
    slope: (y, values) => gammaMaths.slope(y, shapeAndRate(values)),
    sample: (values, random) => gammaMaths.sample(shapeAndRate(values), random),
    marginal: (values) => gammaMaths.marginal(shapeAndRate(values)),
    guess(sample, values) {
      const { mean, variance } = momentsOf(sample);
      values.set([mean, Math.sqrt(variance)]);
    },
  },
);
