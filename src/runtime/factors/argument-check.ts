import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Factor } from "../../ir/graph.js";
import type { Distribution } from "../../stdlib/distributions/distribution.js";
import { factorCovariance } from "../../stdlib/numerics/covariance.js";
import type { Constraint } from "../../stdlib/signature.js";

/** The code of the error for parameters at which the model is undefined. Optimisers step back from it. */
export const BAD_ARGUMENT = "bad-argument";

const CURES: Record<Constraint, string> = {
  real: "it must be finite",
  positive: "it must be above 0; `exp(...)` makes an expression so",
  nonnegative: "it must not be negative; `exp(...)` makes an expression positive",
  probability: "it must lie between 0 and 1; `logistic(...)` makes an expression so",
  simplex: "its entries must not be negative, and must add up to 1; `softmax(...)` makes an expression so",
  covariance: "it must be symmetric and positive definite",
};

export function satisfies(constraint: Constraint, values: Float64Array): boolean {
  if (constraint === "covariance") return factorCovariance(values) !== undefined;
  const least = constraint === "real" ? -Number.MAX_VALUE : constraint === "positive" ? Number.MIN_VALUE : 0;
  const most = constraint === "probability" ? 1 : Number.MAX_VALUE;
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    if (!(values[i] >= least && values[i] <= most)) return false;
    total += values[i];
  }
  return constraint !== "simplex" || Math.abs(total - 1) < 2e-3;
}

/** The position of the first argument that breaks its constraint, or −1. */
export function brokenArgument(family: Distribution, args: Float64Array[]): number {
  for (let a = 0; a < args.length; a++) {
    const { constraint, counts } = family.arguments[a];
    if (!satisfies(constraint, args[a]) || (counts && !args[a].every(Number.isInteger))) return a;
  }
  return -1;
}

export function refuseArgument(
  factor: Factor,
  family: Distribution,
  position: number,
  values: Float64Array,
  where: string,
): never {
  const { name, constraint, counts } = family.arguments[position];
  const shown = Array.from(values.subarray(0, 6), (value) =>
    Number.isNaN(value) ? "undefined" : Number(value.toPrecision(6)),
  );
  const value = values.length === 1 ? shown[0] : `[${shown.join(", ")}${values.length > 6 ? ", …" : ""}]`;
  return fail(
    BAD_ARGUMENT,
    `the ${quoted(name)} of ${quoted(factor.name)} comes to ${value}${where && ` at ${where}`}`,
    {
      place: factor.span,
      help: counts ? "it must be a whole number from 0 up" : CURES[constraint],
    },
  );
}
