import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compile } from "../../../src/api/index.js";
import { jointLikelihood } from "../../../src/runtime/discriminative/conditional/methods.js";
import { conditionalLikelihood } from "../../../src/runtime/discriminative/criterion.js";
import { expectClose, range } from "../../support/numbers.js";
import { expectTrueGradient, FAMILIES, problemOf, randomRows } from "../support.js";

const START = [0.5, 0.3, 0.2];
const TRANS = [
  [0.6, 0.4, 0],
  [0, 0.3, 0.7],
  [0.45, 0, 0.55],
];
const PROBS = [
  [0.7, 0.3],
  [0.2, 0.8],
];
const [LABEL_OF, TABLE_OF] = ["IMM", [0, 1, 0]];
const statements = (labels = "1: I, _: M") => `data x: {a, b}
state s: 1..3 ~ Markov(topology: [[1, 1], [1, 2], [2, 2], [2, 3], [3, 3], [3, 1]])
let side = map(s, {${labels}}) from "side"
let table = map(s, {[1, 3]: p, 2: q})
emit x ~ Categorical() per table
init s.start = ${JSON.stringify(START)}\ninit s.trans = ${JSON.stringify(TRANS)}\ninit x.probs = ${JSON.stringify(PROBS)}`;
const [SYMBOLS, LABELS] = ["abbaaba", "IMMMIIM"];
const rowsOf = (labels) => [...SYMBOLS].map((x, t) => ({ x, side: labels[t] }));
const fit = (stage, rows = rowsOf(LABELS), text = statements()) =>
  compile(`model M {\n${text}\nfit { ${stage} }\n}`).fit(rows, { standardErrors: false });

/** The probability of the paths that fit the labels, if any are given, and their expected counts, by enumeration. */
function enumerated({ "s.start": start, "s.trans": trans, "x.probs": probs }, labels) {
  const [arcs, emissions] = [TRANS, PROBS].map((table) => table.map((row) => row.map(() => 0)));
  const x = [...SYMBOLS].map((symbol) => "ab".indexOf(symbol));
  let total = 0;
  for (const code of range(3 ** x.length)) {
    const path = x.map((_, t) => Math.floor(code / 3 ** t) % 3);
    if (labels && path.some((s, t) => LABEL_OF[s] !== labels[t])) continue;
    const weight = path.reduce((p, s, t) => p * (t ? trans[path[t - 1]][s] : start[s]) * probs[TABLE_OF[s]][x[t]], 1);
    total += weight;
    for (const [t, s] of path.entries()) {
      if (t > 0) arcs[path[t - 1]][s] += weight;
      emissions[TABLE_OF[s]][x[t]] += weight;
    }
  }
  const expected = (table) => table.map((row) => row.map((count) => count / total));
  return { total, "s.trans": expected(arcs), "x.probs": expected(emissions) };
}

const GIVEN = { "s.start": START, "s.trans": TRANS, "x.probs": PROBS };

test.each([
  ["sgd, batch: 0", 1, (slope) => slope],
  ["sgd, batch: 0, objective: joint", 0, (slope) => slope],
  ["adaptiveRate", 1, (slope) => slope],
  ["adaptiveStep", 1, Math.sign],
])("a step of %s is the multiplicative update at the written rate", async (optimizer, freeShare, stepOf) => {
  const { params, result } = await fit(`cml(optimizer: ${optimizer}, rate: 0.05, iterations: 1)`);
  const [clamped, free] = [enumerated(GIVEN, LABELS), enumerated(GIVEN)];
  for (const name of ["s.trans", "x.probs"]) {
    const updated = GIVEN[name].map((row, k) => {
      const gaps = row.map((_, l) => clamped[name][k][l] - freeShare * free[name][k][l]);
      const all = gaps.reduce((a, b) => a + b);
      const weights = row.map((p, l) => p * Math.exp(0.05 * stepOf(gaps[l] - p * all)));
      return weights.map((weight) => weight / weights.reduce((a, b) => a + b));
    });
    expectClose(params[name].flat(), updated.flat());
  }
  expectClose(result.trace, [Math.log(enumerated(params, LABELS).total / enumerated(params).total ** freeShare)]);
});

test("the gradients hold with a sparse topology and tied tables", () => {
  for (const criterion of [conditionalLikelihood, jointLikelihood])
    expectTrueGradient(problemOf(statements(), rowsOf(LABELS)), criterion);
});

test("with one label for all states, l is 0 and nothing moves", async () => {
  const { params, result } = await fit("cml(optimizer: adaptiveStep)", rowsOf("MMMMMMM"), statements("_: M"));
  expectClose([result.trace.at(-1), ...params["s.trans"].flat()], [0, ...TRANS.flat()]);
});

test("rows stay on the simplex, and structural zeros stay zero", async () => {
  const trans = (await fit("cml(optimizer: adaptiveStep, maxStep: 10, iterations: 250)")).params["s.trans"];
  expect(trans.flat().map((p) => p > 0)).toEqual(TRANS.flat().map((p) => p > 0));
  expectClose(
    trans.map((row) => row.reduce((a, b) => a + b)),
    [1, 1, 1],
  );
});

test("labels that the topology cannot produce are an error", async () => {
  await expect(fit("cml()", rowsOf("IMIIIII"))).rejects.toThrow(/label/);
});

test("ML by gradient reaches the plain counts of one state to a label", async () => {
  const given = `data word: {The, cat, cats, sat, other}\nstate tag: {a, b, c} from "tag" ~ Markov(start: [0.2, 0.3, 0.5])
emit word ~ Categorical(probs: [0.2, 0.2, 0.2, 0.2, 0.2])\ninit tag.trans = ${JSON.stringify([START, START, START])}`;
  const rows = randomRows(1, 20).map((row) => ({ ...row, word: "cat" }));
  const [climbed, counted] = await Promise.all(
    ["cml(objective: joint, optimizer: lbfgs)", "em(iterations: 1)"].map((stage) => fit(stage, rows, given)),
  );
  expectClose(climbed.params["tag.trans"].flat(), counted.params["tag.trans"].flat(), 1e-4);
});

test("a model with features has no joint likelihood", async () => {
  await expect(fit("cml(objective: joint)", randomRows(1), FAMILIES["a chain CRF"])).rejects.toThrow("has none");
});

test.each(["cml/barrel", "cml/cycle"])("%s learns a cycle of labels", async (name) => {
  const source = readFileSync(new URL(`../../../src/stdlib/models/${name}.trl`, import.meta.url), "utf8");
  const rows = [..."IIIMMMMMMOOOOMMMMMM".repeat(4)].map((side) => ({
    side,
    residue: { I: "K", M: "L", O: "G" }[side],
  }));
  expect((await compile(source).fit(rows, { iterations: 5 })).evaluate(rows).accuracy).toBe(1);
});
