import { expect } from "vitest";

/** Entry by entry, within `tolerance` times the larger of 1 and the expected size. Infinities must match exactly. */
export function expectClose(actual, expected, tolerance = 1e-10, label = "value") {
  const [found, wanted] = [actual, expected].map((value) => (typeof value === "number" ? [value] : [...value]));
  expect(found.length, `the length of ${label}`).toBe(wanted.length);
  const wrong = wanted.findIndex(
    (value, i) =>
      found[i] !== value &&
      !(Number.isFinite(value) && Math.abs(found[i] - value) <= tolerance * Math.max(1, Math.abs(value))),
  );
  if (wrong >= 0) expect.fail(`${label}[${wrong}] is ${found[wrong]}, but should be ${wanted[wrong]}`);
}

/** The slope of f at a point along a direction, by a central difference. */
export function slopeAlong(f, point, direction, step = 1e-6) {
  const moved = (by) => f(point.map((value, i) => value + by * direction[i]));
  return (moved(step) - moved(-step)) / (2 * step);
}

export function numericGradient(f, point) {
  const axis = (i) => point.map((_, j) => (i === j ? 1 : 0));
  return point.map((_, i) => slopeAlong(f, point, axis(i)));
}

export const range = (count) => Array.from({ length: count }, (_, i) => i);
export const sumOver = (count, term) => range(count).reduce((total, i) => total + term(i), 0);
export const uniforms = (random, count, low = -1, high = 1) =>
  Float64Array.from(range(count), () => low + (high - low) * random());
