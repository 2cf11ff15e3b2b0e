import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compile } from "../../../src/api/index.js";
import { FAMILIES, randomRows } from "../support.js";

const QUICK = { restarts: 1, standardErrors: false };
const fit = (model, schedule, rows, options) =>
  compile(`model M {\n${model}\nfit {\n${schedule}\n}\n}`).fit(rows, { ...QUICK, ...options });

/** Correlated noise, which diagonal Gaussians cannot describe: only x2 − x1 tells the classes apart well. */
const skewed = (seed, unit = 1) =>
  randomRows(seed, 120, 2).map(({ sequence, kind, x1, y }) => ({
    sequence,
    kind,
    x1: unit * (2 * x1 + "pqr".indexOf(kind)),
    x2: unit * (2 * x1 + 0.3 * y),
  }));
const CLASSES = 'data x: real[2]\nlatent kind: {p, q, r} from "kind" ~ Categorical()\nemit x ~ Normal() per kind';

const accuracy = async (schedule) => (await fit(CLASSES, schedule, skewed(1))).evaluate(skewed(2)).accuracy;
const BY_ML = await accuracy("em()");

test.each(["mce()", "mce(loss: softplus, optimizer: lbfgs, iterations: 8)", "mce(update: closedForm)"])(
  "%s beats ML on a wrong model",
  async (stage) => {
    expect(await accuracy(`em()\n${stage}`)).toBeGreaterThan(BY_ML + 0.03);
  },
);

test.each(["mce(iterations: 4)", "mce(update: closedForm)"])("%s does the same in any units", async (stage) => {
  const [plain, large] = await Promise.all([1, 1000].map((unit) => fit(CLASSES, `em()\n${stage}`, skewed(1, unit))));
  expect(large.params["x.mean"].flat()).toEqual(
    plain.params["x.mean"].flat().map((mean) => expect.closeTo(1000 * mean, 2)),
  );
});

test("no closed-form step raises the loss", async () => {
  const { trace } = (await fit(CLASSES, "em(iterations: 0)\nmce(update: closedForm, iterations: 6)", skewed(1))).result;
  expect(trace.length).toBeGreaterThan(2);
  expect(trace).toEqual([...trace].sort((a, b) => a - b));
});

test.each(Object.entries(FAMILIES))("it lowers the loss of %s", async (_, model) => {
  const schedule = "cml(optimizer: irpropPlus, iterations: 4)\nmce(optimizer: irpropPlus, iterations: 3)";
  const { trace } = (await fit(model, schedule, randomRows(1, 6, 4))).result;
  expect(trace.at(-1)).toBeGreaterThan(trace.at(-3));
});

test.each([
  ["state q: 1..2 ~ Markov(topology: leftToRight) per p\nemit y ~ Normal() per p, q", 'transcript("said")'],
  ["duration ~ Poisson(max: 8) per p\nemit y ~ Normal() per p", '"tag"'],
])("the closed form trains segments: %s", async (body, labels) => {
  const rows = randomRows(1, 12, 8).map(({ sequence, y, kind }, i) => {
    const said = kind === "p" ? ["a", "b"] : ["b", "a"];
    const tag = said[i % 8 < 4 ? 0 : 1];
    return { sequence, tag, said: said.join(" "), y: y ** 3 + (tag === "a" ? 1.5 : 0) };
  });
  const model = `data y: real\nsegment p: {a, b} from ${labels} ~ Markov() {\n${body}\n}`;
  const [ml, own] = await Promise.all(
    ["", "mce(update: closedForm)"].map((stage) => fit(model, `em(iterations: 5)\n${stage}`, rows)),
  );
  expect(own.params["y.mean"]).not.toEqual(ml.params["y.mean"]);
  expect(own.params["y.variance"].flat().every((variance) => variance > 0)).toBe(true);
});

test.each([
  [CLASSES, "mce(update: closedForm, rivalShare: 1)", /`rivalShare` must be below 1/],
  [CLASSES, "mce(slope: 0)", /`slope` must be above 0/],
  [CLASSES, "mce(rivals: 0)", /`rivals` must be at least 1/],
  [CLASSES, "mce(rivalShare: 0.5)", /`rivalShare` needs `update: closedForm`/],
  [CLASSES, "mce(update: closedForm, optimizer: adam)", /`update: closedForm` takes no `optimizer`/],
  ...["a chain CRF", "full covariances", "a segmental HMM"].map((name) => [
    FAMILIES[name],
    "mce(update: closedForm)",
    /diagonal Gaussians and tables/,
  ]),
])("refusal %#", async (model, stage, message) => {
  await expect(async () => fit(model, stage, randomRows(1, 9))).rejects.toThrow(message);
});

const FOLDER = new URL("../../../src/stdlib/models/fast-mce/", import.meta.url);

test.each(readdirSync(FOLDER))("%s compiles", (file) => {
  expect(() => compile(readFileSync(new URL(file, FOLDER), "utf8"))).not.toThrow();
});
