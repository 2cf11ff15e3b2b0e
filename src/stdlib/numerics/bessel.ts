import { rememberingLast } from "./special.js";

// Modified Bessel functions of the first kind, Iⱼ(x), as ratios and logarithms: the functions themselves overflow.

/** Above this, four terms of the expansions in 1 / x are exact to 1e-12. */
const LARGE = 1000;

/** Iⱼ(x) / I₀(x) for j = 1, 2, … until they are negligible, by Iⱼ₋₁ / Iⱼ = 2j / x + Iⱼ₊₁ / Iⱼ run downwards. */
export function besselRatios(x: number): Float64Array {
  const ratios = new Float64Array(Math.ceil(20 + 9 * Math.sqrt(x)));
  for (let j = ratios.length, next = 0; j >= 1; j--) {
    next = x / (2 * j + x * next);
    ratios[j - 1] = next;
  }
  for (let i = 1; i < ratios.length; i++) ratios[i] *= ratios[i - 1];
  return ratios;
}

/** log I₀(x) − x, from eˣ = I₀ + 2 Σ Iⱼ. */
export const logScaledBessel = rememberingLast((x) =>
  x < LARGE
    ? -Math.log1p(2 * besselRatios(x).reduce((a, b) => a + b))
    : Math.log1p(1 / (8 * x) + 9 / (128 * x ** 2) + 75 / (1024 * x ** 3)) - 0.5 * Math.log(2 * Math.PI * x),
);

/** I₁(x) / I₀(x), the derivative of log I₀. */
export const firstBesselRatio = rememberingLast((x) =>
  x < LARGE ? besselRatios(x)[0] : 1 - 1 / (2 * x) - 1 / (8 * x ** 2) - 1 / (8 * x ** 3),
);
