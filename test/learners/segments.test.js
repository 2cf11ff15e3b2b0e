import { describe, expect, test } from "vitest";
import { compile, loadFit, readCsv, toCsv } from "../../src/api/index.js";
import { expectClose, range, sumOver } from "../support/numbers.js";

const model = (body) => compile(`model M {\ndata y: real\n${body}\n}`);
const rises = (trace) => trace.every((value, i) => i === 0 || value >= trace[i - 1] - 1e-9 * Math.abs(value));
const timed = (duration, from = "") =>
  `segment p: {a, b} ${from} ~ Markov() {\nduration ~ ${duration} per p\nemit y ~ Normal() per p\n}`;
const chained = (from = "") =>
  `segment p: {a, b} ${from} ~ Markov() {\nstate s: 1..3 ~ Markov(topology: leftToRight) per p\nemit y ~ Normal() per p, s\n}`;
const LABELS = "init p.start = 0.5\ninit p.trans = [[0.1, 0.9], [0.8, 0.2]]\ninit y.variance = 0.4\n";
const CHAIN_VALUES = `${LABELS}init y.mean = [[0, 2, 4], [9, 7, 12]]\ninit s.end = [0, 0, 0.4]\ninit s.trans = [[0.6, 0.4, 0], [0, 0.6, 0.4], [0, 0, 1]]`;

describe("an untuned fit rises past the truth, from a start below it", () => {
  test.each(
    Object.entries({
      Poisson: [timed("Poisson(max: 15)"), `${LABELS}init y.mean = [0, 2]\ninit p.duration.rate = [3, 7]`],
      "censored NegativeBinomial": [
        timed("NegativeBinomial(min: 2, max: 15, censored: true)"),
        `${LABELS}init y.mean = [0, 2]\ninit p.duration.mean = [4, 7]\ninit p.duration.size = 5`,
      ],
      "an inner chain": [chained(), CHAIN_VALUES],
      "a mean for each segment": [
        "segment p: 1..2 ~ Markov() {\nduration ~ Categorical(max: 6) per p\nlatent c: real ~ Normal() per p\nemit y ~ Normal(c) per p\n}",
        `${LABELS}init c.mean = [0, 5]\ninit c.variance = 1\ninit p.duration.probs = [0.05, 0.05, 0.2, 0.3, 0.2, 0.2]`,
      ],
    }),
  )("%s", async (_, [body, values]) => {
    const truth = model(`${body}\n${values}`);
    const data = truth.sample({ length: 60, count: 8, seed: 2 });
    const { trace, logLikelihood } = (await model(body).fit(data, { restarts: 2, iterations: 60 })).result;
    expect(rises(trace)).toBe(true);
    expect(trace[0]).toBeLessThan(logLikelihood - 0.5);
    expect(logLikelihood).toBeGreaterThan(truth.score(data).logLikelihood);
  });
});

const runs = (...lengths) => lengths.flatMap((length, i) => range(length).map(() => "ab"[i % 2]));
const labelled = (p) => ({ p, y: p.map((label, t) => Math.sin(t * t) + (label === "a" ? 0 : 4)) });

test("a truncated duration is fitted so that its mean is that of the labels", async () => {
  const { params } = await model(timed("Poisson(min: 2, max: 6)", 'from "p"')).fit(labelled(runs(2, 6, 3, 5, 5, 4)));
  const means = params["p.duration.rate"].map((rate) => {
    const weight = (k) => range(k).reduce((product, i) => (product * rate) / (i + 1), 1);
    return sumOver(5, (i) => (i + 2) * weight(i + 2)) / sumOver(5, (i) => weight(i + 2));
  });
  expectClose(means, [10 / 3, 5], 1e-5);
});

test("segments too short for the inner chain are set aside, with one warning", async () => {
  const fitted = await model(chained('from "p"')).fit(labelled(runs(1, 6, 7, 2, 8, 5, 6, 7, 2)), { iterations: 2 });
  const untidy = fitted.warnings.filter(({ code }) => code === "untidy-labels");
  expect(untidy.map(({ message }) => message)).toEqual([
    "3 of 9 labelled segments are too short for the model (of `a` and `b`)",
  ]);
});

test("a labelled segment longer than `max` is refused at its place", async () => {
  const data = readCsv(toCsv(labelled(runs(3, 7))), "take.csv");
  await expect(model(timed("Geometric(max: 6)", 'from "p"')).fit(data)).rejects.toThrow(
    /`b` at t = 3.* lasts 7 frames, and `max` is 6\n.*take\.csv:5/,
  );
});

describe.each([
  ["an inner chain", chained, CHAIN_VALUES],
  [
    "a duration",
    (from) => timed("Poisson(min: 2, max: 15)", from),
    `${LABELS}init y.mean = [0, 3]\ninit p.duration.rate = [4, 7]`,
  ],
])("with %s", (_, body, values) => {
  test.each(['from "c"', 'from bio("c")', 'from transcript("c")'])(
    "a sample %s trains the model that made it",
    async (from) => {
      const truth = model(`${body(from)}\n${values}`);
      const data = readCsv(toCsv(truth.sample({ length: 50, count: 20 })));
      const fitted = loadFit((await model(body(from)).fit(data, { iterations: 25 })).save());
      expect(fitted.logLikelihood).toBeGreaterThan(truth.score(data, { given: ["p"] }).logLikelihood);
      expectClose(fitted.params["p.trans"].flat(), [0.1, 0.9, 0.8, 0.2], 0.12);
    },
  );

  test("a sequence too short for its transcript is left out", async () => {
    const truth = model(`${body('from transcript("c")')}\n${values}`);
    const text = `${toCsv((({ sequence, c, y }) => ({ sequence, c, y }))(truth.sample({ length: 40, count: 3 })))}tiny,a b a,1\ntiny,,2\n`;
    const { result, warnings } = await truth.fit(readCsv(text), { iterations: 1 });
    expect([result.sequences, warnings[0].message]).toEqual([3, expect.stringMatching(/^1 of 4 sequences.*`tiny`/)]);
  });

  test("filtering a step at a time equals filtering the whole, and a forecast is the filter on missing frames", () => {
    const truth = model(`${body()}\n${values}`);
    const y = [...truth.sample({ length: 40 }).y];
    const whole = truth.filter({ y: [...y, null, null] });
    const filter = truth.startFilter();
    const rows = y.map((value) => filter.step({ y: value }));
    for (const column of ["p.a", "p.first"]) {
      expectClose(
        rows.map((row) => row[column]),
        whole[column].slice(0, 40),
        1e-9,
        column,
      );
      expectClose(truth.forecast({ y }, { steps: 2 })[column], whole[column].slice(40), 1e-9, column);
    }
  });
});

test("given labels that are too short for the model have no probability, and are decoded around", () => {
  const model = compile(`model M {
    data y: real
    segment p: {a, b} from "p" ~ Categorical([0.5, 0.5]) {
      duration ~ Poisson(3, min: 2, max: 6)
      emit y ~ Normal(variance: 1) per p
    }
    fix y.mean = [0, 5]
  }`);
  const data = { y: [0, 0, 0, 5, 5, 5, 0], p: ["a", "a", "a", "b", "b", "b", "a"] };
  const codes = [];
  expect(model.score(data, { given: ["p"] }).logLikelihood).toBe(-Infinity);
  const { p } = model.decode(data, { given: ["p"], onWarning: ({ code }) => codes.push(code) });
  expect([[...p].join(""), codes]).toEqual(["aaabbbb", ["untidy-labels"]]);
});
