import { expect, test } from "vitest";
import { compare, compile, loadFit } from "../../src/api/index.js";
import { expectClose, range, sumOver } from "../support/numbers.js";

const fit = (body, data, options) => compile(`model M {\n${body}\n}`).fit(data, options);
const estimates = async (...args) => (await fit(...args)).result.estimates;
const Y = range(40).map((t) => Math.sin(t * t) + t / 20);

test("a mean and a variance have their textbook errors and intervals", async () => {
  const [mean, variance] = await estimates("data y: real\nemit y ~ Normal()", { y: Y });
  expectClose(
    [mean.standardError, variance.standardError],
    [Math.sqrt(variance.value / 40), variance.value * Math.sqrt(2 / 40)],
    1e-6,
  );
  expectClose(
    [mean.upper - mean.value, Math.log(variance.value / variance.lower)],
    [1.959964 * mean.standardError, 1.959964 * Math.sqrt(2 / 40)],
    1e-6,
  );
});

test("shares have the multinomial's errors, and an empty one is on the boundary", async () => {
  const shares = await estimates("data o: {a, b, c, d}\nemit o ~ Categorical()", { o: [..."aabbbccccc"] });
  expectClose(
    shares.slice(0, 3).map(({ standardError }) => standardError),
    [0.2, 0.3, 0.5].map((p) => Math.sqrt((p * (1 - p)) / 10)),
    1e-5,
  );
  expect(shares[3]).toEqual({ parameter: "o.probs", index: ["d"], value: 0, flag: "boundary" });
});

test("a covariance has Wishart's errors", async () => {
  const [, , a, c, b] = await estimates("data y: real[2]\nemit y ~ MvNormal()", {
    y1: Y,
    y2: Y.map((y, t) => y + Math.cos(t)),
  });
  expectClose(
    [a.standardError, c.standardError],
    [a.value * Math.sqrt(2 / 40), Math.sqrt((a.value * b.value + c.value ** 2) / 40)],
    1e-5,
  );
});

test("a slope on the calendar year is identified, with least squares' error", async () => {
  const body = "data y: real\ndata x: real\nparam a: real\nparam b: real\nemit y ~ Normal(a + b * x)";
  const [, slope, variance] = await estimates(body, { y: Y, x: range(40).map((t) => 2000 + t / 12) });
  expectClose(slope.standardError / Math.sqrt(variance.value / sumOver(40, (t) => ((t - 19.5) / 12) ** 2)), 1, 1e-4);
});

test.each(["a + b", "a * b", "a + 0 * b"])(
  "under a mean of %s, what the data cannot tell is flagged, and the rest is not",
  async (mean) => {
    const fitted = await fit(`data y: real\nparam a: real\nparam b: real\nemit y ~ Normal(${mean})`, { y: Y });
    const [, b, variance] = fitted.result.estimates;
    expect(b.flag).toBe("unidentified");
    expectClose(variance.standardError, variance.value * Math.sqrt(2 / 40), 1e-4);
    expect(loadFit(fitted.save()).summary()).toMatch(/^b +\S+ +not identified$/m);
  },
);

test("standard errors are left out of a fit that has not converged, unless they are asked for", async () => {
  const body = "data y: real\nstate s: 1..2 ~ Markov()\nemit y ~ Normal() per s";
  expect(await estimates(body, { y: Y }, { iterations: 1 })).toBeUndefined();
  expect(await estimates(body, { y: Y }, { iterations: 1, standardErrors: true })).toHaveLength(10);
});

test("`compare` gives AIC, BIC and held-out likelihood, and warns of likelihoods of other frames", async () => {
  const data = { y: Y };
  const [fixed, free, lagged] = await Promise.all(
    ["0", "", "0.5 * y[t-1]"].map((mean) => fit(`data y: real\nemit y ~ Normal(${mean})`, data)),
  );
  const warnings = [];
  const onWarning = ({ message }) => warnings.push(message);
  const [best, other] = compare({ fixed, free }, { heldOut: { y: [1, 2] }, onWarning });
  expect([best.name, best.deltaAic, warnings]).toEqual(["free", 0, []]);
  const gain = 2 * (free.logLikelihood - fixed.logLikelihood);
  expectClose(
    [other.deltaAic, other.deltaBic, best.heldOutLogLikelihood],
    [gain - 2, gain - Math.log(40), free.score({ y: [1, 2] }).logLikelihood],
  );
  compare({ free, lagged }, { onWarning });
  expect(warnings).toEqual([expect.stringContaining("score 40 and 39 values")]);
});
