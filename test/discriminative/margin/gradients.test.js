import { describe, expect, test } from "vitest";
import { LargeMargin } from "../../../src/runtime/discriminative/margin/large-margin.js";
import { LARGE_MARGIN } from "../../../src/stdlib/stages/margins.js";
import { expectTrueGradient, FAMILIES, problemOf, randomRows } from "../support.js";

const VARIANTS = [
  {},
  { form: "token", rivals: 3, weighting: "outlier", convex: "best", marginFrom: "leastLoss" },
  { form: "string", margin: 2, convex: "posterior" },
  { form: "string", rivals: 3, weighting: "slope", marginFrom: "heuristic" },
  { form: "lattice", margin: 2 },
  { form: "lattice", margin: 2, rivals: 3 },
];

describe.each(Object.entries(FAMILIES))("%s", (_, statements) => {
  test.each(VARIANTS)("has the gradient of its loss under %j", (options) => {
    const setting = problemOf(statements, randomRows(1, 6, 4));
    const criterion = new LargeMargin(LARGE_MARGIN.settings(options), setting.examples);
    expect(criterion.margin).toBeGreaterThanOrEqual(1);
    expectTrueGradient(setting, criterion, 2);
  });
});
