import { expect, test } from "vitest";
import { hasClassesAlone, referenceOf, rivalsOf } from "../../src/runtime/discriminative/rivals.js";
import { logSumExp } from "../../src/runtime/log-sums.js";
import { FAMILIES, problemOf, randomRows } from "./support.js";

test.each(Object.entries(FAMILIES))("%s has wrong rivals, each with the score of its conditions", (_, statements) => {
  const [example] = problemOf(statements, randomRows(6)).examples;
  for (const scoring of ["sum", "best"]) {
    const rivals = rivalsOf(example, 3, scoring);
    expect(rivals.length).toBeGreaterThan(0);
    expect(rivals.map(({ errors }) => errors)).not.toContain(0);
    for (const { conditions, log } of [referenceOf(example, scoring), ...rivals])
      expect(example.weigh(conditions)).toBeCloseTo(log, 8);
  }
  if (!hasClassesAlone(example)) return;
  const all = [referenceOf(example, "sum"), ...rivalsOf(example, Infinity, "sum")];
  expect(logSumExp(all.map(({ log }) => log))).toBeCloseTo(example.weigh(example.free), 8);
});
