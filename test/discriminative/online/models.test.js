import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { check, compile, format } from "../../../src/api/index.js";
import { randomRows } from "../support.js";

const files = ["online-glm", "kernel-machine"].flatMap((card) =>
  readdirSync(`src/stdlib/models/${card}`).map((file) => `src/stdlib/models/${card}/${file}`),
);
const rows = randomRows(1, 18, 6).map(({ sequence, kind, x1, y }) => ({
  sequence,
  phone: kind,
  x: [x1 + 4 * "pqr".indexOf(kind), y],
}));

test.each(files)("%s is canonical, and learns its labels", async (file) => {
  const source = readFileSync(file, "utf8");
  expect(format(source)).toBe(source);
  expect(check(source)).toEqual([]);
  const fitted = await compile(source, { constants: { P: 2 } }).fit(rows, { iterations: 5, restarts: 1 });
  expect(fitted.evaluate(rows).accuracy).toBeGreaterThan(0.9);
});
