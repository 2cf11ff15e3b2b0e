import { expect, test } from "vitest";
import { geometric } from "../../src/stdlib/distributions/geometric.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";

const { logDensity, gradient, marginal, sample } = geometric.scalar;
const at = (prob) => Float64Array.of(prob);

test("Geometric counts from 1", () => {
  expect(logDensity(0, at(0.3))).toBe(-Infinity);
  expect(logDensity(1, at(1))).toBe(0);
  expect(Math.exp(logDensity(3, at(0.3)))).toBeCloseTo(0.7 * 0.7 * 0.3, 12);
  expect(marginal(at(0.3)).cdf(2)).toBeCloseTo(0.3 + 0.7 * 0.3, 12);
});

test("its gradient matches a finite difference", () => {
  const out = new Float64Array(1);
  gradient(4, at(0.3), out);
  expect(out[0]).toBeCloseTo((logDensity(4, at(0.300001)) - logDensity(4, at(0.299999))) / 2e-6, 5);
});

test("its draws average 1 / prob", () => {
  const random = randomStream(1);
  const draws = Array.from({ length: 20000 }, () => sample(at(0.4), random));
  expect(Math.min(...draws)).toBe(1);
  expect(draws.reduce((sum, draw) => sum + draw) / draws.length).toBeCloseTo(2.5, 1);
});
