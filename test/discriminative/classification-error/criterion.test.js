import { describe, expect, test } from "vitest";
import {
  ClassificationError,
  contestOf,
  LOSSES,
} from "../../../src/runtime/discriminative/classification-error/criterion.js";
import { withSharpness } from "../../../src/runtime/discriminative/classification-error/settings.js";
import { MCE } from "../../../src/stdlib/stages/margins.js";
import { expectTrueGradient, FAMILIES, problemOf, randomRows } from "../support.js";

const PLAIN = { loss: "sigmoid", slope: 0.1, rivals: 3, exponent: 0.7, rivalWeight: 1, perFrame: false, paths: "sum" };
const errorOf = (settings) => new ClassificationError({ ...PLAIN, ...settings });

describe.each(Object.entries(FAMILIES))("%s", (_, model) => {
  test.each([
    {},
    { loss: "softplus", paths: "best" },
    { paths: "best", perFrame: true, rivalWeight: 0.6, exponent: 0 },
  ])("has the true gradient under %o", (settings) =>
    expectTrueGradient(problemOf(model, randomRows(1)), errorOf(settings), 2),
  );
});

test.each(["sum", "best"])("has the true gradient against transcripts, by the %s of paths", (paths) => {
  const model =
    'data y: real\nsegment p: {a, b} from transcript("said") ~ Markov() {\nstate q: 1..2 ~ Markov(topology: leftToRight) per p\nemit y ~ Normal() per p, q\n}';
  const rows = randomRows(2, 3, 6).map((row) => ({ ...row, said: row.kind === "p" ? "a b" : "b" }));
  expectTrueGradient(problemOf(model, rows), errorOf({ paths }));
});

describe("on Gaussian classes", () => {
  const MODEL = 'data y: real\nlatent kind: {p, q, r} from "kind" ~ Categorical()\nemit y ~ Normal() per kind';
  const rows = randomRows(3);
  const { program, examples } = problemOf(MODEL, rows);
  const [shares, means, variances] = ["kind.probs", "y.mean", "y.variance"].map((name) =>
    program.theta.subarray(program.space.slot(name).offset),
  );
  const [right, ...wrong] = [0, 1, 2].map((k) =>
    rows
      .slice(0, 5)
      .reduce(
        (log, { y }) => log - ((y - means[k]) ** 2 / variances[k] + Math.log(2 * Math.PI * variances[k])) / 2,
        Math.log(shares[k]),
      ),
  );
  const contest = (settings) => contestOf(examples[0], { ...PLAIN, ...settings });

  test("the loss is that of the equations", () => {
    const d = ((0.8 / 0.7) * Math.log((Math.exp(0.7 * wrong[0]) + Math.exp(0.7 * wrong[1])) / 2) - right) / 5;
    const settings = { rivalWeight: 0.8, perFrame: true, slope: 2 };
    expect(-errorOf(settings).add(examples[0])).toBeCloseTo(1 / (1 + Math.exp(-2 * d)), 10);
    expect(-errorOf({ ...settings, loss: "softplus" }).add(examples[0])).toBeCloseTo(Math.log(1 + Math.exp(2 * d)), 10);
  });

  test("the exponent goes from the rivals' mean to their best", () => {
    for (const exponent of [0, 1e-7])
      expect(contest({ exponent }).shortfall).toBeCloseTo((wrong[0] + wrong[1]) / 2 - right, 5);
    expect(contest({ exponent: 1e9 }).shortfall).toBeCloseTo(Math.max(...wrong) - right, 7);
    expect(contest({ rivals: 1 }).shortfall).toBeCloseTo(Math.max(...wrong) - right, 10);
    expect(contest({}).shares.reduce((a, b) => a + b)).toBeCloseTo(1, 12);
  });

  test("without weight on the rivals, the shortfall is minus the likelihood", () => {
    expect(contest({ rivalWeight: 0 }).shortfall).toBeCloseTo(-right, 10);
  });

  test("the default slope is set by the distance to the best rival", () => {
    const { slope, exponent } = withSharpness(MCE.settings({}), [examples[0]]);
    const gap = Math.abs(Math.max(...wrong) - right);
    expect(slope).toBeCloseTo(2 / (gap / 5), 8);
    expect(exponent).toBeCloseTo(8 / gap, 8);
  });
});

test("softplus keeps a gradient on gross errors, and neither loss overflows", () => {
  expect([LOSSES.softplus.value(1e4), LOSSES.softplus.derivative(1e4), LOSSES.softplus.value(-1e4)]).toEqual([
    1e4, 1, 0,
  ]);
  expect([LOSSES.sigmoid.value(1e4), LOSSES.sigmoid.derivative(1e4), LOSSES.sigmoid.derivative(-1e4)]).toEqual([
    1, 0, 0,
  ]);
});

test("a sequence without a rival counts for nothing", () => {
  const rows = randomRows(1, 1);
  const { examples } = problemOf(
    'data y: real\nlatent kind: symbol from "kind" ~ Categorical()\nemit y ~ Normal() per kind',
    rows,
  );
  expect(errorOf({}).add(examples[0])).toBe(0);
});
