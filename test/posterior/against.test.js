import { expect, test } from "vitest";
import { compile, loadFit, readTable } from "../../src/api/index.js";
import { normalisedInformation, purityOf } from "../../src/runtime/metrics/clustering.js";

const tableOf = (rows) =>
  rows
    .flatMap((row, unit) => row.map((count, label) => ({ label: `${label}`, decoded: `${unit}`, count })))
    .filter(({ count }) => count > 0);

test("purity and NMI have their worked values", () => {
  const table = tableOf([
    [5, 2, 1],
    [1, 4, 0],
    [2, 1, 3],
  ]);
  expect(purityOf(table)).toBe(12 / 19);
  expect(normalisedInformation(table)).toBeCloseTo(0.216946, 6);
  expect(
    normalisedInformation(
      tableOf([
        [3, 0],
        [2, 0],
        [0, 4],
      ]),
    ),
  ).toBeCloseTo(1, 12);
  expect(
    normalisedInformation(
      tableOf([
        [1, 2],
        [3, 6],
      ]),
    ),
  ).toBeCloseTo(0, 12);
});

const KNOWN = `model Known {
  data x: real
  segment unit: 1..4 ~ Markov(start: [0.25, 0.25, 0.25, 0.25]) {
    duration ~ Categorical([0.2, 0.2, 0.2, 0.2, 0.2], max: 5)
    emit x ~ Normal(variance: 0.01) per unit
  }
  fix unit.trans = 0.25
  fix x.mean = [1, 2, 3, 4]
}`;
const x = [1, 1, 1, 2, 2, 3, 3, 3, 1, 1];
const truth = [..."aaaaabbccc"];

test("a segment's figures are those counted by hand", () => {
  const result = compile(KNOWN).evaluate({ x, truth }, { against: "truth", boundaryTolerance: 0 });
  expect(result).toMatchObject({
    variable: "unit",
    used: 3,
    purity: 0.7,
    // Units 1, 2, 3, 1 map to a, a, b, a, which collapse to a b a against a b c.
    errorRate: 1 / 3,
    segments: { total: 3, decoded: 4, overSegmentation: 4 / 3, purity: 0.75 },
    boundaries: { recall: 1 / 2, precision: 1 / 3 },
  });
  expect(compile(KNOWN).evaluate({ x, truth }, { against: "truth", labelMap: { c: "a", b: "" } })).toMatchObject({
    purity: 1,
    total: 8,
  });
  const bounded = compile(KNOWN).evaluate({ x, truth }, { against: "truth", given: ["unit.first"] });
  expect(bounded.boundaries.f1).toBe(1);
});

test("a column of label files gives what their labels give", () => {
  const readFile = () => "0 500000 a\n500000 700000 b\n700000 1000000 c\n";
  const data = readTable({ x, truth: x.map(() => "take.phn") }, "d", { readFile });
  const model = compile(KNOWN);
  expect(model.evaluate(data, { against: "truth" })).toEqual(model.evaluate({ x, truth }, { against: "truth" }));
});

test("a latent is judged by sequence, and wrong calls say what is wrong", () => {
  const model = compile(`model L {
    data x: real
    latent c: 1..2 ~ Categorical([0.5, 0.5])
    emit x ~ Normal(variance: 1) per c
    fix x.mean = [0, 9]
  }`);
  const data = { sequence: [1, 1, 1, 2, 3], x: [0, 0, 0, 9, 0], kind: ["u", null, null, "v", "v"] };
  expect(model.evaluate(data, { against: "kind" })).toMatchObject({ unit: "sequence", total: 3, purity: 2 / 3 });
  expect(() => model.evaluate(data, { against: "knid" })).toThrow(/no column `knid`/);
  expect(() => model.evaluate(data, { against: "kind", variable: "x" })).toThrow(/there is `c`/);
});

test.each(["duration ~ Poisson(max: 6)", "state part: 1..2 ~ Markov(topology: leftToRight)"])(
  "fitting with boundaries alone hides the labels, under %s",
  async (inside) => {
    const model = compile(`model U {
      data x: real
      segment unit: 1..2 from "truth" ~ Categorical() {
        ${inside}
        emit x ~ Normal(variance: 1) per unit
      }
    }`);
    const data = { x: [9, 9, 9, 0, 3, 0, 12, 6, 12, 0, 0, 3], truth: [..."aaabbbcccaaa"] };
    const fit = loadFit((await model.fit(data, { given: ["unit.first"] })).save());
    expect(fit.params["x.mean"]).toEqual([expect.closeTo(1, 6), expect.closeTo(9.5, 6)]);
    expect(fit.decode(data, { given: ["unit.first"] }).unit.join("")).toBe("222111222111");
  },
);
