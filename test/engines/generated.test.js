import { test } from "vitest";
import {
  checkBestPaths,
  checkFiltering,
  checkGradient,
  checkPrediction,
  checkSampling,
  checkSmoothing,
} from "./agreement.js";
import { forGeneratedCases, TIMEOUT } from "./cases.js";

test.each([
  ["the likelihood, the smoother and the first impossible frame", 120, {}, checkSmoothing],
  ["the filter, whole and continued", 60, {}, checkFiltering],
  ["predictions", 60, { tempers: false }, checkPrediction],
  ["the best paths", 80, {}, checkBestPaths],
  ["sampled paths", 30, {}, checkSampling],
  ["expected statistics", 80, { worlds: 500 }, checkGradient],
  ["the smoother, with far outliers", 80, { outliers: 0.3 }, checkSmoothing],
  ["the filter, with far outliers", 30, { outliers: 0.3 }, checkFiltering],
  ["expected statistics, with far outliers", 30, { worlds: 500, outliers: 0.3 }, checkGradient],
])("the chain engine agrees with the reference on %s", { timeout: TIMEOUT }, forGeneratedCases);
