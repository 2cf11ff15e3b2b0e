import { describe, expect, test } from "vitest";
import { check, compile, loadFit } from "../../src/api/index.js";
import { conditionalLikelihood } from "../../src/runtime/discriminative/criterion.js";
import { expectTrueGradient, FAMILIES, problemOf, randomRows } from "./support.js";

const model = (statements) => compile(`model M {\n${statements}\n}`);

describe.each(Object.entries(FAMILIES))("%s", (_, statements) => {
  test("has the gradient of its conditional likelihood", () => {
    expectTrueGradient(problemOf(statements, randomRows(1)), conditionalLikelihood);
  });

  test("gives statistics in proportion to a pass's weight", () => {
    const scaled = {
      add: (example, sums) =>
        0.3 * example.weigh(example.clamped, 0.3, sums) - 2 * example.weigh(example.free, -2, sums),
    };
    expectTrueGradient(problemOf(statements, randomRows(2)), scaled, 1);
  });
});

const WORDS = Array.from({ length: 3000 }, (_, i) => ({
  sequence: Math.floor(i / 10),
  word: `w${i}${["ing", "ed", "s"][(i * i + (i >> 2)) % 3]}`,
  tag: ["a", "b", "c"][(i * i + (i >> 2)) % 3],
}));
const tagger = (stage) => `data word: symbol
state tag: symbol from "tag"
feature pair = tag[t-1] per tag
feature words = word, suffix(word, length: 1), cross(word[t-1], word) per tag
prior words.weights ~ Normal(0, variance: 1)
prior pair.weights ~ Normal(0, variance: 1)
fit { ${stage} }`;

describe("a sparse table of weights", () => {
  test("has the gradient of its conditional likelihood", () => {
    const setting = problemOf(tagger("cml()"), WORDS);
    expect(setting.program.space.slot("words.weights").sparseRow).toBe(3);
    expectTrueGradient(setting, conditionalLikelihood, 1);
  });

  test("is reported in the written order, survives its fit file, and tags unseen words", async () => {
    const fitted = await model(tagger("cml(iterations: 15)")).fit(WORDS);
    const { params, values } = fitted.result;
    const ending = params["words.weights"].map((row) => row[values.words.indexOf("suffix(word, length: 1)=d")]);
    expect(ending.map((weight) => weight > 0)).toEqual([false, true, false]);
    const loaded = loadFit(fitted.save());
    expect(loaded.score(WORDS, { given: ["tag"] }).logLikelihood).toBeCloseTo(fitted.logLikelihood, 4);
    const unseen = { word: ["walked", "dogs", "going"], tag: ["b", "c", "never"] };
    expect(loaded.decode(unseen).tag).toEqual(["b", "c", "a"]);
    expect(loaded.evaluate(unseen).accuracy).toBeCloseTo(2 / 3);
    expect(() => loadFit(fitted.save().replace('"float32":"', '"float32":"AAAA'))).toThrow("should be 3 ×");
  });

  test("reaches the same optimum by mini-batches, with the prior spread over them", async () => {
    const [exact, online] = await Promise.all(
      ["cml(iterations: 60)", "cml(optimizer: adagrad, rate: 0.3, iterations: 40)"].map((stage) =>
        model(tagger(stage)).fit(WORDS),
      ),
    );
    expect(online.result.trace.at(-1) - exact.result.trace.at(-1)).toBeGreaterThan(-3);
    expect(online.logLikelihood / exact.logLikelihood).toBeCloseTo(1, 0);
  });
});

test("a stage without labels is a compile error, and data without them an error of the fit", async () => {
  const hmm = (from) => `data y: real\nstate s: 1..2 ${from} ~ Markov()\nemit y ~ Normal() per s\nfit { cml() }`;
  expect(check(`model M {\n${hmm("")}\n}`)).toMatchObject([{ code: "no-labels", place: { line: 5 } }]);
  await expect(model(hmm('from "s"')).fit({ y: [1, 2, 4], s: ["", "", ""] })).rejects.toThrow("the data has none");
});

test("a diverging run says so, and keeps its best parameters", async () => {
  const source = (stage) => `${FAMILIES["a bank of GMM-HMMs"]}\nfit {\nem(iterations: 3)\n${stage}\n}`;
  const rows = randomRows(4, 12);
  const before = await model(source("")).fit(rows, { restarts: 1 });
  const fitted = await model(source("cml(optimizer: adagrad, batch: 0, rate: 1000)")).fit(rows);
  expect([fitted.result.stop, fitted.warnings.at(-1).code]).toEqual(["diverged", "diverged"]);
  expect(fitted.logLikelihood).toBeCloseTo(before.logLikelihood, 6);
});

test("held-out sequences stop a fit that only learns noise", async () => {
  const source = (options) =>
    `${FAMILIES["a chain CRF"]}\nfit { cml(optimizer: irpropPlus, iterations: 200, tolerance: 0${options}) }`;
  const runs = await Promise.all(
    ["", ", heldOut: 0.3, patience: 3"].map((options) => model(source(options)).fit(randomRows(5, 20))),
  );
  expect(runs.map(({ result }) => result.iterations < 30)).toEqual([false, true]);
});

test("state-sequence flattening stays with the fit, as if its weights were scaled", async () => {
  const statements = FAMILIES["a hidden CRF"];
  const rows = randomRows(8, 9);
  const fitted = await model(`${statements}\nfit { mmi(flatten: paths, scale: 0.25, iterations: 3) }`).fit(rows);
  const scaled = (value) => (Array.isArray(value) ? value.map(scaled) : 0.25 * value);
  const inits = Object.entries(fitted.params).map(([name, value]) => `init ${name} = ${JSON.stringify(scaled(value))}`);
  const { logLikelihood } = model(`${statements}\n${inits.join("\n")}`).score(rows, { given: ["kind"] });
  expect(fitted.logLikelihood).toBeCloseTo(logLikelihood, 8);
  expect(loadFit(fitted.save()).score(rows, { given: ["kind"] }).logLikelihood).toBeCloseTo(logLikelihood, 8);
});
