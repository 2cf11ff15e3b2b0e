import { describe, test } from "vitest";
import {
  checkBestPaths,
  checkFiltering,
  checkGradient,
  checkPrediction,
  checkSampling,
  checkSmoothing,
} from "../agreement.js";
import { expectKindsMet, TIMEOUT } from "../cases.js";
import { forSegmentCases } from "./cases.js";

const CHECKS = {
  smoothing: [10, {}, checkSmoothing],
  filtering: [5, { isRunning: true }, checkFiltering],
  predictions: [5, { isRunning: true, tempers: false }, checkPrediction],
  "best paths": [6, {}, checkBestPaths],
  "sampled paths": [2, {}, checkSampling],
  "expected statistics": [4, { worlds: 500, scales: false }, checkGradient],
};
const WHOLE = ["smoothing", "best paths", "sampled paths", "expected statistics"];
const noted = [];

describe.each([
  ["flat", Object.keys(CHECKS)],
  ["timed", Object.keys(CHECKS)],
  ["continuous", Object.keys(CHECKS)],
  ["mean", Object.keys(CHECKS)],
  ["split", WHOLE],
  ["passed", WHOLE],
  ["shared", [...WHOLE, "filtering"]],
])("generated %s segments agree with the reference", (kind, names) => {
  test.each(names)("on %s", { timeout: TIMEOUT }, (name) => {
    noted.push(...forSegmentCases(name, kind, ...CHECKS[name]));
  });
});

test("those models and their conditions were of every kind", () =>
  expectKindsMet(noted, [
    "latent c",
    "latent k",
    "latent w",
    "state o",
    "state s",
    "state m",
    "state z",
    "Split",
    "censored",
    "min: ",
    "NegativeBinomial",
    "LogNormal",
    "Geometric",
    "= map",
    "end: ",
    "stationary",
    "trans: softmax",
    "state: passed",
    "mismatch",
    "automaton",
    "labelScale",
    /"isOpen":true/,
    /"temperature":0.4/,
  ]));
