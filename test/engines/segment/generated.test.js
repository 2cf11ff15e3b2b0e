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
  smoothing: [40, {}, checkSmoothing],
  filtering: [20, { isRunning: true }, checkFiltering],
  predictions: [20, { isRunning: true, tempers: false }, checkPrediction],
  "best paths": [25, {}, checkBestPaths],
  "sampled paths": [5, {}, checkSampling],
  "expected statistics": [15, { worlds: 500, scales: false }, checkGradient],
};
const WHOLE = ["smoothing", "best paths", "sampled paths", "expected statistics"];

describe.each([
  ["flat", Object.keys(CHECKS)],
  ["timed", Object.keys(CHECKS)],
  ["continuous", Object.keys(CHECKS)],
  ["split", WHOLE],
  ["passed", WHOLE],
  ["shared", [...WHOLE, "filtering"]],
])("generated %s segments agree with the reference", (kind, names) => {
  test.each(names)("on %s", { timeout: TIMEOUT }, (name) => forSegmentCases(name, kind, ...CHECKS[name]));
});
