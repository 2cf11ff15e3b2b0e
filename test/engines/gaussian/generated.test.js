import { test } from "vitest";
import { TIMEOUT } from "../cases.js";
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

test.each([
  ["the likelihood and the smoother", 100, {}, checkSmoothing],
  ["the filter, whole and continued", 60, {}, checkFiltering],
  ["predictions", 60, { tempers: false }, checkPrediction],
  ["the best paths", 30, {}, checkBestPaths],
  ["sampled paths", 20, { tempers: false }, checkSampling],
  ["gradients", 40, { lengths: [1, 2, 4, 7] }, checkGradient],
  ["the smoother, with wide emissions", 15, { wide: true, lengths: [3, 6] }, checkSmoothing],
  ["the smoother, with flat starts and little data", 80, UNPINNED, checkSmoothing],
  ["the filter, with flat starts and little data", 40, UNPINNED, checkFiltering],
  ["gradients, with flat starts and little data", 40, UNPINNED, checkGradient],
  ["the smoother, in and out of the steady state", 4, { long: true }, checkSmoothing],
  ["the filter, in and out of the steady state", 2, { long: true }, checkFiltering],
  ["predictions, in and out of the steady state", 2, { long: true, tempers: false }, checkPrediction],
  ["gradients, in and out of the steady state", 2, { long: true }, checkGradient],
  ["the smoother, with data at 10⁸", 30, { shift: 1e8 }, checkSmoothing],
  ["gradients, with data at 10⁸", 12, { shift: 1e8, lengths: [4, 7] }, checkGradient],
  ["the smoother, with start variances of 10¹⁷", 60, VAGUE, checkSmoothing],
  ["the filter, with start variances of 10¹⁷", 30, VAGUE, checkFiltering],
])("the Gaussian engine agrees with the reference on %s", { timeout: TIMEOUT }, forGeneratedCases);
