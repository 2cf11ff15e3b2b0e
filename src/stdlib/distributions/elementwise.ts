import type { Signature } from "../signature.js";
import type { Distribution, LinearForm, ScalarMaths } from "./distribution.js";

/** Copies one component of each argument into `values`. An argument that is a scalar serves every component. */
export function componentValues(args: Float64Array[], component: number, values: Float64Array): Float64Array {
  for (let a = 0; a < args.length; a++) values[a] = args[a][component % args[a].length];
  return values;
}

/** A family of independent components, from the maths of one. */
export function elementwise(signature: Omit<Signature, "rank">, scalar: ScalarMaths): Distribution {
  const values = new Float64Array(signature.arguments.length);
  const slopes = new Float64Array(signature.arguments.length);
  const { slope } = scalar;
  return {
    ...signature,
    rank: 0,
    scalar,
    logDensity(y, args) {
      let total = 0;
      for (let d = 0; d < y.length; d++) {
        if (!Number.isNaN(y[d])) total += scalar.logDensity(y[d], componentValues(args, d, values));
      }
      return total;
    },
    addGradient(y, args, weight, out) {
      for (let d = 0; d < y.length; d++) {
        if (Number.isNaN(y[d])) continue;
        scalar.gradient(y[d], componentValues(args, d, values), slopes);
        for (let a = 0; a < out.length; a++) out[a][d % out[a].length] += weight * slopes[a];
      }
    },
    addSlope:
      slope &&
      ((y, args, out) => {
        for (let d = 0; d < y.length; d++)
          if (!Number.isNaN(y[d])) out[d] += slope(y[d], componentValues(args, d, values));
      }),
    sample(args, random, out) {
      for (let d = 0; d < out.length; d++) out[d] = scalar.sample(componentValues(args, d, values), random);
    },
    marginal: (args, component) => scalar.marginal(componentValues(args, component, values.slice())),
  };
}

/** The density and its gradient, which an exponential form implies. */
export function fromExponentialForm(form: LinearForm): Pick<ScalarMaths, "logDensity" | "gradient" | "exponential"> {
  const statistics = new Float64Array(form.statisticCount);
  const natural = new Float64Array(form.statisticCount);
  return {
    exponential: form,
    logDensity(y, values) {
      form.statistics(y, statistics);
      form.natural(values, natural);
      let total = form.base(y);
      for (let i = 0; i < natural.length; i++) {
        // 0 × ∞ is 0 here: it arises as 0 log 0.
        if (statistics[i] !== 0 && natural[i] !== 0) total += natural[i] * statistics[i];
      }
      return total;
    },
    gradient(y, values, out) {
      form.statistics(y, statistics);
      form.gradient(statistics, values, out);
    },
  };
}
