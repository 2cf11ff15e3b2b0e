import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compile, readCsv } from "../../src/api/index.js";
import { viewOf, viewsOf } from "../../src/api/views.js";

test.each(["contexts", "context-trees"])("the example %s fits without a warning, and has its views", async (name) => {
  const data = readCsv(readFileSync("examples/contexts.csv", "utf8"), "contexts.csv");
  const fit = await compile(readFileSync(`examples/${name}.trl`, "utf8")).fit(data, { threads: 1 });
  expect(fit.warnings).toEqual([]);
  expect(fit.result.values.s).toHaveLength(11);
  for (const { id } of viewsOf(fit, data)) expect(viewOf(fit, data, id), id).toBeDefined();
});
