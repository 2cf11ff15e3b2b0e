import { determinant, inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { logGamma } from "../../src/stdlib/numerics/special.js";
import { expectClose, range, sumOver } from "../support/numbers.js";
import { allPaths, fit, integrate, logSum, poissonGamma, rises, total, urn } from "./helpers.js";

const vb = (body, data) => fit(body, data, { method: "vb", tolerance: 1e-12 });

function logGaussian(y, mean, covariance) {
  const [gap, matrix] = [Matrix.columnVector(y.map((value, i) => value - mean[i])), new Matrix(covariance)];
  const distance = gap.transpose().mmul(inverse(matrix)).mmul(gap).get(0, 0);
  return -0.5 * (y.length * Math.log(2 * Math.PI) + Math.log(determinant(matrix)) + distance);
}

const truncatedPoisson = (rate, length, max) => {
  const log = (k) => k * Math.log(rate) - logGamma(k + 1);
  return log(length) - logSum(range(max).map((k) => log(k + 1)));
};

describe("with nothing hidden, the bound is the evidence", () => {
  test("Dirichlet, around a fixed entry", async () => {
    const { elbo, params } = await vb(
      "data y: 0..2\nemit y ~ Categorical()\nfix y.probs = [0.2, _, _]\nprior y.probs ~ Dirichlet([1, 0.5, 3])",
      { y: [0, 1, 2, 2, 1, 2] },
    );
    expectClose(elbo, Math.log(0.2) + 5 * Math.log(0.8) + urn([0.5, 3], [0, 1, 1, 0, 1]));
    expectClose(params["y.probs"], [0.2, (0.8 * 2.5) / 8.5, (0.8 * 6) / 8.5]);
  });

  test.each([
    ["DirichletProcess(concentration: 2)", urn([0.5, 0.5, 0.5, 0.5], [0, 3, 1, 0, 0])],
    ["StickBreaking(concentration: 2)", urn([1, 2], [0, 1, 1, 0, 0]) + urn([1, 2], [1, 0]) + urn([1, 2], [1])],
  ])("%s", async (prior, evidence) => {
    const { elbo } = await vb(`data y: 0..3\nemit y ~ Categorical()\nprior y.probs ~ ${prior}`, { y: [0, 3, 1, 0, 0] });
    expectClose(elbo, evidence);
  });

  test.each([
    ["{no, yes}", "Bernoulli()", ["yes", "no", "yes"], urn([3, 2], [1, 0, 1])],
    ["int", "Bernoulli()", [1, 0, 1], urn([3, 2], [1, 0, 1])],
    ["int", "Binomial(trials: 3)", [2, 0], Math.log(3) + urn([3, 2], [1, 1, 0, 0, 0, 0])],
  ])("Beta, for %s ~ %s", async (type, family, y, evidence) => {
    const { elbo } = await vb(`data y: ${type}\nemit y ~ ${family}\nprior y.prob ~ Beta(alpha: 2, beta: 3)`, { y });
    expectClose(elbo, evidence);
  });

  test("Gamma, with one rate for two components and a gap", async () => {
    const body = "data y: int[2]\nparam r: positive\nemit y ~ Poisson(r)\nprior r ~ Gamma(shape: 2, rate: 0.5)";
    const { elbo } = await vb(body, { y1: [3, 0, 7], y2: [1, null, 4] });
    expectClose(elbo, poissonGamma(2, 0.5, [3, 0, 7, 1, 4]));
  });

  const NORMAL_GAMMA =
    "prior y.variance ~ InverseGamma(shape: 1, scale: 1)\nprior y.mean ~ Normal(0, variance: y.variance)";

  test("Normal-Gamma, at Jain's figures", async () => {
    const { elbo, params } = await vb(`data y: real\nemit y ~ Normal()\n${NORMAL_GAMMA}`, { y: [1, 2, 4, 7] });
    expectClose([elbo, params["y.mean"], params["y.variance"]], [-12.17917, 2.8, 16.4 / 2], 1e-6);
  });

  test("under EM, that prior gives its joint mode", async () => {
    for (const method of ["em", "lbfgs"]) {
      const { params } = await fit(
        `data y: real\nemit y ~ Normal()\n${NORMAL_GAMMA}`,
        { y: [1, 2, 4, 7] },
        { method, tolerance: 1e-13 },
      );
      expectClose([params["y.mean"], params["y.variance"]], [2.8, 16.4 / (3 + 1.5)], 1e-5);
    }
  });

  test("Normal-Wishart, as a product of Student predictions", async () => {
    const y = [
      [1, 0.5],
      [2, -1],
      [0, 0.3],
      [4, -2],
    ];
    let [mean, weight, df, scale, evidence] = [
      Matrix.columnVector([0.5, 0]),
      2,
      4,
      new Matrix([
        [2, 0.3],
        [0.3, 1],
      ]),
      0,
    ];
    for (const row of y) {
      const gap = Matrix.columnVector(row).sub(mean);
      const shape = scale.clone().mul((weight + 1) / weight);
      const distance = gap.transpose().mmul(inverse(shape)).mmul(gap).get(0, 0);
      evidence +=
        Math.log((df - 1) / 2 / Math.PI) - Math.log(determinant(shape)) / 2 - ((df + 1) / 2) * Math.log1p(distance);
      scale = scale.clone().add(gap.mmul(gap.transpose()).mul(weight / (weight + 1)));
      mean = mean.clone().add(gap.div(++weight));
      df++;
    }
    const { elbo, params } = await vb(
      `data y: real[2]\nemit y ~ MvNormal()
      prior y.covariance ~ InverseWishart(df: 4, scale: [[2, 0.3], [0.3, 1]])
      prior y.mean ~ MvNormal([0.5, 0], covariance: y.covariance / 2)`,
      { y },
    );
    expectClose([elbo, ...params["y.covariance"].flat()], [evidence, ...scale.div(df - 3).to1DArray()], 1e-9);
  });

  test("a regression with a known variance", async () => {
    const [x, y] = [
      [100, 102, 105, 101],
      [3, 4.5, 6, 2],
    ];
    const { elbo } = await vb(
      `data x: real\ndata y: real\nparam a: real\nparam b: real\nemit y ~ Normal(a + b * x, variance: 0.7)
      prior a ~ Normal(1, variance: 4)\nprior b ~ Normal(0.02, variance: 0.01)`,
      { x, y },
    );
    const covariance = x.map((u, i) => x.map((v, j) => 4 + 0.01 * u * v + (i === j ? 0.7 : 0)));
    expectClose(
      elbo,
      logGaussian(
        y,
        x.map((u) => 1 + 0.02 * u),
        covariance,
      ),
      1e-8,
    );
  });

  test("a truncated Poisson duration, by quadrature", async () => {
    const { elbo, params } = await vb(
      `data y: real\nsegment p: {a, b} from "p" ~ Categorical([0.5, 0.5]) {
        duration ~ Poisson(max: 4)\nemit y ~ Normal(0, variance: 1)\n}
      prior p.duration.rate ~ Gamma(shape: 2, rate: 0.5)`,
      { y: Array(8).fill(0), p: [..."aaaabaaa"] },
    );
    const density = (rate) =>
      Math.log(0.25 * rate) - 0.5 * rate + total([4, 1, 3].map((length) => truncatedPoisson(rate, length, 4)));
    const { log, mean } = integrate(density, 1e-9, 80);
    expectClose([elbo, params["p.duration.rate"]], [log + 3 * Math.log(0.5) - 4 * Math.log(2 * Math.PI), mean], 1e-6);
  });

  test("both arguments of a Gamma, by quadrature", async () => {
    const y = [0.5, 2, 1.2, 3];
    const { elbo, params } = await vb(
      "data y: real\nemit y ~ Gamma()\nprior y.shape ~ Exponential(0.5)\nprior y.rate ~ Gamma(shape: 2, rate: 1)",
      { y },
    );
    const density = (shape) =>
      Math.log(0.5) -
      0.5 * shape +
      (shape - 1) * total(y.map(Math.log)) -
      4 * logGamma(shape) +
      logGamma(2 + 4 * shape) -
      (2 + 4 * shape) * Math.log(1 + total(y));
    const { log, mean } = integrate(density, 1e-9, 60);
    expectClose([elbo, params["y.shape"]], [log, mean], 1e-5);
  });
});

describe("a hidden chain, against enumeration", () => {
  const y = [0, 7, 9, 1, 0, 2, 8];
  const CHAIN = `data y: int\nstate s: 1..2 ~ Markov()\nemit y ~ Poisson() per s
    prior s.start ~ Dirichlet(1)\nprior s.trans ~ Dirichlet(1.5)\nprior y.rate ~ Gamma(shape: [1, 9], rate: 1)`;
  const paths = allPaths(2, y.length);
  const seen = (path, value) => y.filter((_, t) => path[t] === value);
  const logs = paths.map(
    (path) =>
      Math.log(0.5) +
      sumOver(
        2,
        (value) =>
          urn(
            [1.5, 1.5],
            path.filter((_, t) => path[t - 1] === value),
          ) + poissonGamma([1, 9][value], 1, seen(path, value)),
      ),
  );
  const evidence = logSum(logs);

  test("the bound rises, and ends between the best path's evidence and the whole", async () => {
    const { elbo, trace } = await vb(CHAIN, { y });
    expect(rises(trace)).toBe(true);
    expect(elbo).toBeLessThan(evidence);
    expect(elbo).toBeGreaterThan(Math.max(...logs));
  });

  test("Gibbs sampling finds the posterior means", async () => {
    const { params } = await fit(CHAIN, { y }, { method: "gibbs", iterations: 3000 });
    const means = [1, 9].map((shape, value) =>
      sumOver(
        paths.length,
        (p) =>
          (Math.exp(logs[p] - evidence) * (shape + total(seen(paths[p], value)))) / (1 + seen(paths[p], value).length),
      ),
    );
    expectClose(params["y.rate"], means, 0.025);
  });
});

test("segments: the bound lies below the evidence, and Gibbs sampling finds the posterior", async () => {
  const y = [0, 1, 8, 6, 9];
  const body = `data y: int\nsegment p: 1..2 ~ Categorical() {\nduration ~ Categorical(max: 3) per p\nemit y ~ Poisson() per p\n}
    prior p.probs ~ Dirichlet(1)\nprior p.duration.probs ~ Dirichlet(1)\nprior y.rate ~ Gamma(shape: [1, 8], rate: 1)`;
  const tilings = (left) =>
    left === 0
      ? [[]]
      : [1, 2, 3].flatMap((length) =>
          length > left ? [] : tilings(left - length).flatMap((rest) => [0, 1].map((p) => [[p, length], ...rest])),
        );
  const worlds = tilings(y.length).map((segments) => {
    const labels = segments.flatMap(([p, length]) => Array(length).fill(p));
    const seen = [0, 1].map((p) => y.filter((_, t) => labels[t] === p));
    const lengths = (p) => segments.flatMap(([own, length]) => (own === p ? length - 1 : []));
    const log =
      urn(
        [1, 1],
        segments.map(([p]) => p),
      ) + sumOver(2, (p) => urn([1, 1, 1], lengths(p)) + poissonGamma([1, 8][p], 1, seen[p]));
    return { log, longest: (1 + lengths(1).filter((k) => k === 2).length) / (3 + lengths(1).length) };
  });
  const evidence = logSum(worlds.map(({ log }) => log));
  const { elbo, trace } = await vb(body, { y });
  expect(rises(trace)).toBe(true);
  expect(elbo).toBeLessThan(evidence);
  expect(elbo).toBeGreaterThan(Math.max(...worlds.map(({ log }) => log)) - 1);
  const { params } = await fit(body, { y }, { method: "gibbs", iterations: 1500 });
  expectClose(
    params["p.duration.probs"][1][2],
    total(worlds.map(({ log, longest }) => Math.exp(log - evidence) * longest)),
    0.02,
  );
});
