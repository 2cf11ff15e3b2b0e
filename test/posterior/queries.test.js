import { expect, test } from "vitest";
import { compile, loadFit } from "../../src/api/index.js";

const meanOf = (values) => values.reduce((a, b) => a + b) / values.length;
const varianceOf = (values) => meanOf(values.map((value) => value ** 2)) - meanOf(values) ** 2;

// The mean's posterior is Normal(2, 1/2), so the next value is Normal(2, 3/2).
const level = await compile(`model Level {
  data y: real
  emit y ~ Normal(variance: 1)
  prior y.mean ~ Normal(0, variance: 1)
}`).fit({ y: [4] }, { method: "vb" });

test("queries give the posterior predictive distribution", () => {
  const draws = 1000;
  expect(level.score({ y: [3] }, { draws }).logLikelihood).toBeCloseTo(-Math.log(3 * Math.PI) / 2 - 1 / 3, 1);
  expect(level.score({ y: [3] }, { draws: 0 }).logLikelihood).toBeCloseTo(-Math.log(2 * Math.PI) / 2 - 1 / 2, 10);
  const next = level.forecast({ y: [4] }, { steps: 1, draws });
  expect(next["y.variance"][0]).toBeCloseTo(1.5, 1);
  expect(next["y.upper"][0]).toBeCloseTo(2 + 1.96 * Math.sqrt(1.5), 0.7);
  const residuals = level.residuals({ y: [4, 0] }, { draws });
  for (const name of ["y.standardised", "y.pseudoResidual"])
    expect([...residuals[name]]).toEqual([2, -2].map((gap) => expect.closeTo(gap / Math.sqrt(1.5), 0.7)));
  expect(varianceOf(level.sample({ length: 1, count: 2000 }).y)).toBeCloseTo(1.5, 0.5);
  expect(level.params["y.mean"]).toBeCloseTo(2, 10);
});

test("a state's moments are those of the mixture over draws", async () => {
  const source = (line) => `model Walk {
    data y: real
    state z: real ~ Normal(z[t-1])
    start z ~ Normal(0, variance: 4)
    emit y ~ Normal(z, variance: 1)
    ${line}
  }`;
  const data = { y: [0, 3, 1, 5] };
  const options = { method: "gibbs", iterations: 8, chains: 1 };
  const fit = loadFit(
    (await compile(source("prior z.variance ~ InverseGamma(shape: 2, scale: 2)")).fit(data, options)).save(),
  );
  const models = Array.from(fit.draws()["z.variance"], (variance) => compile(source(`fix z.variance = ${variance}`)));
  for (const [query, name] of [
    ["filter", "z"],
    ["smooth", "z"],
    ["forecast", "z"],
    ["forecast", "y"],
  ]) {
    const ask = (model) => model[query](data, query === "forecast" ? { steps: 3 } : {});
    const [means, variances] = ["mean", "variance"].map((part) =>
      models.map((model) => ask(model)[`${name}.${part}`][2]),
    );
    expect(ask(fit)[`${name}.mean`][2]).toBeCloseTo(meanOf(means), 9);
    expect(ask(fit)[`${name}.variance`][2]).toBeCloseTo(meanOf(variances) + varianceOf(means), 9);
  }
  const likelihoods = models.map((model) => Math.exp(model.score(data).logLikelihood));
  expect(fit.score(data).logLikelihood).toBeCloseTo(Math.log(meanOf(likelihoods)), 9);
});

test("samples from the prior have its moments", () => {
  const scaled = compile(`model M {
    data y: real
    emit y ~ Normal()
    prior y.mean ~ Normal(5, variance: y.variance / 2)
    prior y.variance ~ InverseGamma(shape: 6, scale: 10)
  }`).sample({ prior: true, length: 1, count: 3000 });
  expect(meanOf(scaled.y)).toBeCloseTo(5, 0.7);
  expect(varianceOf(scaled.y)).toBeCloseTo(3, 0.2);
  // Two draws agree with probability (1 + α / K) / (1 + α).
  const { m } = compile(`model M {
    data y: real
    state m: 1..10 ~ Categorical()
    emit y ~ Normal(0, variance: 1)
    prior m.probs ~ DirichletProcess(concentration: 2)
  }`).sample({ prior: true, length: 2, count: 1500 });
  expect(meanOf(Array.from({ length: 1500 }, (_, s) => Number(m[2 * s] === m[2 * s + 1])))).toBeCloseTo(0.4, 1);
});

test("default priors need data", () => {
  const model = compile("model M {\ndata y: int\nemit y ~ Poisson()\n}");
  expect(() => model.sample({ prior: true, length: 1 })).toThrow(/`y.rate` has no prior/);
  expect(meanOf(model.sample({ prior: true, like: { y: [2, 4] }, length: 1, count: 1000 }).y)).toBeCloseTo(30, -0.8);
});

test("replicates have the tail probabilities of theory, and keep the data's gaps", () => {
  const standard = compile("model M {\ndata y: real\nemit y ~ Normal(0, variance: 1)\n}");
  const { statistics } = standard.replicate({ y: [0.5, 1, null, null, 0, 0.5] }, { count: 2000 });
  const named = Object.fromEntries(statistics.map((row) => [row.statistic, row]));
  expect(named.mean).toMatchObject({
    observed: 0.5,
    upper: expect.closeTo(0.98, 0.8),
    pValue: expect.closeTo(0.1587, 1.3),
  });
  expect(named.max.pValue).toBeCloseTo(1 - 0.8413 ** 4, 1.2);
  const mean = level.replicate({ y: [4] }, { count: 1000 }).statistics[0];
  expect(mean.upper - mean.lower).toBeCloseTo(3.92 * Math.sqrt(1.5), 0.1);
});

test.each([
  "emit y ~ Normal(y[t-1], variance: 1)",
  "state z: real ~ Normal(z[t-1], variance: 1)\nstart z ~ Diffuse()\nemit y ~ Normal(z, variance: 1)",
])("replicates start where the data does: %s", (lines) => {
  const [{ lower, upper }] = compile(`model M {\ndata y: real\n${lines}\n}`).replicate({
    y: [100, 101, 100],
  }).statistics;
  expect([lower, upper]).toEqual([expect.closeTo(100, -1), expect.closeTo(100, -1)]);
});

test("a check finds the persistence that a model lacks", async () => {
  const data = { o: [..."aaaaaaaaaaaabbbbbbbbbbbb"] };
  const fit = await compile("model M {\ndata o: symbol\nemit o ~ Categorical()\n}").fit(data);
  expect(fit.replicate(data).statistics).toMatchObject([
    { statistic: "frequency", value: "a", pValue: expect.closeTo(0.5, 0.7) },
    { value: "b" },
    { statistic: "repeats", observed: 22 / 23, pValue: 0 },
  ]);
});
