import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { check } from "../../src/api/index.js";
import { workspace } from "./run.js";

const CARD = "src/stdlib/models/neural-segmental";
const { call } = workspace({
  "m.trl": `model M {
data y: real
net d = subsample(stride: 3)
state s: {low, high}
feature f = d(y) per s
init f.weights = [[-1], [1]]
}`,
  "segments.trl": `model M {
data y: real
net d = subsample(stride: 3)
let h = d(y)
segment p: {low, high} {
duration ~ Flat(max: 2)
feature f = average(h) per p
}
init f.weights = [[-1], [1]]
}`,
  "y.csv": "y\n9\n9\n-1\n9\n9\n-2\n-9\n-9\n3\n",
});

test("a subsampling net's label file has the input's times", async () => {
  expect((await call("decode m.trl y.csv --format htk")).stdout).toBe("0 600000 low\n600000 900000 high\n");
});

test.each(readdirSync(CARD))("%s compiles without a warning", (name) => {
  expect(check(readFileSync(`${CARD}/${name}`, "utf8"))).toEqual([]);
});

test("its lattices have the input's times too", async () => {
  const { stdout, stderr } = await call("lattice segments.trl y.csv --prune none -o -");
  expect(stdout, stderr).toMatch(/^I=\d+ t=0\.09$/m);
});
