import betainc from "@stdlib/math-base-special-betainc";
import digamma from "@stdlib/math-base-special-digamma";
import erfc from "@stdlib/math-base-special-erfc";
import erfcinv from "@stdlib/math-base-special-erfcinv";
import gammainc from "@stdlib/math-base-special-gammainc";
import logGamma from "@stdlib/math-base-special-gammaln";

export { digamma, logGamma };

export const LOG_TWO_PI = Math.log(2 * Math.PI);

/** x log y, with 0 log 0 = 0. */
export function xLogY(x: number, y: number): number {
  return x === 0 ? 0 : x * Math.log(y);
}

/** x / y, with 0 / 0 = 0: the derivative of `xLogY`. */
export function xOverY(x: number, y: number): number {
  return x === 0 ? 0 : x / y;
}

export function standardNormalCdf(z: number): number {
  return 0.5 * erfc(-z / Math.SQRT2);
}

/** Kept finite where the probability has rounded to 0 or 1. */
export function normalQuantile(probability: number): number {
  return -Math.SQRT2 * erfcinv(2 * Math.min(Math.max(probability, 1e-300), 1 - Number.EPSILON / 2));
}

/** The regularised incomplete gamma function P(shape, x). */
export function lowerGamma(shape: number, x: number): number {
  return x <= 0 ? 0 : x === Infinity ? 1 : gammainc(x, shape, true, false);
}

/** 1 − P(shape, x). */
export function upperGamma(shape: number, x: number): number {
  return x <= 0 ? 1 : gammainc(x, shape, true, true);
}

/** The regularised incomplete beta function I_x(a, b). */
export function lowerBeta(a: number, b: number, x: number): number {
  return x <= 0 ? 0 : x >= 1 ? 1 : betainc(x, a, b, true, false);
}

/** For a costly function of an argument that seldom changes from one frame to the next. */
export function rememberingLast(compute: (x: number) => number): (x: number) => number {
  let [argument, result] = [Number.NaN, Number.NaN];
  return (x) => {
    if (x !== argument) [argument, result] = [x, compute(x)];
    return result;
  };
}

const smallLogFactorials = new Float64Array(1024);

export function logFactorial(count: number): number {
  if (count === 0 || count === 1) return 0;
  const known = smallLogFactorials[count];
  if (known === undefined) return logGamma(count + 1);
  if (known === 0) smallLogFactorials[count] = logGamma(count + 1);
  return smallLogFactorials[count];
}

/** From here on Stirling's series is exact, and a plain difference would cancel. */
const STIRLING_FROM = 1e4;
const [logGammaAtFoot, digammaAtFoot] = [logGamma, digamma].map(rememberingLast);

/** log Γ(x + step) − log Γ(x). */
export function logGammaRise(x: number, step: number): number {
  if (x < STIRLING_FROM) return logGamma(x + step) - logGammaAtFoot(x);
  return (x - 0.5) * Math.log1p(step / x) + step * (Math.log(x + step) - 1 - 1 / (12 * x * (x + step)));
}

/** ψ(x + step) − ψ(x). */
export function digammaRise(x: number, step: number): number {
  if (x < STIRLING_FROM) return digamma(x + step) - digammaAtFoot(x);
  return Math.log1p(step / x) + step / (2 * x * (x + step)) + (x ** -2 - (x + step) ** -2) / 12;
}
