import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { check, compile, loadFit, readCsv, TrellisError, toCsv } from "../../dist/node.js";

const SOURCE = `import "parts.trl"
model M {
  let K = 2
  data constructor: symbol
  state s: 1..K ~ Markov()
  emit y ~ MvNormal() per s
  emit constructor ~ Categorical() per s
}`;
const readImport = (path) => ({ file: path, source: "data y: real[2]\n" });
const DATA = Array.from({ length: 60 }, (_, t) => ({
  y: [Math.sin(t * t) + 4 * (Math.floor(t / 10) % 3), Math.cos(t * t * t)],
  constructor: ["__proto__", "=1+1", "a,b"][((t * t) % 7) % 3],
}));
const FITTED = await compile(SOURCE, { readImport, constants: { K: 3 } }).fit(DATA, { restarts: 1 });

test("a fit file holds its imports, constants and symbols, and gives the same answers", () => {
  const loaded = loadFit(FITTED.save());
  expect(loaded.result).toEqual(FITTED.result);
  expect(loaded.smooth(DATA)).toEqual(FITTED.smooth(DATA));
  expect(JSON.parse(loaded.save())).toEqual(JSON.parse(FITTED.save()));
});

test("a standard model can be imported, and a fit file keeps its text", async () => {
  const source = 'model M {\n  import "std/local-level"\n  fix y.variance = 15099\n}';
  const fitted = await compile(source).fit(readCsv(readFileSync("examples/nile.csv", "utf8").replace("volume", "y")));
  expect(fitted.params["level.variance"]).toBeCloseTo(1469, -1);
  const renamed = loadFit(
    fitted
      .save()
      .replaceAll("level.variance", "tide.variance")
      .replace(/(?<!-)level\b/g, "tide"),
  );
  expect(Object.keys(renamed.params)).toContain("tide.variance");
  expect(() => compile(source.replace("level", "lever"))).toThrow(
    /no standard model.*did you mean `std\/local-level`/s,
  );
});

test("a sample survives CSV, whatever its symbols", () => {
  const sample = FITTED.sample({ length: 30, count: 2 });
  expect(toCsv(sample)).not.toMatch(/,=1/);
  expect(FITTED.score(readCsv(toCsv(sample)))).toEqual(FITTED.score(sample));
});

test("a model that reads columns by position can read its own sample", () => {
  const model = compile("model M {\n  data y: real[2] from 4, 1\n  emit y ~ Normal([0, 50], variance: 1)\n}");
  const sample = model.sample({ length: 3, count: 2 });
  const headless = readCsv([...sample.column1].map((second, t) => `${second},,,${sample.column4[t]}\n`).join(""));
  expect(model.score(readCsv(toCsv(sample))).sequences).toHaveLength(2);
  expect(model.score(readCsv(toCsv(sample))).logLikelihood).toBeCloseTo(model.score(headless).logLikelihood, 10);
});

test.each([
  ["a later version", (fit) => Object.assign(fit, { version: 99 }), /version 99/],
  ["another format", (fit) => delete fit.format, /not a Trellis fit file/],
  ["no record", (fit) => delete fit.training.trace, /`training.trace` is missing/],
  ["a short row", (fit) => fit.params["s.trans"][1].pop(), /`s.trans` should be 3 × 3 numbers/],
  ["a null", (fit) => fit.params["y.mean"][0].fill(null), /`y.mean` should be/],
  ["a bad row", (fit) => fit.params["s.trans"][1].fill(0.9), /`s.trans\[2\]` is not a valid set of probabilities/],
  ["a bad covariance", (fit) => fit.params["y.covariance"][0][0].fill(-1), /`y.covariance\[1\]` is not a valid/],
  ["a stray parameter", (fit) => Object.assign(fit.params, { z: 1 }), /no parameter `z`/],
  ["no symbols", (fit) => Object.assign(fit.model, { symbols: {} }), /lacks the symbols/],
  ["a broken model", (fit) => Object.assign(fit.model.sources, { "parts.trl": "data" }), /model is not valid/],
])("a fit file with %s is refused", (_, damage, message) => {
  const fit = JSON.parse(FITTED.save());
  damage(fit);
  expect(() => loadFit(JSON.stringify(fit), "old.json")).toThrow(message);
});

test("a fit file that is cut short is refused by name", () => {
  expect(() => loadFit(FITTED.save().slice(0, 300), "old.json")).toThrow(/not complete JSON\n.*old\.json/);
});

test("errors are thrown by `compile` and listed by `check`", () => {
  const source = "model M {\n  data y: real\n  emit y ~ Normel()\n}";
  expect(() => compile(source)).toThrow(TrellisError);
  expect(check(source)).toMatchObject([
    { severity: "error", place: { line: 3, column: 12 }, text: expect.stringContaining("Normal") },
  ]);
});

test("a state space too large for memory is refused with its size", () => {
  const chains = [..."abcd"].map((name) => `state ${name}: 1..100 ~ Markov()`).join("\n");
  const source = `model M {\ndata y: real\n${chains}\nemit y ~ Normal(a + b + c + d)\n}`;
  expect(() => compile(source)).toThrow("100,000,000 joint states");
});

test("a wrong option is a TypeError that names it", async () => {
  const model = compile(SOURCE, { readImport });
  await expect(model.fit(DATA, { iteration: 3 })).rejects.toThrow(/`iteration` is unknown.*`iterations`/);
  await expect(model.fit(DATA, { restarts: 0 })).rejects.toThrow(TypeError);
  await expect(model.fit(DATA, { method: "svi", warmup: 3 })).rejects.toThrow("`warmup` is for the method `gibbs`");
  expect(() => compile(SOURCE, { constant: { K: 3 } })).toThrow(/`constant` is unknown.*`constants`/);
  expect(() => readCsv("y\n1\n", "d.csv", { seperator: ";" })).toThrow(/`seperator` is unknown.*`separator`/);
  expect(() => FITTED.forecast(DATA, {})).toThrow("`steps` is required");
  expect(() => model.score(DATA)).toThrow("have no value");
});

test("a signal stops a fit", async () => {
  const fitting = compile(SOURCE, { readImport }).fit(DATA, {
    iterations: 1e9,
    tolerance: 0,
    signal: AbortSignal.timeout(20),
  });
  await expect(fitting).rejects.toMatchObject({ name: "TimeoutError" });
});
