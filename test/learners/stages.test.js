import { describe, expect, test } from "vitest";
import { check, compile } from "../../src/api/index.js";
import { rangeFault } from "../../src/compiler/stage-conflict.js";
import { LEARNERS } from "../../src/runtime/learners/learners.js";
import { structureStages } from "../../src/stdlib/stages/structure.js";
import { stageNamed, stages } from "../../src/stdlib/stages.js";
import { FAMILIES, randomRows } from "../discriminative/support.js";

const withStages = (statements, ...lines) => `model M {\n${statements}\nfit {\n${lines.join("\n")}\n}\n}`;
const TAGGER = FAMILIES["full covariances"];
const TRAITS = { emits: true, hasFeatures: false, hasNets: false, hasGuides: false, size: 50, sequences: 1000 };

test("every stage that keeps the structure has a learner", () => {
  const names = stages.filter((stage) => !structureStages.includes(stage)).map(({ name }) => name);
  expect(Object.keys(LEARNERS).sort()).toEqual(names.sort());
});

describe.each(stages)("$name", (stage) => {
  const optionNamed = (name) => stage.options.find((option) => option.name === name);

  test("has defaults, and needs, that it would accept if they were written", () => {
    for (const traits of [{}, { hasNets: true }, { hasFeatures: true }, { hasGuides: true }]) {
      for (const [name, value] of Object.entries(stage.settings({}, { ...TRAITS, ...traits }))) {
        const { type } = optionNamed(name);
        if (Array.isArray(type)) expect(type).toContain(value);
        else expect(value).toBeTypeOf(type === "boolean" ? type : "number");
        expect(rangeFault(optionNamed(name), value)).toBeUndefined();
      }
    }
    for (const [other, words] of stage.options.flatMap(({ needs = {} }) => Object.entries(needs)))
      expect(optionNamed(other).type).toEqual(expect.arrayContaining([...words]));
  });
});

test.each([
  ["cml", {}, {}, { optimizer: "irpropPlus", rate: 0.0125, batch: 0, iterations: 50, learn: "all" }],
  ["cml", {}, { hasFeatures: true }, { optimizer: "lbfgs", iterations: 1000, learn: "weights" }],
  ["cml", { rate: 1 }, { hasFeatures: true }, { optimizer: "irpropPlus", rate: 1 }],
  ["cml", { batch: 4 }, { hasFeatures: true }, { optimizer: "adagrad", iterations: 5 }],
  ["cml", { iterations: 10 }, { hasNets: true }, { optimizer: "adam", batch: 1, clip: 5, decayAfter: 6 }],
  ["mce", {}, { hasNets: true }, { optimizer: "adam", perFrame: true }],
  ["mce", { update: "closedForm" }, {}, { iterations: 3, loss: "softplus", perFrame: false }],
  ["mmi", { rivals: 3 }, {}, { flatten: "labels", iterations: 20 }],
  ["largeMargin", { optimizer: "adagrad" }, {}, { average: true, batch: 10, iterations: 5 }],
  ["hinge", { optimizer: "adam" }, {}, { rate: 0.02, batch: 8 }],
  ["gibbs", { iterations: 40_000 }, {}, { warmup: 4000, chains: 4 }],
])("%s with %j, on a model with %j", (method, written, traits, expected) => {
  expect(stageNamed(method).settings(written, { ...TRAITS, ...traits })).toMatchObject(expected);
});

test.each([
  ["svi(rate: 2)", "`rate` must be above 0, and at most 1", 11],
  ["gibbs(chains: 0)", "`chains` must be at least 1", 15],
  ["cml(heldOut: 1)", "`heldOut` must be below 1", 14],
  ["mmi(damping: 3)", "`damping` needs `update: ebw`", 14],
  ["cml(optimizer: lbfgs, rate: 1)", "`optimizer: lbfgs` takes no `rate`", 29],
])("%s is refused before any data is read", (stage, message, column) => {
  expect(check(withStages(TAGGER, stage))).toMatchObject([{ message, place: { line: 6, column } }]);
});

test("a first stage's `clip` is not taken for an option of the EM before it", async () => {
  const { result } = await compile(withStages(TAGGER, "cml(clip: 5, iterations: 2)")).fit(randomRows(1, 12));
  expect(result.trace).toHaveLength(2);
});

test("a mixture grows into a sampler whose `chains` the call gives", async () => {
  const mixture = "data y: real\nstate mix: 1..2 ~ Categorical()\nemit y ~ Normal() per mix";
  const fit = (written, options) =>
    compile(withStages(mixture, "em(components: 1)", `gibbs(iterations: 4${written})`)).fit(randomRows(1, 12), options);
  const [called, written] = [await fit("", { chains: 2, restarts: 1 }), await fit(", chains: 2", { restarts: 1 })];
  expect(called.result.trace).toEqual(written.result.trace);
});

test("a fit resumes after a restart that diverged", async () => {
  const stage = "cml(optimizer: adagrad, batch: 0, rate: 1000)";
  const model = compile(withStages(FAMILIES["a bank of GMM-HMMs"], "em(iterations: 3)", stage));
  const [rows, texts] = [randomRows(4, 12), []];
  const whole = await model.fit(rows, { restarts: 2, checkpointEvery: 0, onCheckpoint: (text) => texts.push(text) });
  const resume = texts.find((text) => text.includes('"diverged"'));
  expect(resume).toBeDefined();
  expect((await model.fit(rows, { restarts: 2, resume })).params).toEqual(whole.params);
});
