import { describe, expect, test } from "vitest";
import { compile, loadFit } from "../../src/api/index.js";
import { enumerate, KINDS, logTotal, modelOf, warningsOf } from "./models.js";

const x = [0.3, 1.1, 2.4, 3.2, 0.9, 2.9];

describe.each(KINDS)("a %s model, against enumeration", (kind) => {
  test.each([{}, { labelScale: 2.5 }, { insertionPenalty: 1.5 }, { labelScale: 0.4, insertionPenalty: -2 }])(
    "weights %o",
    (options) => {
      const paths = enumerate(kind, x, options);
      expect(modelOf(kind).score({ x }, options).logLikelihood).toBeCloseTo(logTotal(paths), 9);
      const best = modelOf(kind).decode({ x }, { ...options, nbest: 1 });
      expect([best.p.join(""), best["p.first"].join("")]).toEqual([paths[0].frames, paths[0].firsts]);
      expect(best["path.logProbability"][0]).toBeCloseTo(paths[0].log, 9);
    },
  );

  test("known boundaries leave the labels free", () => {
    const data = { x, p: ["B-c", "I-c", "B-a", "I-a", "I-a", "B-b"] };
    const paths = enumerate(kind, x).filter(({ firsts }) => firsts === "101001");
    const model = modelOf(kind, 'bio("p")');
    expect(model.score(data, { given: ["p.first"] }).logLikelihood).toBeCloseTo(logTotal(paths), 9);
    expect(model.decode(data, { given: ["p.first"] }).p.join("")).toBe(paths[0].frames);
  });

  test("a transcript is aligned when it is given, and only then", () => {
    const data = { x, p: x.map(() => "b b a") };
    const model = modelOf(kind, 'transcript("p")');
    const paths = enumerate(kind, x).filter(({ labels }) => labels === "bba");
    expect(model.score(data, { given: ["p"] }).logLikelihood).toBeCloseTo(logTotal(paths), 9);
    expect(model.decode(data, { given: ["p"] }).p.join("")).toBe(paths[0].frames);
    expect(model.decode(data).p.join("")).toBe(enumerate(kind, x)[0].frames);
    expect(() => model.decode(data, { given: ["p.first"] })).toThrow(/must name a hidden variable/);
  });
});

test("a flattened model says that it does not prune", () => {
  const codes = (kind, more) => warningsOf((options) => modelOf(kind).decode({ x }, { ...options, ...more }));
  expect(codes("flattened", { beam: 3 })).toEqual(["unused-option"]);
  expect(codes("flattened", { search: "stack" })).toEqual(["unused-option"]);
  expect(codes("duration", { beam: 3 })).toEqual([]);
});

test("options are refused where they mean nothing", () => {
  const plain = compile("model M { data x: real\n emit x ~ Normal(0, variance: 1) }");
  expect(() => modelOf("duration", 'transcript("p")').startFilter({ given: ["p"] })).toThrow(/a frame at a time/);
  expect(() => plain.score({ x }, { beam: 3 })).toThrow(/`beam` is for a model with a `segment`/);
  expect(() => modelOf("duration").score({ x }, { labelScale: 0 })).toThrow(/above 0/);
  expect(() => modelOf("duration").score({ x }, { state: "kept" })).toThrow(/`reset`, `passed` or `mean`/);
  expect(() => modelOf("duration").decode({ x }, { stackSize: 5 })).toThrow(/for the search `stack`/);
});

test("a fit keeps its scoring, in its file too, and a query can override it", async () => {
  const model = compile(`model M {
    data x: real
    segment p: {a, b} from "p" ~ Markov() {
      duration ~ Categorical(max: 3)
      state z: real ~ Normal(0.8 * z[t-1], variance: 0.5)
      start z ~ Normal(0, variance: 1)
      emit x ~ Normal(z, variance: 0.3)
    }
  }`);
  const fitted = await model.fit({ x, p: [..."aabbba"] }, { state: "passed", iterations: 1, restarts: 1 });
  expect(fitted.warnings.map(({ code }) => code)).toContain("approximate");
  const loaded = loadFit(fitted.save());
  const { logLikelihood } = loaded.score({ x });
  expect(logLikelihood).toBeCloseTo(fitted.score({ x }).logLikelihood, 9);
  expect(loaded.score({ x }, { state: "reset" }).logLikelihood).not.toBeCloseTo(logLikelihood, 2);
  expect(warningsOf((options) => loaded.score({ x }, options))).toEqual(["approximate"]);
  expect(warningsOf((options) => loaded.score({ x }, { ...options, state: "reset" }))).toEqual([]);
});
