import { xOverY } from "../numerics/special.js";
import type { ArgumentSignature, Signature } from "../signature.js";
import type { Distribution, Evidence, ExponentialForm, Marginal, ScalarMaths } from "./distribution.js";
import { elementwise } from "./elementwise.js";
import { insideUnit } from "./moments.js";

// The extra argument comes last, so the inner family reads its own from the same array.

export const ZERO_INFLATED = "ZeroInflated";

const ZERO: ArgumentSignature = {
  name: "zero",
  doc: "The extra probability of 0.",
  constraint: "probability",
  shape: "like",
};

export const inflatedName = (inner: string): string => `${ZERO_INFLATED}(${inner})`;

function signatureOf(inner: Signature): Signature {
  return {
    name: inflatedName(inner.name),
    doc: `0 with probability \`zero\`, and otherwise a draw from ${inner.name}.`,
    arguments: [...inner.arguments, inner.rank === 0 ? ZERO : { ...ZERO, shape: "scalar" }],
    support: inner.support,
    rank: inner.rank,
    uses: ["emit"],
    inflates: inner.name,
  };
}

function inflatedMarginal({ mean, variance, cdf, below = cdf }: Marginal, zero: number): Marginal {
  return {
    mean: (1 - zero) * mean,
    variance: zero === 1 ? 0 : (1 - zero) * (variance + zero * mean ** 2),
    cdf: (y) => (y >= 0 ? zero : 0) + (1 - zero) * cdf(y),
    below: (y) => (y > 0 ? zero : 0) + (1 - zero) * below(y),
  };
}

/** An observed 0, of which the inner family gives the log probability `logInner`. */
interface Zero {
  logDensity: number;
  /** The posterior probability that the inner family drew it. */
  innerShare: number;
  /** The derivative of `logDensity` with respect to `zero`. */
  slope: number;
}

function observedZero(logInner: number, zero: number): Zero {
  const inner = Math.exp(logInner);
  if (zero === 0) return { logDensity: logInner, innerShare: logInner > -Infinity ? 1 : 0, slope: 1 / inner - 1 };
  const total = zero + (1 - zero) * inner;
  return { logDensity: Math.log(total), innerShare: ((1 - zero) * inner) / total, slope: (1 - inner) / total };
}

/** The statistics are 1, whether y is 0, and the inner family's where it is not. */
function inflatedForm(inner: ExponentialForm, at: number, zeroAt: (values: Float64Array) => Zero): ExponentialForm {
  const { base, natural } = inner;
  const single = new Float64Array(inner.statisticCount);
  /** The inner family's sums, with its expected share of the zeros. For counts, evidence from them is a step of EM. */
  const innerSums = (sums: Float64Array, values: Float64Array): Float64Array => {
    const weight = sums[1] * zeroAt(values).innerShare;
    if (weight === 0) return sums.subarray(2);
    inner.statistics(0, single);
    return single.map((statistic, i) => sums[2 + i] + weight * statistic);
  };
  const evidence: NonNullable<ExponentialForm["evidence"]> = {
    zero(sums, values): Evidence {
      const { innerShare } = zeroAt(values);
      return [sums[1] * (1 - innerShare), sums[2] + sums[1] * innerShare];
    },
  };
  for (const [name, of] of Object.entries(inner.evidence ?? {})) {
    evidence[name] = (sums, values) => of(innerSums(sums, values), values);
  }
  return {
    statisticCount: inner.statisticCount + 2,
    statistics(y, out) {
      if (y === 0) single.fill(0);
      else inner.statistics(y, single);
      out[0] = 1;
      out[1] = y === 0 ? 1 : 0;
      out.set(single, 2);
    },
    base: base && ((y) => (y === 0 ? 0 : base(y))),
    natural:
      natural &&
      ((values, out) => {
        natural(values, out.subarray(2));
        out[0] = 0;
        out[1] = zeroAt(values).logDensity;
        out[2] += Math.log1p(-values[at]);
      }),
    gradient(sums, values, out) {
      inner.gradient(innerSums(sums, values), values, out);
      out[at] = (sums[1] > 0 ? sums[1] * zeroAt(values).slope : 0) - xOverY(sums[2], 1 - values[at]);
    },
    evidence,
  };
}

function inflatedScalar({ support, arguments: { length: at } }: Signature, inner: ScalarMaths): ScalarMaths {
  // A continuous family gives any single value no probability.
  const logInnerZero = (values: Float64Array): number =>
    support === "count" ? inner.logDensity(0, values) : -Infinity;
  const zeroAt = (values: Float64Array): Zero => observedZero(logInnerZero(values), values[at]);
  return {
    exponential: inner.exponential && inflatedForm(inner.exponential, at, zeroAt),
    logDensity: (y, values) =>
      y === 0 ? zeroAt(values).logDensity : Math.log1p(-values[at]) + inner.logDensity(y, values),
    gradient(y, values, out) {
      if (y !== 0) {
        inner.gradient(y, values, out);
        out[at] = -1 / (1 - values[at]);
        return;
      }
      const { innerShare, slope } = zeroAt(values);
      if (innerShare > 0) inner.gradient(0, values, out);
      for (let a = 0; a < at; a++) out[a] = innerShare > 0 ? innerShare * out[a] : 0;
      out[at] = slope;
    },
    sample: (values, random) => (random() < values[at] ? 0 : inner.sample(values, random)),
    marginal: (values) => inflatedMarginal(inner.marginal(values), values[at]),
    guess(sample, values) {
      const zeros = sample.average((y) => (y === 0 ? 1 : 0));
      const rest = (of: (y: number) => number): number => sample.average((y) => (y === 0 ? Number.NaN : of(y)));
      inner.guess?.({ average: zeros < 1 ? rest : (of) => of(0.5) }, values);
      const expected = Math.exp(logInnerZero(values));
      values[at] = insideUnit(Math.max(zeros / 10, (zeros - expected) / (1 - expected)));
    },
  };
}

/** For a vector of counts, the extra mass is on the vector of zeros. */
function inflatedCounts(inner: Distribution): Distribution {
  const at = inner.arguments.length;
  const isZero = (y: Float64Array): boolean => !y.some((count) => count > 0);
  const { marginal } = inner;
  return {
    ...signatureOf(inner),
    logDensity(y, args) {
      const logInner = inner.logDensity(y, args);
      return isZero(y) ? observedZero(logInner, args[at][0]).logDensity : Math.log1p(-args[at][0]) + logInner;
    },
    addGradient(y, args, weight, out) {
      const [zero] = args[at];
      const { innerShare, slope } = isZero(y)
        ? observedZero(inner.logDensity(y, args), zero)
        : { innerShare: 1, slope: -1 / (1 - zero) };
      if (innerShare > 0) inner.addGradient(y, args, weight * innerShare, out);
      out[at][0] += weight * slope;
    },
    sample: (args, random, out) => (random() < args[at][0] ? out.fill(0) : inner.sample(args, random, out)),
    marginal: marginal && ((args, component) => inflatedMarginal(marginal(args, component), args[at][0])),
  };
}

export function zeroInflated(inner: Distribution): Distribution {
  return inner.scalar ? elementwise(signatureOf(inner), inflatedScalar(inner, inner.scalar)) : inflatedCounts(inner);
}
