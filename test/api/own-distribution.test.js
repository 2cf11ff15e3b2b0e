import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { compile, loadFit, registerDistribution, toCsv } from "../../dist/node.js";
import { workspace } from "../cli/run.js";
import { expectClose } from "../support/numbers.js";

// Each is a family of the standard library written again, so the library's own is the reference.

const WEIBULL = {
  support: "positive",
  arguments: { shape: "positive", scale: "positive" },
  logDensity: (y, { shape, scale }) =>
    Math.log(shape / scale) + (shape - 1) * Math.log(y / scale) - (y / scale) ** shape,
};
const logFactorial = (count) => (count < 2 ? 0 : Math.log(count) + logFactorial(count - 1));
const mass = (y, rate) => y * Math.log(rate) - rate - logFactorial(y);
const upTo = (y, rate) => (y < 0 ? 0 : Math.exp(mass(y, rate)) + upTo(y - 1, rate));

registerDistribution({ name: "OwnWeibull", ...WEIBULL });
registerDistribution({
  name: "OwnNormal",
  support: "real",
  arguments: { mean: "real", variance: "positive" },
  logDensity: (y, { mean, variance }) => -((y - mean) ** 2 / variance + Math.log(2 * Math.PI * variance)) / 2,
});
registerDistribution({
  name: "OwnPoisson",
  support: "count",
  arguments: { rate: "positive" },
  logDensity: (y, { rate }) => mass(y, rate),
  gradient: (y, { rate }) => ({ rate: y / rate - 1 }),
  sample({ rate }, random) {
    let count = 0;
    for (const u = random(); upTo(count, rate) < u; ) count++;
    return count;
  },
  cdf: (y, { rate }) => upTo(y, rate),
  moments: ({ rate }) => ({ mean: rate, variance: rate }),
});

const source = (type, emission, ...lines) =>
  `model M {\n data y: ${type}\n state s: 1..2 ~ Markov()\n emit y ~ ${emission} per s\n ${lines.join("\n")}\n}`;
const CHAIN = ["init s.start = [0.5, 0.5]", "init s.trans = [[0.9, 0.1], [0.2, 0.8]]"];
const simulated = (type, emission, ...lines) =>
  compile(source(type, emission, ...CHAIN, ...lines)).sample({ length: 300, seed: 1 });
const LENGTHS = simulated("positive", "Weibull()", "init y.shape = [1.5, 4]", "init y.scale = [200, 2000]");
const COUNTS = simulated("int", "Poisson()", "init y.rate = [2, 9]");
const FAR = simulated("real", "Normal()", "init y.mean = [1e6, 1000050]", "init y.variance = [30, 200]");
const both = (text) => [text.replaceAll("Own", ""), text].map((own) => compile(own));
const sorted = (values) => [values].flat(2).toSorted((a, b) => a - b);

test.each([
  ["a density alone", source("positive", "OwnWeibull()"), LENGTHS, {}],
  ["data far from zero", source("real", "OwnNormal()"), FAR, {}],
  ["a stated gradient", source("int", "OwnPoisson()"), COUNTS, { method: "lbfgs" }],
  ["extra zeros", source("int", "ZeroInflated(OwnPoisson())"), { y: COUNTS.y.map((y, t) => (t % 4 ? y : 0)) }, {}],
  ["a prior", source("int", "Poisson()", "prior y.rate ~ OwnWeibull(shape: 9, scale: 4)"), COUNTS, {}],
  [
    "a duration",
    `model M {\n data y: int\n segment s: 1..2 ~ Markov() {\n duration ~ OwnPoisson(max: 25) per s
      emit y ~ Poisson() per s\n}\n fix s.trans = [[0, 1], [1, 0]]\n}`,
    COUNTS,
    {},
  ],
])("a registered family reaches the library's fit, with %s", async (_, text, data, options) => {
  const [known, own] = await Promise.all(
    both(text).map((model) => model.fit(data, { restarts: 1, tolerance: 1e-10, ...options })),
  );
  expectClose(own.logLikelihood, known.logLikelihood, 1e-6);
  for (const name of Object.keys(known.params))
    expectClose(sorted(own.params[name]), sorted(known.params[name]), 2e-3, name);
  expectClose(loadFit(own.save()).score(data).logLikelihood, own.logLikelihood);
});

test("Gibbs sampling finds the conjugate posterior of a registered family", async () => {
  const model = compile("model M {\n data y: int\n emit y ~ OwnPoisson()\n prior y.rate ~ Gamma(shape: 2, rate: 1)\n}");
  const fitted = await model.fit({ y: [3, 5, 4, 6] }, { method: "gibbs", iterations: 1500, chains: 1 });
  const [{ mean, sd }] = fitted.result.posterior.entries;
  expectClose([mean, sd], [20 / 5, Math.sqrt(20) / 5], 0.05);
});

test("its distribution function gives the library's residuals and forecasts, and its sampler the right mean", () => {
  const [known, own] = both(source("int", "OwnPoisson()", ...CHAIN, "init y.rate = [2, 9]"));
  for (const ask of [(model) => model.residuals(COUNTS), (model) => model.forecast(COUNTS, { steps: 3 })])
    for (const [name, column] of Object.entries(ask(known)))
      if (name.startsWith("y.")) expectClose(ask(own)[name], column, 1e-7, name);
  const { y } = own.sample({ length: 4000 });
  expectClose(y.reduce((sum, count) => sum + count) / y.length, (2 * 2 + 9) / 3, 0.08);
});

test("a query that needs what was left out names it", () => {
  const model = compile(source("real", "OwnNormal(0, variance: s)", ...CHAIN).replace(" per s", ""));
  expect(() => model.sample({ length: 2 })).toThrow("simulation needs the `sample` of `OwnNormal`");
  expect(() => model.forecast({ y: [1] }, { steps: 1 })).toThrow("the `cdf` of `OwnNormal`");
});

test("a density that is no number is reported with its arguments", () => {
  registerDistribution({ name: "Broken", ...WEIBULL, logDensity: () => Number.NaN });
  const model = compile("model M {\n data y: positive\n emit y ~ Broken(2, scale: 3)\n}");
  expect(() => model.score({ y: [5] })).toThrow("the `logDensity` of `Broken` is NaN at 5, with shape: 2, scale: 3");
});

test.each([
  [{ name: "Normal" }, "which the language has"],
  [{ name: "Markov" }, "which the language has"],
  [{ name: "two words" }, "`name` must be a word"],
  [{ support: "simplex" }, "`support` must be"],
  [{ arguments: {} }, "at least one"],
  [{ arguments: { max: "real" } }, "cannot be named `max`"],
  [{ arguments: { a: "big" } }, "argument `a` must be"],
  [{ logDensity: undefined }, "`logDensity` must be a function"],
  [{ pdf: () => 1 }, "no field `pdf`"],
  [{ cdf: () => 1 }, "go together"],
  [{ name: "OwnWeibull", support: "real" }, "registered with others"],
])("the definition %o is refused", (change, message) => {
  expect(() => registerDistribution({ name: "Other", ...WEIBULL, ...change })).toThrow(message);
});

describe("on the command line", () => {
  const { cwd, run } = workspace({
    "own.mjs": `import { registerDistribution } from "${pathToFileURL("dist/node.js")}";
      registerDistribution({ ...${JSON.stringify(WEIBULL)}, name: "OwnWeibull", logDensity: ${WEIBULL.logDensity} });`,
    "m.trl": source("positive", "OwnWeibull()"),
    "d.csv": toCsv(LENGTHS),
  });

  test("a module that Node imports first supplies the family, which the fit file then needs", () => {
    const flags = ["--import", pathToFileURL(`${cwd}/own.mjs`).href];
    expect(run("fit m.trl d.csv --restarts 1 -o f.json", undefined, flags).stdout).toContain("Converged");
    const { status, stderr } = run("score f.json d.csv");
    expect(status).toBe(1);
    expect(stderr).toContain("there is no distribution `OwnWeibull`");
    expect(stderr).toContain("registerDistribution");
    expect(stderr).not.toContain("damaged");
  });
});
