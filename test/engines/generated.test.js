import { test } from "vitest";
import {
  checkBestPaths,
  checkFiltering,
  checkGradient,
  checkPrediction,
  checkSampling,
  checkSmoothing,
} from "./agreement.js";
import { expectKindsMet, forGeneratedCases, TIMEOUT } from "./cases.js";

const noted = [];

test.each([
  ["the likelihood, the smoother and the first impossible frame", 42, {}, checkSmoothing],
  ["the filter, whole and continued", 21, {}, checkFiltering],
  ["predictions", 21, { tempers: false }, checkPrediction],
  ["the best paths", 28, {}, checkBestPaths],
  ["sampled paths", 10, {}, checkSampling],
  ["expected statistics", 28, { worlds: 500 }, checkGradient],
  ["the smoother, with far outliers", 28, { outliers: 0.3 }, checkSmoothing],
  ["the filter, with far outliers", 10, { outliers: 0.3 }, checkFiltering],
  ["expected statistics, with far outliers", 10, { worlds: 500, outliers: 0.3 }, checkGradient],
])("the chain engine agrees with the reference on %s", { timeout: TIMEOUT }, (name, runs, options, check) => {
  noted.push(...forGeneratedCases(name, runs, options, check));
});

test("those models were of every kind", () =>
  expectKindsMet(noted, [
    "latent c2",
    "state s3",
    /1\.\.(11|13|19)/,
    /state .*Categorical/,
    "leftToRight",
    "bakis",
    /topology: \[/,
    /topology: \{/,
    "stationary",
    "end: ",
    "trans: softmax",
    /per .*\[t-2\]/,
    "= map",
    "data g",
    "MvNormal",
    "Poisson",
    "Bernoulli",
    /emit .*Categorical/,
    "tanh",
    /y1\[t-1\]/,
  ]));
