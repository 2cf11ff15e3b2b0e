import { readFileSync } from "node:fs";
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { check, compile, loadFit, readCsv } from "../../src/api/index.js";
import { expectClose, range, sumOver } from "../support/numbers.js";

const source = (body) => `model M {\n${body}\n}`;
const model = (body) => compile(source(body));
const NILE = readCsv(readFileSync("examples/nile.csv"));
const LEVEL =
  "data volume: real\nstate level: real ~ Normal(level[t-1])\nstart level ~ Diffuse()\nemit volume ~ Normal(level)";

test("a plain fit gives Durbin and Koopman's figures for the Nile", async () => {
  const fitted = loadFit((await model(LEVEL).fit(NILE)).save());
  expectClose([fitted.params["volume.variance"], fitted.params["level.variance"]], [15099, 1469.1], 1e-4);
  expectClose(fitted.logLikelihood, -632.5456, 1e-7);
});

test("an AR(1) seen through noise and an ARMA(1, 1) have the same maximum", async () => {
  const shared = "data volume: real\nparam f: real\nparam m: real\nstart z ~ Stationary()\n";
  const noisy = await model(`${shared}state z: real ~ Normal(f * z[t-1])\nemit volume ~ Normal(m + z)`).fit(NILE);
  const arma = await model(`${shared}param h: real\nstate e: real ~ Normal(0)
    state z: real ~ Normal(f * z[t-1] + e + h * e[t-1], variance: 0)\nemit volume ~ Normal(m + z, variance: 0)`).fit(
    NILE,
  );
  expectClose([arma.logLikelihood, arma.params.f], [noisy.logLikelihood, noisy.params.f], 1e-4);
});

test("a variance whose maximum is 0 is on the boundary, without a warning; data predicted exactly gets one", async () => {
  const smooth = await model(LEVEL).fit({ volume: range(40).map((t) => Math.sin(t / 4)) });
  expect([smooth.result.estimates[1].flag, smooth.warnings]).toEqual(["boundary", []]);
  expect((await model(LEVEL).fit({ volume: [3, 3, 3, 3] })).warnings.map(({ code }) => code)).toEqual([
    "variance-floor",
  ]);
});

const SHAPES = "data y: real[2]\nparam F: real[2, 2]\nparam w: real[2]\nstart z ~ Normal(0, variance: 2)\n";
const TRUTH = model(`${SHAPES}state z: real[2] ~ MvNormal(F * z[t-1] + w, covariance: [[1, 0.3], [0.3, 0.6]])
  emit y ~ Normal(z, variance: 2)\ninit F = [[0.9, -0.4], [0.3, 0.8]]\ninit w = [1, -1]`);
const SAMPLE = TRUTH.sample({ length: 60, count: 3 });
const DATA = { ...SAMPLE, y2: SAMPLE.y2.map((y, t) => (t % 7 === 3 ? Number.NaN : y)) };
const FREE = `${SHAPES}state z: real[2] ~ MvNormal(F * z[t-1] + w)\nemit y ~ Normal(z)`;

describe("EM rises to the maximum that L-BFGS finds", () => {
  test.each(
    Object.entries({
      "H = I and a full noise": FREE,
      "a fixed entry and a diagonal noise": `${FREE}\nfix F = [[_, -0.4], [_, _]]\nfix z.covariance = [[_, 0], [0, _]]`,
      "one variance tied across state and data": `${SHAPES}param v: positive\nstate z: real[2] ~ Normal(F * z[t-1] + w, variance: v)\nemit y ~ Normal(z, variance: v)`,
      "an identity noise and learned loadings": `${SHAPES}param h: real[2]\nstate z: real[2] ~ MvNormal(F * z[t-1] + w, covariance: identity(2))\nemit y ~ Normal(diag(h) * z)`,
    }),
  )("%s", async (_, body) => {
    const em = (await model(body).fit(DATA, { method: "em", restarts: 1, tolerance: 1e-9, iterations: 5000 })).result;
    const lbfgs = await model(body).fit(DATA, { method: "lbfgs", restarts: 1 });
    expect(em.trace.every((value, i) => i === 0 || value >= em.trace[i - 1] - 1e-9)).toBe(true);
    expect(em.trace[0]).toBeLessThan(em.logLikelihood - 1);
    expect(Math.abs(em.logLikelihood - lbfgs.logLikelihood)).toBeLessThan(1e-3);
  });
});

test("clipping caps the singular values, and refits the rest around them", async () => {
  const fitWith = async (stage, more = "") =>
    (await model(`${FREE}${more}\nfit { ${stage} }`).fit(DATA, { restarts: 1, tolerance: 1e-11 })).params;
  const norm = ({ F }) => new SingularValueDecomposition(new Matrix(F)).norm2;
  const clipped = await fitWith("em(maxSingularValue: 0.9)");
  expect(norm(await fitWith("em()"))).toBeGreaterThan(0.91);
  expectClose(norm(clipped), 0.9);
  const held = await fitWith("lbfgs()", `\nfix F = ${JSON.stringify(clipped.F)}`);
  expectClose([...clipped.w, ...clipped["z.covariance"].flat()], [...held.w, ...held["z.covariance"].flat()], 2e-3);
  await expect(model(`${LEVEL}\nfit { em(maxSingularValue: 0.9) }`).fit(NILE)).rejects.toThrow(
    "finds no matrix to clip",
  );
});

test("an autoregression is forecast exactly", () => {
  const warnings = [];
  const forecast = model("data y: real\nemit y ~ Normal(1 + 0.5 * y[t-1] + 0.25 * y[t-2], variance: 2)").forecast(
    { y: [4, 8] },
    { steps: 3, onWarning: (w) => warnings.push(w) },
  );
  expectClose([...forecast["y.mean"], ...forecast["y.variance"]], [6, 6, 5.5, 2, 2.5, 3]);
  expect(warnings).toEqual([]);
});

test("a state beside lagged output is forecast as the same model without the lag is", () => {
  const state =
    "data y: real\nstate z: real ~ Normal(0.9 * z[t-1] - 0.2 * z[t-2], variance: 1)\nstart z ~ Normal(0, variance: 1e6)\n";
  const lagged = model(`${state}emit y ~ Normal(z + 0 * y[t-1], variance: 0.5)`).forecast(
    { y: [9, 1, 3, 2] },
    { steps: 4 },
  );
  const plain = model(`${state}emit y ~ Normal(z, variance: 0.5)`).forecast({ y: [null, 1, 3, 2] }, { steps: 4 });
  for (const column of ["z.mean", "z.variance", "y.mean", "y.variance", "y.upper"])
    expectClose(lagged[column], plain[column], 1e-9, column);
});

test("a stationary sample has the stationary moments from its first frame", () => {
  const { z } = model(
    "data y: real\nstate z: real ~ Normal(1 + 0.8 * z[t-1], variance: 0.36)\nstart z ~ Stationary()\nemit y ~ Normal(z, variance: 0)",
  ).sample({ length: 2, count: 3000 });
  const average = (term) => sumOver(3000, (i) => term(z[2 * i] - 5, z[2 * i + 1] - 5)) / 3000;
  expectClose([average((a) => a), average((a) => a * a), average((a, b) => a * b)], [0, 1, 0.8], 0.07);
});

test("filtering a step at a time equals filtering the whole, from a diffuse start", () => {
  const trend =
    model(`data y: real\nstate b: real ~ Normal(b[t-1], variance: 0.1)\nstate a: real ~ Normal(a[t-1] + b[t-1], variance: 1)
    start a ~ Diffuse()\nstart b ~ Diffuse()\nemit y ~ Normal(a, variance: 2)`);
  const y = [1, null, 4, 3, 7];
  const filter = trend.startFilter();
  const rows = y.map((value) => filter.step({ y: value }));
  expect(rows.map((row) => row["b.variance"] === Infinity)).toEqual([true, true, false, false, false]);
  for (const column of ["a.mean", "b.variance"])
    expectClose(
      rows.map((row) => row[column]),
      trend.filter({ y })[column],
    );
});

test.each([
  ["emit y ~ Normal(1 + exp(z))", "applies `exp` to the hidden `z`", 21],
  ["emit y ~ Normal(z * z[t-1])", "multiplies hidden values together", 17],
  ["emit y ~ Normal(1 / z)", "divides by the hidden `z`", 17],
  ["emit y ~ Normal(0, variance: exp(z))", "the spread of `y` depends on the hidden `z`", 30],
  ["emit y ~ Poisson(exp(z))", "`y` depends on the continuous variable `z`, but is not drawn from a Gaussian", 1],
])("%s is refused, saying why", (line, why, column) => {
  const [{ message, place }] = check(source(`data y: int\nstate z: real ~ Normal(z[t-1])\n${line}`));
  expect(message).toContain(why);
  expect(place.line).toBe(4);
  expect(place.column).toBeGreaterThanOrEqual(column);
});

test("a missing covariate is a located error", () => {
  const regression = model(
    "data y: real\ndata x: real\nstate b: real ~ Normal(b[t-1], variance: 1)\nstart b ~ Diffuse()\nemit y ~ Normal(b * x, variance: 1)",
  );
  expect(() => regression.score(readCsv("y,x\n1,2\n3,\n", "d.csv"))).toThrow(/`x` is missing at t = 1.*\n.*d\.csv:3/);
});
