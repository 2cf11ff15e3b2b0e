export { default as digamma } from "@stdlib/math-base-special-digamma";
export { default as logGamma } from "@stdlib/math-base-special-gammaln";

import betainc from "@stdlib/math-base-special-betainc";
import erfc from "@stdlib/math-base-special-erfc";
import gammainc from "@stdlib/math-base-special-gammainc";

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

/** The regularised incomplete gamma function P(shape, x). */
export function lowerGamma(shape: number, x: number): number {
  return x <= 0 ? 0 : gammainc(x, shape, true, false);
}

/** 1 − P(shape, x). */
export function upperGamma(shape: number, x: number): number {
  return x <= 0 ? 1 : gammainc(x, shape, true, true);
}

/** The regularised incomplete beta function I_x(a, b). */
export function lowerBeta(a: number, b: number, x: number): number {
  return x <= 0 ? 0 : x >= 1 ? 1 : betainc(x, a, b, true, false);
}
