import { test } from "vitest";
import { expectKindsMet, TIMEOUT } from "../cases.js";
import {
  checkBestPaths,
  checkFiltering,
  checkGradient,
  checkPrediction,
  checkSampling,
  checkSmoothing,
} from "./agreement.js";
import { forGeneratedCases } from "./cases.js";

const UNPINNED = { kinds: ["diffuse", "diffuse", "white", "started"], lengths: [1, 2, 3, 4, 6], missing: [0, 0.5] };
const VAGUE = { kinds: ["vague", "vague", "white", "started", "stationary"], missing: [0, 0.3] };
const noted = [];

test.each([
  ["the likelihood and the smoother", 30, {}, checkSmoothing],
  ["the filter, whole and continued", 18, {}, checkFiltering],
  ["predictions", 18, { tempers: false }, checkPrediction],
  ["the best paths", 9, {}, checkBestPaths],
  ["sampled paths", 6, { tempers: false }, checkSampling],
  ["gradients", 12, { lengths: [1, 2, 4, 7] }, checkGradient],
  ["the smoother, with wide emissions", 4, { wide: true, lengths: [3, 6] }, checkSmoothing],
  ["the smoother, with flat starts and little data", 24, UNPINNED, checkSmoothing],
  ["the filter, with flat starts and little data", 12, UNPINNED, checkFiltering],
  ["gradients, with flat starts and little data", 12, UNPINNED, checkGradient],
  ["the smoother, in and out of the steady state", 2, { long: true }, checkSmoothing],
  ["the filter, in and out of the steady state", 1, { long: true }, checkFiltering],
  ["predictions, in and out of the steady state", 1, { long: true, tempers: false }, checkPrediction],
  ["gradients, in and out of the steady state", 1, { long: true }, checkGradient],
  ["the smoother, with data at 10⁸", 9, { shift: 1e8 }, checkSmoothing],
  ["gradients, with data at 10⁸", 4, { shift: 1e8, lengths: [4, 7] }, checkGradient],
  ["the smoother, with start variances of 10¹⁷", 18, VAGUE, checkSmoothing],
  ["the filter, with start variances of 10¹⁷", 9, VAGUE, checkFiltering],
])("the Gaussian engine agrees with the reference on %s", { timeout: TIMEOUT }, (name, runs, options, check) => {
  noted.push(...forGeneratedCases(name, runs, options, check));
});

test("those models were of every kind", () =>
  expectKindsMet(noted, [
    "latent z",
    "Diffuse",
    "Stationary",
    /start z. ~ (Mv)?Normal/,
    "1e17",
    "variance: 0",
    "transpose",
    "sd: ",
    "MvNormal",
    /z.\[t-3\]/,
    "cos",
    "per g",
    /x\[t\+1\]/,
    /real\[2\d\]/,
    "Markov",
    "origin",
    "data y2",
  ]));
