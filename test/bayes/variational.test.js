import { describe, expect, test } from "vitest";
import { expectClose, range } from "../support/numbers.js";
import { fit, model, rises, total } from "./helpers.js";

const SOURCE = model(`data y: real[2]\nstate s: 1..3 ~ Markov()\nemit y ~ Normal(variance: 1) per s
  fix s.start = [0.4, 0.3, 0.3]\nfix s.trans = [[0.9, 0.05, 0.05], [0.05, 0.9, 0.05], [0.05, 0.05, 0.9]]
  fix y.mean = [[-4, 0], [0, 4], [5, 1]]`);
const { sequence, y1, y2, s } = SOURCE.sample({ length: 40, count: 12, seed: 3 });
const DATA = { sequence, y1, y2 };
const holed = (values, step) => Array.from(values, (value, t) => (t % step === 3 ? null : value));
const CHAIN = (states) => `data y: real[2]\nstate s: 1..${states} ~ Markov()\nemit y ~ Normal() per s`;

test.each([
  ["diagonal", CHAIN(3)],
  [
    "a tied variance",
    "data y: real[2]\nstate s: 1..3 ~ Markov()\nparam v: positive\nemit y ~ Normal(variance: v) per s",
  ],
  [
    "full mixtures",
    "data y: real[2]\nstate s: 1..2 ~ Markov()\nstate m: 1..2 ~ Categorical() per s\nemit y ~ MvNormal() per s, m",
  ],
  [
    "a tied mean in parts",
    "data y: real[2]\nstate s: 1..3 ~ Markov()\nparam a[s]: real\nparam b: real[2]\nemit y ~ MvNormal(a[s] + b)",
  ],
  ["Normal-Gamma", `${CHAIN(3)}\nprior y.mean ~ Normal(0, variance: y.variance * 10)`],
  ["sticks", `${CHAIN(5)}\nprior s.trans ~ StickBreaking(concentration: 1)`],
  ["a hierarchy", `${CHAIN(5)}\nprior s.trans ~ HierarchicalDirichletProcess(concentration: 2, stickiness: 5)`],
  [
    "censored durations",
    "data y: real[2]\nsegment p: 1..3 ~ Markov() {\nduration ~ Poisson(max: 15, censored: true) per p\nemit y ~ Normal() per p\n}",
  ],
  [
    "an inner chain",
    "data y: real[2]\nsegment p: 1..3 ~ Categorical() {\nstate s: 1..2 ~ Markov(topology: leftToRight) per p\nemit y ~ Normal() per p, s\n}",
  ],
])("with gaps in the data, the bound never falls: %s", async (_, body) => {
  const { trace } = await fit(
    body,
    { sequence, y1: holed(y1, 7), y2: holed(y2, 11) },
    { method: "vb", iterations: 15, tolerance: 0 },
  );
  expect(rises(trace)).toBe(true);
  expect(trace.at(-1)).toBeGreaterThan(trace[0]);
});

test("the bound of a switching autoregression never falls", async () => {
  const body =
    "data y: real[2]\nstate s: 1..2 ~ Markov()\nparam A[s]: real[2, 2]\nparam c[s]: real[2]\nemit y ~ MvNormal(A[s] * y[t-1] + c[s]) per s";
  expect(rises((await fit(body, DATA, { method: "vb", iterations: 20, tolerance: 0 })).trace)).toBe(true);
});

test("the bound picks the number of states that made the data", async () => {
  const bounds = await Promise.all(
    [2, 3, 4, 5].map(
      async (states) => (await fit(CHAIN(states), DATA, { method: "vb", restarts: 2, tolerance: 1e-5 })).elbo,
    ),
  );
  expect(bounds.indexOf(Math.max(...bounds))).toBe(1);
});

test("the default priors follow the data's units", async () => {
  const body =
    "data x: real\ndata y: real\nstate s: 1..2 ~ Markov()\nparam a[s]: real\nparam b: real\nemit y ~ Normal(a[s] + b * x) per s";
  const options = { method: "vb", iterations: 10, tolerance: 0 };
  const [plain, scaled] = await Promise.all(
    [
      [1, 1],
      [1e-3, 1e4],
    ].map(([u, v]) => fit(body, { x: y1.map((x) => u * x), y: y2.map((y) => v * y) }, options)),
  );
  expectClose(scaled.elbo + y2.length * Math.log(1e4), plain.elbo, 1e-6);
  expectClose(scaled.params.b / 1e7, plain.params.b, 1e-5);
});

describe("under a nonparametric prior, duplicates do not survive", () => {
  test.each([
    [
      "a mixture",
      "data y: real[2]\nstate s: 1..10 ~ Categorical()\nemit y ~ Normal() per s\nprior s.probs ~ DirichletProcess(concentration: 1)",
    ],
    [
      "a sticky hierarchy",
      `${CHAIN(10)}\nprior s.trans ~ HierarchicalDirichletProcess(concentration: 1, stickiness: 5)`,
    ],
  ])("%s", async (_, body) => {
    const fitted = await model(body).fit(DATA, { restarts: 1, tolerance: 1e-5 });
    const decoded = fitted.decode(DATA).s;
    const twins = new Map(range(s.length).map((t) => [decoded[t], s[t]]));
    expect([fitted.result.method, new Set(decoded).size, new Set(twins.values()).size]).toEqual(["vb", 3, 3]);
    expect(rises(fitted.result.trace)).toBe(true);
  });

  test("EM says that it ignores the prior", async () => {
    const body = `${CHAIN(3)}\nprior s.trans ~ DirichletProcess(concentration: 1)`;
    const fitted = await model(body).fit(DATA, { method: "em", restarts: 1 });
    expect(fitted.warnings.map(({ code }) => code)).toEqual(["prior-ignored"]);
    expectClose(fitted.logLikelihood, (await fit(CHAIN(3), DATA)).logLikelihood);
  });
});

describe("stochastic variational inference", () => {
  test("on one batch, with a whole step, is variational Bayes", async () => {
    const [whole, plain] = await Promise.all(
      ["svi(batch: 12, rate: 1, iterations: 4, tolerance: 0)", "vb(iterations: 5, tolerance: 0)"].map((stage) =>
        fit(`${CHAIN(3)}\nfit { ${stage} }`, DATA),
      ),
    );
    expectClose([...whole.trace, whole.elbo], plain.trace);
  });

  test("on small batches, ends just below the same bound", async () => {
    const [small, plain] = await Promise.all(
      ["svi(batch: 3)", "vb()"].map((stage) => fit(`${CHAIN(3)}\nfit { ${stage} }`, DATA)),
    );
    expect(small.elbo).toBeLessThan(plain.elbo);
    expect(small.elbo).toBeGreaterThan(plain.elbo - 0.5);
  });
});

test.each([
  ["data y: real\nparam a: real\nparam b: real\nemit y ~ Normal(a * b)", 5, "`a` has no conjugate update here"],
  [
    "data y: real\nemit y ~ Normal()\nprior y.mean ~ StudentT(0, scale: 1, df: 3)",
    4,
    "the prior of `y.mean` is not conjugate",
  ],
])("a refusal names the statement in the way, and the methods that can run", async (body, line, reason) => {
  const problem = await model(body)
    .fit({ y: [1, 2] }, { method: "vb" })
    .catch((error) => error);
  expect(problem.diagnostics[0]).toMatchObject({ place: { line }, message: `\`vb\` cannot fit this model: ${reason}` });
  expect(problem.diagnostics[0].help).toMatch(/`em`.*`gibbs`/);
});

test("draws of a mean under a Normal-Wishart prior scatter as their own covariance does", async () => {
  const fitted = await model(`data y: real[2]\nemit y ~ MvNormal()
    prior y.covariance ~ InverseWishart(df: 3, scale: [[2, 1], [1, 2]])
    prior y.mean ~ MvNormal(0, covariance: y.covariance)`).fit({ y1: [1, 4, -2], y2: [3, 9, 0] }, { method: "vb" });
  const draws = fitted.draws();
  // The prior and three frames leave the mean N((0.75, 3), Σ / 4), so these are χ² with 2 degrees of freedom.
  const squares = range(1000).map((i) => {
    const [u, v] = [draws["y.mean[1]"][i] - 0.75, draws["y.mean[2]"][i] - 3];
    const [a, b, d] = ["1,1", "1,2", "2,2"].map((at) => draws[`y.covariance[${at}]`][i]);
    return (4 * (d * u * u - 2 * b * u * v + a * v * v)) / (a * d - b * b);
  });
  expect(Math.abs(total(squares) / 1000 - 2)).toBeLessThan(0.2);
  expect(Math.abs(total(squares.map((square) => Math.exp(-square / 2))) / 1000 - 0.5)).toBeLessThan(0.03);
});
