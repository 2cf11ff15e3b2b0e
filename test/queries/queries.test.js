import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { expectClose, range } from "../support/numbers.js";

const model = (body) => compile(`model M {\n${body}\n}`);
const CHAIN = 'state s: {A, B} from "s" ~ Markov()\ninit s.start = [0.5, 0.5]\ninit s.trans = [[0.9, 0.1], [0.2, 0.8]]';
const SYMBOLS = model(
  `${CHAIN}\ndata o: {x, y}\nemit o ~ Categorical() per s\ninit o.probs = [[0.9, 0.1], [0.2, 0.8]]`,
);
const average = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

test("labels count only when they are given", () => {
  const data = { o: ["x", "y"], s: ["A", null] };
  const paths = { AA: 0.45 * 0.9 * 0.1, AB: 0.45 * 0.1 * 0.8, BA: 0.1 * 0.2 * 0.1, BB: 0.1 * 0.8 * 0.8 };
  expectClose(SYMBOLS.score(data).logLikelihood, Math.log(paths.AA + paths.AB + paths.BA + paths.BB));
  expectClose(SYMBOLS.score(data, { given: ["s"] }).logLikelihood, Math.log(paths.AA + paths.AB));
  expect(SYMBOLS.decode(data).s).toEqual(["B", "B"]);
  expect(SYMBOLS.decode(data, { given: ["s"] }).s).toEqual(["A", "A"]);
  const best = SYMBOLS.decode(data, { nbest: 9 });
  expect(best.s.join("")).toBe("BBAAABBA");
  expectClose(
    best["path.logProbability"].filter((_, i) => i % 2 === 0),
    [paths.BB, paths.AA, paths.AB, paths.BA].map(Math.log),
  );
});

test("a forecast is a mixture over the predicted states", () => {
  const chain = model(
    `${CHAIN}\ndata y: real\nemit y ~ Normal() per s\ninit y.mean = [0, 100]\ninit y.variance = [1, 4]`,
  );
  const forecast = chain.forecast({ y: [0.5] }, { steps: 2, level: 0.9 });
  expect([...forecast.t]).toEqual([1, 2]);
  expectClose(forecast["s.B"], [0.1, 0.17]);
  expectClose(forecast["y.mean"], [10, 17]);
  expectClose(forecast["y.variance"][0], 0.9 * 1 + 0.1 * 4 + 0.09 * 100 ** 2);
  // Half of state B lies above the 95% point, and Φ(−1.5932188) = 0.05 / 0.9.
  expectClose([forecast["y.lower"][0], forecast["y.upper"][0]], [-1.5932188, 100], 1e-6);
});

test("the interval of a count has whole ends", () => {
  const forecast = model("data n: int\nemit n ~ Poisson(10)").forecast({ n: [3] }, { steps: 1 });
  expect([forecast["n.lower"][0], forecast["n.upper"][0]]).toEqual([4, 17]);
});

test("a model that reads its own counts is forecast by simulation, and says so", () => {
  const warnings = [];
  const counts = model("data n: int\nemit n ~ Poisson(1 + 0.5 * n[t-1])");
  const forecast = counts.forecast({ n: [3, 20] }, { steps: 3, onWarning: ({ code }) => warnings.push(code) });
  expectClose(forecast["n.mean"][0], 11);
  expectClose(forecast["n.mean"], [11, 6.5, 4.25], 0.02);
  expectClose(forecast["n.variance"][1], 6.5 + 0.25 * 11, 0.03);
  expect(warnings).toEqual(["approximate"]);
});

test("a forecast needs the covariates of its steps", () => {
  const regression = model("data x: real\ndata y: real\nemit y ~ Normal(2 * x + x[t-1], variance: 1)");
  const data = { x: [1, 2], y: [0, 0] };
  expectClose(regression.forecast(data, { steps: 2, covariates: { x: [10, 20] } })["y.mean"], [22, 50]);
  expect(() => regression.forecast(data, { steps: 2, covariates: { x: [10] } })).toThrow(/no forecast at step 2.*`x`/);
});

test("filtering a step at a time equals filtering the whole", () => {
  const lagged = model(`data y: real
    latent c: 1..2 ~ Categorical([0.3, 0.7])
    state s: 1..2 ~ Markov(start: [0.4, 0.6], trans: [[0.8, 0.2], [0.3, 0.7]])
    emit y ~ Normal(c * s - 0.5 * s[t-2] + 0.3 * y[t-3], variance: 1)`);
  const y = [...lagged.sample({ length: 12, seed: 2 }).y].with(6, null);
  const whole = lagged.filter({ y });
  const filter = lagged.startFilter();
  const rows = y.map((value) => filter.step({ y: value }));
  for (const column of ["t", "c.1", "s.2"])
    expectClose(
      rows.map((row) => row[column]),
      whole[column],
    );
  expectClose(filter.logLikelihood, lagged.score({ y }).logLikelihood);
});

test("a step filter survives a refused row", () => {
  const filter = SYMBOLS.startFilter();
  filter.step({ o: "x" });
  expect(() => filter.step({ o: "z" })).toThrow("`z` is not a value of `o`");
  expectClose(filter.step({ o: "y" })["s.A"], SYMBOLS.filter({ o: ["x", "y"] })["s.A"][1]);
});

test("samples have the model's frequencies, and one seed gives one sample", () => {
  const { s, o } = SYMBOLS.sample({ length: 20000, seed: 4 });
  expectClose(average(s.map((state) => Number(state === "A"))), 2 / 3, 0.02);
  expectClose(average(o.filter((_, t) => s[t] === "B").map((symbol) => Number(symbol === "y"))), 0.8, 0.02);
  expect(SYMBOLS.sample({ length: 50, seed: 4 }).o).toEqual(o.slice(0, 50));
});

test("a sample honours `end`, covariates and column names", () => {
  const chain = model(`data x: real
    data y: real[2] from "east", "north"
    state s: 1..3 from "part" ~ Markov(topology: leftToRight, end: last)
    emit y ~ Normal([x, s], variance: 1e-12)
    init s.trans = [[0.9, 0.1, 0], [0, 0.9, 0.1], [0, 0, 1]]`);
  const sample = chain.sample({ covariates: { x: [5, 6, 7] }, count: 2 });
  expect(Object.keys(sample)).toEqual(["sequence", "t", "part", "x", "east", "north"]);
  expect(sample.part.join("")).toBe("123123");
  expectClose([...sample.east, ...sample.north], [5, 6, 7, 5, 6, 7, 1, 2, 3, 1, 2, 3], 1e-4);
  expect(() => chain.sample({ length: 3 })).toThrow("reads `x` without emitting it");
  expect(() => chain.sample({ covariates: { x: [5, 6] } })).toThrow("no path of 2 frames");
});

test("evaluation counts frames for a state, and skips empty labels", () => {
  const result = SYMBOLS.evaluate({ o: [..."xxxyyyy"], s: ["A", "A", "B", "B", "B", "B", null] });
  expect(result).toMatchObject({ unit: "frame", correct: 5, total: 6, accuracy: 5 / 6 });
  expect(result.labels.s.confusion).toContainEqual({ label: "B", decoded: "A", count: 1 });
});

test("evaluation counts sequences for a latent, and an unseen label is an error", async () => {
  const rows = (id, label, centre) => range(4).map((t) => ({ sequence: id, label, y: centre + t / 4 }));
  const classes = model('data y: real\nlatent c: symbol from "label" ~ Categorical()\nemit y ~ Normal() per c');
  const fitted = await classes.fit([...rows(1, "low", 0), ...rows(2, "high", 9)]);
  const result = fitted.evaluate([
    ...rows(1, "low", 1),
    ...rows(2, "low", 8),
    ...rows(3, "high", 8),
    ...rows(4, "new", 0),
  ]);
  expect(result).toMatchObject({ unit: "sequence", correct: 2, total: 4 });
});

test("an impossible sequence is named with its frame", () => {
  const strict = model(`${CHAIN}\ndata o: {x, y, z}\nemit o ~ Categorical([0.5, 0.5, 0])`);
  const data = { sequence: ["a", "b", "b", "b"], o: [..."xxzy"] };
  expect(strict.score(data).sequences.map(({ logLikelihood }) => logLikelihood > -Infinity)).toEqual([true, false]);
  for (const query of ["decode", "filter", "smooth"])
    expect(() => strict[query](data)).toThrow(/`b` is impossible.* t = 1\n.*data:3/);
});

test("a segment's boundaries are numbers in every table, and its labels are text", () => {
  const model = compile(`model M {
    data y: real
    segment p: 1..2 from "label" ~ Categorical([0.5, 0.5]) {
      duration ~ Categorical([0, 1], max: 2)
      emit y ~ Normal(p, variance: 1)
    }
  }`);
  const sampled = model.sample({ length: 4 });
  const [decoded, smoothed] = [model.decode({ y: [1, 1, 2, 2] }), model.smooth(sampled)];
  for (const column of [
    sampled["p.first"],
    sampled["label.first"],
    decoded["p.first"],
    smoothed["p.first"].map(Math.round),
  ])
    expect(column).toEqual(Float64Array.of(1, 0, 1, 0));
  expect(decoded.p).toEqual(["1", "1", "2", "2"]);
});
