import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compile, readCsv } from "../../src/api/index.js";
import { parse } from "../../src/grammar/parse.js";
import { printedStatement } from "../../src/grammar/print.js";

const treeOf = (source) =>
  JSON.stringify(parse(source, "model.trl").statements, (key, value) => (key === "span" ? undefined : value));

test("every model of the library prints to the same tree", () => {
  const files = ["examples", "src/stdlib/models"].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).flatMap((name) => (name.endsWith(".trl") ? `${folder}/${name}` : [])),
  );
  const awkward = 'model M {\nlet a = -(b + c) ^ (-d) / (e * f) - (g - h)[1]\ndata q: {"a\\"b", "state", 01}\n}';
  for (const source of [awkward, ...files.map((file) => readFileSync(file, "utf8"))])
    expect(treeOf(parse(source, "model.trl").statements.map(printedStatement).join("\n"))).toBe(treeOf(source));
});

test.each([
  ["seasons", "seattle-weather"],
  ["nile", "nile"],
  ["strokes", "strokes"],
  ["strokes-encoder", "strokes"],
])("a fit of %s is written as a model that scores the same", async (name, table) => {
  const data = readCsv(readFileSync(`examples/${table}.csv`, "utf8"), "data.csv");
  const model = compile(readFileSync(`examples/${name}.trl`, "utf8"));
  const fit = await model.fit(data, { iterations: 1, restarts: 1, threads: 1, standardErrors: false });
  const options = table === "strokes" ? { given: ["stroke"] } : {};
  expect(compile(fit.emit("model")).score(data, options).logLikelihood).toBeCloseTo(
    fit.score(data, options).logLikelihood,
    7,
  );
});

test("imports, constants and symbols are written out, and what a transform learned is refused", async () => {
  const source =
    'model M {\nimport "size.trl"\ndata o: symbol\nstate s: 1..K ~ Markov()\nemit o ~ Categorical() per s\n}';
  const readImport = () => ({ file: "size.trl", source: "let K = 5" });
  const data = { o: ["state", "b c", "K", "state", "7"] };
  const fit = await compile(source, { readImport, constants: { K: 2 } }).fit(data, { iterations: 2, restarts: 1 });
  expect(compile(fit.emit("model")).score(data).logLikelihood).toBeCloseTo(fit.score(data).logLikelihood, 9);
  const projected = compile("model M {\ndata x: real[2]\nlet y = pca(x, size: 1)\nemit y ~ Normal()\n}");
  const rows = [1, 2, 4, 3].map((value) => ({ x: [value, value * value] }));
  const learned = await projected.fit(rows);
  expect(() => learned.emit("model")).toThrow(/cannot hold what `y` learned/);
});
