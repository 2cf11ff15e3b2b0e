import { describe, expect, test } from "vitest";
import { distributionNamed, distributions } from "../../src/stdlib/distributions/index.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, numericGradient, range, sumOver } from "../support/numbers.js";

const COVARIANCE = [2, 0.6, -0.3, 0.6, 1, 0.2, -0.3, 0.2, 1.5];
const DRAWS = 4000;

/** Midpoints of a grid, each with the length that it stands for. */
const grid = (low, high, count = 20000) =>
  range(count).map((i) => [low + ((i + 0.5) * (high - low)) / count, (high - low) / count]);

// biome-ignore format: a family a line
const CASES = {
  Normal: { args: [[1.5], [0.7]], y: [0.2, Number.NaN, 3], support: grid(-9, 11) },
  StudentT: { args: [[1.5], [0.7], [9]], y: [0.2, Number.NaN, 3], support: grid(-50, 50) },
  Laplace: { args: [[1.5], [0.7]], y: [0.2, Number.NaN, 3], support: grid(-13.5, 16.5) },
  GammaMeanSd: { args: [[2], [0.9]], y: [0.4, 2], support: grid(0, 20) },
  Exponential: { args: [[1.5]], y: [0.4, 2], support: grid(0, 15) },
  LogNormal: { args: [[0.3], [0.4]], y: [0.4, 2], support: grid(0, 20) },
  Weibull: { args: [[3], [2]], y: [0.4, 2], support: grid(0, 20) },
  Gamma: { args: [[3.5], [2]], y: [0.4, 2], support: grid(0, 20) },
  InverseGamma: { args: [[9], [4]], y: [0.4, 2], support: grid(0, 20) },
  Beta: { args: [[3], [4.5]], y: [0.4, 0.9], support: grid(0, 1) },
  MvNormal: { args: [[1, -2, 0.5], COVARIANCE], y: [0.3, Number.NaN, 2], mean: [1, -2, 0.5] },
  Dirichlet: { args: [[2, 3, 5]], y: [0.2, 0.5, 0.3], mean: [0.2, 0.3, 0.5] },
  InverseWishart: { args: [[14], COVARIANCE], y: [1, 0.1, 0, 0.1, 2, 0.3, 0, 0.3, 1], mean: COVARIANCE.map((v) => v / 10) },
};

const arrays = (lists) => lists.map((list) => Float64Array.from(list));
const logDensity = (name, y, args) => distributionNamed(name).logDensity(Float64Array.from(y), arrays(args));

function drawsOf(name, args, width) {
  const random = randomStream(1, name);
  return range(DRAWS).map(() => {
    const draw = new Float64Array(width);
    distributionNamed(name).sample(arrays(args), random, draw);
    return draw;
  });
}

/** Within four standard errors. */
function expectAverage(values, expected) {
  const average = sumOver(values.length, (i) => values[i]) / values.length;
  const error = Math.sqrt(sumOver(values.length, (i) => (values[i] - average) ** 2)) / values.length;
  expect(Math.abs(average - expected)).toBeLessThanOrEqual(4 * error);
}

const priors = [...distributions.values()].filter(({ uses }) => uses.includes("prior"));

describe.each(priors.map(({ name }) => name))("the prior %s", (name) => {
  const family = distributionNamed(name);
  const { args, y, support, mean } = CASES[name];

  test("has the gradient that finite differences give", () => {
    const slopes = args.map((values) => new Float64Array(values.length));
    family.addGradient(Float64Array.from(y), arrays(args), 2, slopes);
    args.forEach((values, which) => {
      const expected = numericGradient((moved) => 2 * logDensity(name, y, args.with(which, moved)), values);
      expectClose(slopes[which], expected, 1e-6);
    });
  });

  test("has the slope in y that finite differences give", () => {
    const slopes = new Float64Array(y.length).fill(1);
    family.addSlope(Float64Array.from(y), arrays(args), slopes);
    const expected = numericGradient((moved) => logDensity(name, moved, args), y);
    expectClose(
      slopes,
      expected.map((slope) => slope + 1),
      1e-6,
    );
  });

  if (mean) {
    test("draws samples with its mean", () => {
      const draws = drawsOf(name, args, mean.length);
      for (const d of mean.keys())
        expectAverage(
          draws.map((draw) => draw[d]),
          mean[d],
        );
    });
    return;
  }

  const marginal = family.marginal(arrays(args), 0);

  test("adds up to 1, with the mean, variance and distribution function that it states", () => {
    const masses = support.map(([at, length]) => length * Math.exp(logDensity(name, [at], args)));
    const integral = (f) => sumOver(masses.length, (i) => masses[i] * f(support[i][0]));
    const [cut, step] = support.findLast(([at]) => at <= marginal.mean);
    expectClose(
      [() => 1, (at) => at, (at) => (at - marginal.mean) ** 2, (at) => (at <= cut ? 1 : 0)].map(integral),
      [1, marginal.mean, marginal.variance, marginal.cdf(cut + step / 2)],
      1e-6,
    );
  });

  test("draws samples with its mean and variance", () => {
    const draws = drawsOf(name, args, 1).map(([value]) => value);
    expectAverage(draws, marginal.mean);
    expectAverage(
      draws.map((value) => (value - marginal.mean) ** 2),
      marginal.variance,
    );
  });
});

test("MvNormal has the textbook density, and integrates a missing component out", () => {
  const args = [
    [1, -1],
    [2, 0.6, 0.6, 1],
  ];
  const determinant = 2 - 0.36;
  const distance = (1 * 0.5 ** 2 - 2 * 0.6 * 0.5 * 2 + 2 * 2 ** 2) / determinant;
  expectClose(logDensity("MvNormal", [1.5, 1], args), -Math.log(2 * Math.PI * Math.sqrt(determinant)) - distance / 2);
  const joint = grid(-12, 12, 200).reduce(
    (sum, [at, step]) => sum + step * Math.exp(logDensity("MvNormal", [at, 1], args)),
    0,
  );
  expectClose(logDensity("MvNormal", [Number.NaN, 1], args), Math.log(joint));
});

test.each([[COVARIANCE], [[1, 1, 0, 1, 1, 0, 0, 0, 2]]])("MvNormal draws with the covariance %j", (covariance) => {
  const draws = drawsOf("MvNormal", [[0], covariance], 3);
  covariance.forEach((entry, i) => {
    expectAverage(
      draws.map((draw) => draw[Math.floor(i / 3)] * draw[i % 3]),
      entry,
    );
  });
});

test("the vector and matrix priors reduce to the scalar ones", () => {
  expectClose(logDensity("Dirichlet", [0.3, 0.7], [[2, 3.5]]), logDensity("Beta", [0.3], [[2], [3.5]]));
  expectClose(
    logDensity("Dirichlet", [0.15, Number.NaN, 0.35], [[2, 9, 3.5]]),
    logDensity("Beta", [0.3], [[2], [3.5]]),
  );
  expectClose(logDensity("InverseWishart", [0.8], [[5], [3]]), logDensity("InverseGamma", [0.8], [[2.5], [1.5]]));
});

test("the inverse Wishart density is normalised: it reweights another's draws to a total of 1", () => {
  const [drawn, weighed] = [
    [[6], [2, 0.5, 0.5, 1]],
    [[7], [2.5, 0.5, 0.5, 1.2]],
  ];
  const ratio = (y) => Math.exp(logDensity("InverseWishart", y, weighed) - logDensity("InverseWishart", y, drawn));
  expectAverage(drawsOf("InverseWishart", drawn, 4).map(ratio), 1);
});

test("certain and impossible events are exact", () => {
  expect([0, 1].map((y) => logDensity("Poisson", [y], [[0]]) + 0)).toEqual([0, -Infinity]);
  expect([0, 1].map((y) => logDensity("Bernoulli", [y], [[1]]))).toEqual([-Infinity, 0]);
  expect(drawsOf("Categorical", [[0, 1, 0]], 1).every(([value]) => value === 1)).toBe(true);
});

test("draws with very small shapes stay on the support", () => {
  for (const draw of drawsOf("Dirichlet", [[1e-4, 1e-4, 1e-4]], 3)) expectClose(draw[0] + draw[1] + draw[2], 1);
  expectAverage(
    drawsOf("Beta", [[1e-4], [3e-4]], 1).map(([value]) => value),
    0.25,
  );
});
