import { expect, test } from "vitest";
import { check, compile, loadFit } from "../../src/api/index.js";
import { sequenceAt } from "../../src/runtime/dataset.js";
import { conditionalLikelihood } from "../../src/runtime/discriminative/criterion.js";
import { expectTrueGradient, problemOf, randomRows } from "../discriminative/support.js";
import { expectClose } from "../support/numbers.js";
import { programOf, randomDataset, randomParameters } from "../support/programs.js";
import { checkBestPaths, checkSmoothing } from "./agreement.js";
import { caseOf, forSeeds, randomClamps, TIMEOUT } from "./cases.js";

const DATA = "data x: real[2]\ndata y: real\ndata w: {u, v}";
const FRAME_ENTRIES = ["1", "x", "y[t+1]", "w", "w[t-1]", "cross(w, x)", "outer(x, x[t-1])", "y^2"];
const SEGMENT_ENTRIES = [
  "1",
  "w",
  "y[t-1]",
  "average(x)",
  "average(y^2, context: 2)",
  "average(w)",
  "boundaries(w[t+1])",
  "boundaries(x, width: 2)",
  "samples(x, count: 3)",
  "samples(y[t-1], count: 2)",
  "regions(x, count: 3)",
  "regions(y, count: 2, context: 1)",
  "cosines(x, count: 3, context: 1)",
  "length()",
  "logLength()",
  "cross(w, average(x))",
  "cross(w[t-1], length())",
  "outer(regions(x, count: 2), average(x))",
  "outer(logLength(), average(w))",
];

const some = (dice, entries) => [dice.pick(entries), ...dice.some(entries, 2)].join(", ");

function randomFrameModel(dice) {
  return [
    `state s: 1..2${dice.pick(["", "", " ~ Markov()"])}`,
    dice.pick(["latent c: 1..2", "state c: 1..2", "latent c: 1..2 ~ Categorical()"]),
    `feature f = ${some(dice, FRAME_ENTRIES)} per ${dice.pick(["s", "s, c", "w, s"])}`,
    `feature g = ${some(dice, ["s[t-1]", "s[t-2]", "cross(s[t-1], x)", "cross(w, s[t-1])", "y"])} per s, c`,
  ];
}

function randomSegmentModel(dice) {
  const [outer, inner] = dice.pick([
    ["latent c: 1..2", ""],
    ["", "latent c: 1..2"],
    ["", "latent c: 1..2 ~ Categorical() per p"],
  ]);
  const duration = dice.pick([
    "Flat(max: 3)",
    "Flat(max: 4, min: 2)",
    "Flat(max: 3, min: 2, censored: true)",
    "Poisson(max: 3) per p",
  ]);
  const arcs = ["previous(p)", "cross(previous(p), x)", "cross(w, previous(p))", "length()"];
  return [
    outer,
    `segment p: 1..2${dice.pick(["", "", " ~ Markov()", " ~ Categorical()"])} {`,
    `duration ~ ${duration}`,
    inner,
    `feature f = ${some(dice, SEGMENT_ENTRIES)} per ${dice.pick(["p", "p, c", "w, p"])}`,
    `feature g = ${some(dice, SEGMENT_ENTRIES)} per c`,
    `feature h = ${some(dice, arcs)} per ${outer ? dice.pick(["p", "c, p", "c"]) : "p"}`,
    dice.pick(["", "", "emit y ~ Normal() per p"]),
    "}",
    dice.pick(["", `feature frames = ${some(dice, FRAME_ENTRIES)} per p`]),
  ];
}

test.each([
  ["frame", randomFrameModel],
  ["segment", randomSegmentModel],
])(
  "random %s features have the reference's normaliser, marginals and best paths",
  (name, model) =>
    forSeeds(`${name} features`, 40, (dice, note) => {
      const source = `model M {\n${DATA}\n${model(dice).join("\n")}\n}`;
      note(source);
      const program = programOf(source);
      const length = dice.pick([1, 3, 4, 4]);
      const data = randomDataset(program.graph, [2, length, 1], dice);
      const made = caseOf(program, randomParameters(program.space, dice.random), sequenceAt(data, 1), {
        conditions: { clamps: dice.chance(0.5) ? randomClamps(program, length, dice) : [] },
        temperature: dice.pick([1, 1, 2.5]),
      });
      checkSmoothing(made);
      checkBestPaths(made, dice);
    }),
  TIMEOUT,
);

const block = (lines, draw = "") =>
  `data x: real[2]\ndata y: real\ndata w: symbol from "word"\nsegment p: {a, b, c} from "tag"${draw} {\nduration ~ Flat(max: 5)\n${lines}\n}`;

test.each([
  ["every entry", block(`feature f = ${SEGMENT_ENTRIES.join(", ")}, previous(p) per p`)],
  [
    "a label with a distribution",
    block("feature f = average(x), previous(p), cross(previous(p), y) per p", " ~ Markov()"),
  ],
  ["a latent", block("latent m: 1..2\nfeature f = 1, cosines(x) per p, m")],
  ["a sparse table", block("feature f = regions(x, count: 700), average(w), length(), previous(p) per p")],
])("the gradient is true with %s", (_, statements) => {
  expectTrueGradient(problemOf(statements, randomRows(1), { spread: 0.1 }), conditionalLikelihood);
});

test.each([
  ["average(y)", 1, (1 + 2 + 4 + 8) / 4],
  ["average(y, context: 1)", 1, (1 + 1 + 2 + 4 + 8 + 8) / 6],
  ["regions(y, count: 3)", [1, 0, 0], (1 + 2 / 3) / (4 / 3)],
  ["samples(y, count: 3)", [1, 10, 100], 1 + 20 + 400],
  ["boundaries(y)", [1, 10], 1 + 80],
  ["cosines(y, count: 3)", [0, 0, 1], (Math.SQRT1_2 * (1 - 2 - 4 + 8)) / 4],
  ["logLength()", 1, Math.log(4)],
])("%s of one segment has the value worked by hand", (entry, weights, value) => {
  const zeros = Array.isArray(weights) ? weights.map(() => 0) : 0;
  const model = compile(`model M {\ndata y: real\nsegment p: 1..2 {\nduration ~ Flat(min: 4, max: 4)
    feature f = ${entry} per p\n}\nfix f.weights = ${JSON.stringify([zeros, weights])}\n}`);
  const scale = 1 / 100;
  const odds = model.smooth({ y: [1, 2, 4, 8].map((y) => y * scale) });
  expectClose(Math.log(odds["p.2"][0] / odds["p.1"][0]), entry.includes("(y") ? value * scale : value, 1e-9);
});

test("a semi-Markov CRF learns in any units, and its fit file decodes alike", async () => {
  const rows = (unit) =>
    randomRows(2, 8, 8).map((row, i) => ({ ...row, tag: "abc"[(i >> 1) % 3], y: unit * (row.y + 4 * ((i >> 1) % 3)) }));
  const model = compile(`model M {\n${block("feature f = 1, regions(y, count: 2), length() per p")}\n}`);
  for (const unit of [1e-4, 1e4]) {
    const fit = await model.fit(rows(unit), { iterations: 30 });
    expect(fit.evaluate(rows(unit)).accuracy).toBeGreaterThan(0.95);
    expect(loadFit(fit.save()).decode(rows(unit))).toEqual(fit.decode(rows(unit)));
    expect(fit.decode(rows(unit), { search: "stack", stackBeam: Infinity })).toEqual(fit.decode(rows(unit)));
    expect(() => fit.filter(rows(unit))).toThrow("is of a whole segment");
  }
});

test.each([
  [`${block("")}\nfeature f = average(x) per p`, "inside a segment's block"],
  [block("feature f = 2 * average(x) per p"), "stands only as an entry"],
  [block("feature f = average() per p"), "takes its data first"],
  [block("feature f = average(p) per p"), "sums up data alone"],
  [block("feature f = regions(x, count: 0) per p"), "whole number from 1"],
  [block("feature f = length(x) per p"), "takes no arguments"],
  [block("feature f = previous(w) per p"), "takes a segment's label"],
  [block("feature f = previous(previous(p)) per p"), "a label before"],
  [block("latent k: 1..2\nfeature f = average(x) per k, previous(p)"), "cannot read both"],
  [block("feature f = outer(latticeScore(), length())"), "in an `outer`"],
  [block("feature f = cross(average(x), length()) per p"), "one number or array at most"],
  [block("state s: 1..2\nfeature f = average(x) per s"), "changes within it"],
  [`${block("")}\nfeature f = previous(p) per p`, "has no earlier frames"],
  ["segment p: 1..2 ~ Markov() {\nstate s: 1..2 ~ Markov()\nfeature f = 1 per p\n}", "to have a `duration`"],
  ["segment p: 1..2 {\nstate s: 1..2 ~ Markov()\n}\nfeature f = 1 per p", "needs a distribution"],
])("misuse %# is refused at its place", (statements, words) => {
  const [first] = check(`model M {\n${statements}\n}`).filter(({ severity }) => severity === "error");
  expect(first.text).toContain(words);
  expect(first.text).toMatch(/model\.trl:\d+:\d+/);
});

test("features of the label before are scored along a transcript, beside the label's own distribution", () => {
  const model = compile(`model M {\ndata y: real
    segment p: {a, b} from transcript("w") ~ Categorical([0.25, 0.75]) {\nduration ~ Flat(max: 1)
    feature f = previous(p) per p\n}\nfeature g = y per p\nfix g.weights = 0\nfix f.weights = [[0, 1], [2, 0]]\n}`);
  const { logLikelihood } = model.score({ y: [0, 0], w: ["a b", ""] }, { given: ["p"] });
  const [ab, ba] = [Math.exp(2), Math.E].map((weight) => 0.25 * 0.75 * weight);
  expectClose(logLikelihood, Math.log(ab / (0.25 ** 2 + ab + ba + 0.75 ** 2)));
});
