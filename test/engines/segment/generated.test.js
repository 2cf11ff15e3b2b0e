import { describe, test } from "vitest";
import {
  checkBestPaths,
  checkFiltering,
  checkGradient,
  checkPrediction,
  checkSampling,
  checkSmoothing,
} from "../agreement.js";
import { TIMEOUT } from "../cases.js";
import { forSegmentCases } from "./cases.js";

const CHECKS = {
  smoothing: [25, {}, checkSmoothing],
  filtering: [12, { isRunning: true }, checkFiltering],
  predictions: [12, { isRunning: true, tempers: false }, checkPrediction],
  "best paths": [16, {}, checkBestPaths],
  "sampled paths": [3, {}, checkSampling],
  "expected statistics": [10, { worlds: 500, scales: false }, checkGradient],
};
const WHOLE = ["smoothing", "best paths", "sampled paths", "expected statistics"];

describe.each([
  ["flat", Object.keys(CHECKS)],
  ["timed", Object.keys(CHECKS)],
  ["continuous", Object.keys(CHECKS)],
  ["mean", Object.keys(CHECKS)],
  ["split", WHOLE],
  ["passed", WHOLE],
  ["shared", [...WHOLE, "filtering"]],
])("generated %s segments agree with the reference", (kind, names) => {
  test.each(names)("on %s", { timeout: TIMEOUT }, (name) => forSegmentCases(name, kind, ...CHECKS[name]));
});
