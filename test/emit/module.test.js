import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseAst } from "vite";
import { expect, test } from "vitest";
import { compile, loadFit, readCsv } from "../../src/api/index.js";
import { standsAlone } from "../../src/report/standalone/linker.js";
import * as numerics from "../../src/report/standalone/parts/numerics.js";
import { distributions } from "../../src/stdlib/distributions/index.js";
import { functions } from "../../src/stdlib/functions/index.js";
import { digamma, logGamma } from "../../src/stdlib/numerics/special.js";
import { range } from "../support/numbers.js";
import { expectNear, expectSameAnswers, loaded, rowsOf } from "./modules.js";

const modelOf = (...lines) => compile(`model M {\n${lines.join("\n")}\n}`);
const read = (file) => readFileSync(file, "utf8");

function expectAgreement(model, rows, options) {
  const library = Object.fromEntries(
    ["score", "decode", "filter", "smooth"].map((verb) => [verb, () => model[verb](rows)]),
  );
  expectSameAnswers(loaded(model.emit("js")), rows, library, options);
}

const CHAIN = [
  "state s: {low, high} ~ Markov()",
  "init s.start = [0.3, 0.7]",
  "init s.trans = [[0.9, 0.1], [0.25, 0.75]]",
];
const COUNTS = [...CHAIN, "data n: int", "emit n ~ Poisson() per s", "init n.rate = [1, 6]"];

test.each(["seasons", "spells"])("a fit of examples/%s.trl answers as the library does", async (name) => {
  const text = read("examples/seattle-weather.csv").split("\n").slice(0, 200).join("\n");
  const fit = await compile(read(`examples/${name}.trl`)).fit(readCsv(text), { iterations: 3, restarts: 1 });
  expectAgreement(loadFit(fit.save()), rowsOf(fit.sample({ length: 70, count: 2 })));
});

const wave = (t, k) => Math.sin(1.7 * t * k + k) + Math.cos(0.3 * t + k);

test.each([
  "examples/nile.trl",
  "examples/counts.trl",
  ...["animal-movement", "arma", "dynamic-factor", "local-level", "switching-ar", "tracking", "trend-season"].map(
    (name) => `src/stdlib/models/${name}.trl`,
  ),
])("a fit of %s answers as the library does", async (file) => {
  const model = compile(read(file));
  const streams = JSON.parse(model.emit("ir")).streams.filter(({ source }) => "columns" in source);
  const cell = ({ name, type }, t, k) =>
    type.kind === "int" ? Math.round(4 + 2 * wave(t, k)) : name === "step" ? Math.exp(wave(t, k)) : wave(t, k);
  const cellsAt = (t) =>
    streams.flatMap((stream, s) => {
      const [keys, [width]] = [stream.source.columns ?? [stream.name], stream.type.shape];
      if (width && keys.length === 1) return [[keys[0], range(width).map((k) => cell(stream, t, k + 1))]];
      return keys.map((key, k) => [key, cell(stream, t, s + k + 1)]);
    });
  const rows = range(60).map((t) => Object.fromEntries(cellsAt(t)));
  const fit = await model.fit(rows, { iterations: 2, restarts: 1, method: "lbfgs" });
  expectAgreement(fit, rows.with(30, Object.fromEntries(cellsAt(30).map(([key]) => [key, null]))), { tolerance: 1e-7 });
});

test("every family that scores data, and every function, can go into a module", () => {
  const scoring = [...distributions.values()].filter(({ uses }) => uses.some((use) => use !== "prior"));
  const lacking = [...scoring, ...functions.values()].filter((definition) => !standsAlone(definition));
  // It reads no data, so it becomes a table.
  expect(lacking.map(({ name }) => name)).toEqual(["stationary"]);
});

test.each([
  ["real", "StudentT(s, scale: 2, df: 3)"],
  ["real", "Gamma(s, rate: 2)"],
  ["real", "GammaMeanSd(s, sd: 2)"],
  ["real", "Exponential(s)"],
  ["real", "LogNormal(s, sdLog: 2)"],
  ["real", "Weibull(s, scale: 2)"],
  ["real", "Beta(s, beta: 2)"],
  ["real", "VonMises(s, concentration: 2)"],
  ["real", "ZeroInflated(Gamma(s, rate: 2), zero: 0.3)"],
  ["real[2]", "MvNormal([s, 0], covariance: [[2, 1], [1, 3]])"],
  ["int", "NegativeBinomial(s, size: 2)"],
  ["int", "ZeroInflated(Binomial(5, prob: s / 3), zero: 0.2)"],
  ["int", "Bernoulli(logistic(s))"],
  ["int[2]", "ZeroInflated(Multinomial(softmax([s, 0]), trials: 4), zero: 0.2)"],
])("%s data from %s has the library's density", (type, family) => {
  const chain = ["state s: 1..2 ~ Markov(start: stationary)", CHAIN[2]];
  const model = modelOf(...chain, `data y: ${type}`, `emit y ~ ${family}`);
  expectAgreement(model, rowsOf(model.sample({ length: 25 })));
});

test("the module's own special functions match the library's", () => {
  for (const x of [1e-9, 0.3, 1, 2.5, 15.9, 16, 300, 1e12]) {
    expectNear(numerics.logGamma(x), logGamma(x), 2e-14, `log gamma ${x}`);
    expectNear(numerics.digamma(x), digamma(x), 2e-14, `digamma ${x}`);
  }
});

test("bad rows get errors that say where, and leave a filter as it was", () => {
  const module = loaded(
    modelOf(
      ...CHAIN,
      "data n: int\ndata x: real\ndata v: real[2]\ndata c: {a, b}",
      "emit n ~ Poisson(x)\nemit v ~ Normal(0, variance: 1)\nemit c ~ Categorical([1, 0])",
    ).emit("js"),
  );
  const good = { n: 1, x: 2, v: [0, null], c: "a" };
  const filter = module.startFilter();
  filter.step(good);
  for (const [change, message] of [
    [{ n: -1 }, '"n" in row 2 is -1, but must be a whole number from 0 up'],
    [{ n: 0.5 }, "must be a whole number"],
    [{ n: "3" }, '"n" in row 2 is "3", not a number'],
    [{ x: Infinity }, "must be a number below 1e150"],
    [{ x: null }, '"x" is missing at t = 1, but "n" depends on it'],
    [{ x: -1 }, 'the data at t = 1 puts the rate of "n" out of range'],
    [{ v: [1] }, "must be an array of 2 numbers"],
    [{ c: "z" }, 'is "z", not one of "a", "b"'],
    [{ c: "b" }, "no path of the model fits the frame at t = 1"],
  ]) {
    expect(() => module.decode([good, { ...good, ...change }])).toThrow(message);
    expect(() => filter.step({ ...good, ...change })).toThrow(message);
  }
  expect(filter.step(good).t).toBe(1);
  expect(filter.logLikelihood).toBeCloseTo(module.score([good, good]).logLikelihood, 12);
  expect(module.score([{ ...good, c: "b" }]).logLikelihood).toBe(-Infinity);
  expect(() => module.score([])).toThrow("at least one");
  expect(() => module.score([good, null])).toThrow("row 2 is not an object");
  expect(() => module.score([{ count: 1 }])).toThrow('no row has "n"');
});

test.each([
  ["examples/glides.trl", /continuous variable|Split/],
  ["examples/shifting-means.trl", /hold the continuous variable/],
  ["src/stdlib/models/switching-dynamics.trl", /switch a continuous part/],
])("%s is refused at the statement in the way", (file, why) => {
  const emit = () => compile(read(file), { file }).emit("js");
  expect(emit).toThrow(why);
  expect(emit).toThrow(new RegExp(`${file}:\\d+[^]*use the library`));
});

test("transforms and parameters without values are refused", () => {
  expect(() => modelOf("data x: real\nlet y = cmn(x)\nemit y ~ Normal()").emit("js")).toThrow("`cmn`");
  expect(() => modelOf("data x: real\nemit x ~ Normal()").emit("js")).toThrow("x.mean");
});

test("a Bayesian fit uses its posterior mean, and says so", async () => {
  const model = modelOf(...COUNTS);
  const rows = rowsOf(model.sample({ length: 40 }));
  const fit = loadFit((await model.fit(rows, { method: "vb", iterations: 5, restarts: 1 })).save());
  expect(fit.emit("js")).toMatch(/^.*\n\/\/ The fit is Bayesian.*posterior mean/);
  expect(model.emit("js")).not.toContain("Bayesian");
  expectNear(
    loaded(fit.emit("js")).score(rows).logLikelihood,
    fit.score(rows, { draws: 0 }).logLikelihood,
    1e-10,
    "score",
  );
});

const ODD = ["</script><b>", "*/ alert(1) /*", "`$`{a}", "a\u2028b", "a\nb", "__proto__", "q\"'\\", "@type {x}", "é😀"];

async function oddFit() {
  const model = modelOf(
    'data __proto__: symbol\ndata y: real from "*/ </script>"\ndata v: real[2]',
    'state constructor: symbol from "label" ~ Markov()',
    "emit __proto__ ~ Categorical() per constructor\nemit y ~ Normal() per constructor\nemit v ~ Normal()",
  );
  const rows = range(45).map((t) => {
    const word = ODD[t % ODD.length];
    return { ["__proto__"]: word, label: word, "*/ </script>": wave(t, 1), v: [wave(t, 2), wave(t, 3)] };
  });
  return { rows, fit: await model.fit(rows) };
}

test("a user's text stays text", async () => {
  const { fit, rows } = await oddFit();
  const text = fit.emit("js");
  expect(text).not.toMatch(/<\/|<!--|\u2028|alert\(|\beval\(|\bFunction\(/);
  const { body } = parseAst(text);
  expect(body.filter(({ type }) => type.startsWith("Import"))).toEqual([]);
  const exported = body.filter(({ type }) => type.startsWith("Export")).map(({ declaration }) => declaration.id.name);
  expect(exported).toEqual(["score", "decode", "startFilter"]);
  expectAgreement(fit, rows);
  expect(loaded(text).decode(rows).constructor.slice(0, ODD.length)).toEqual(ODD);
});

test("the module loads, and its types hold a caller to the model's rows and values", async () => {
  const folder = mkdtempSync(join(tmpdir(), "trellis-emit-"));
  try {
    writeFileSync(join(folder, "counts.mjs"), modelOf(...COUNTS).emit("js"));
    writeFileSync(join(folder, "odd.mjs"), (await oddFit()).fit.emit("js"));
    const app = `import { decode, score, startFilter } from "./counts.mjs";
      import * as odd from "./odd.mjs";
      /** @type {"low" | "high"} */
      const state = decode([{ n: 9 }, { n: null }]).s[0];
      console.log(state, startFilter().step({ n: 9 })["s.high"] > 0.99);
      export function unused() {
        odd.decode([{ ["__proto__"]: "a", "*/ </script>": 1, v: [1, null] }]).constructor.push("a\\u2028b");
        // @ts-expect-error
        odd.decode([]).constructor.push("other");
        // @ts-expect-error
        score([{ n: "9" }]);
        // @ts-expect-error
        startFilter().step({ n: 1 })["s.middle"];
      }`;
    writeFileSync(join(folder, "app.mjs"), app);
    const run = (...words) => spawnSync(process.execPath, words, { cwd: folder, encoding: "utf8" });
    expect(run("app.mjs").stdout).toBe("high true\n");
    const flags = "--strict --allowJs --checkJs --noEmit --target es2022 --module nodenext".split(" ");
    expect(run(join(process.cwd(), "node_modules/typescript/bin/tsc"), ...flags, "app.mjs")).toMatchObject({
      stdout: "",
      status: 0,
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
});
