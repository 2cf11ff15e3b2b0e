import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";

const INVARIANT = { approximation: "invariant" };
const DIAGONAL = { approximation: "diagonal" };
const json = JSON.stringify;
const sum = (values) => values.reduce((a, b) => a + b, 0);
const range = (length) => Array.from({ length }, (_, i) => i);
const modelOf = (...lines) => compile(`model M {\n${lines.join("\n")}\n}`);

const BAKIS = [
  [0.9, 0.1],
  [0, 1],
];
const SYMBOLS = [
  [0.8, 0.2],
  [0.3, 0.7],
];
const hmm = ({ trans = BAKIS, probs = SYMBOLS, start = trans.map((_, i) => Number(i === 0)), more = "" } = {}) =>
  modelOf(
    "data o: 0..1",
    `state s: 1..${trans.length} ~ Markov(start: ${json(start)}, trans: ${json(trans)}${more})`,
    "emit o ~ Categorical() per s",
    `fix o.probs = ${json(probs)}`,
  );
const probability = (model, o, options) => Math.exp(model.score({ o }, options).logLikelihood);
const strings = (length) => range(2 ** length).map((bits) => range(length).map((t) => (bits >> t) & 1));

/** x(t) for each t, by plain products. */
function marginals(start, trans, length) {
  const rows = [start];
  while (rows.length < length) rows.push(start.map((_, j) => sum(rows.at(-1).map((p, i) => p * trans[i][j]))));
  return rows;
}

test("the thesis's fixture has its golden values", () => {
  const [model, o] = [hmm(), [0, 1, 1]];
  expect(probability(model, o)).toBeCloseTo(0.0752, 12);
  expect(probability(hmm({ more: ", end: last" }), o)).toBeCloseTo(0.04928, 12);
  expect(probability(hmm({ more: ", end: last" }), o, INVARIANT)).toBeCloseTo(0.059, 12);
  for (const options of [INVARIANT, DIAGONAL]) expect(probability(model, o, options)).toBeCloseTo(0.059, 12);
  const best = model.decode({ o }, { nbest: 1 });
  expect([...best.s].map(Number)).toEqual([1, 2, 2]);
  expect(Math.exp(best["path.logProbability"][0])).toBeCloseTo(0.0392, 12);
  expect(model.smooth({ o })["s.1"][1]).toBeCloseTo(0.478723, 6);
});

test("smoothing missing data gives x(t), which is the mean of gamma(t)", () => {
  const nothing = { o: new Array(5).fill(Number.NaN) };
  const x = hmm().smooth(nothing)["s.1"];
  expect(x[2]).toBeCloseTo(0.81, 12);
  expect(x[4]).toBeCloseTo(0.6561, 12);
  expect(
    hmm({
      trans: [
        [0.9, 0.1],
        [0.2, 0.8],
      ],
    }).smooth(nothing)["s.1"][4],
  ).toBeCloseTo(0.7467, 12);
  const model = hmm();
  expect(sum(strings(4).map((o) => probability(model, o) * model.smooth({ o })["s.1"][2]))).toBeCloseTo(x[2], 12);
});

test("the approximation is a distribution, at the thesis's divergence from the exact one", () => {
  const model = hmm();
  const pairs = strings(4).map((o) => [probability(model, o), probability(model, o, INVARIANT)]);
  expect(sum(pairs.map(([, q]) => q))).toBeCloseTo(1, 12);
  expect(sum(pairs.map(([p, q]) => p * Math.log(p / q)))).toBeCloseTo(0.0208469, 7);
});

test.each([
  ["one frame", {}, [1]],
  [
    "equal rows",
    {
      trans: [
        [0.4, 0.6],
        [0.4, 0.6],
      ],
    },
    [0, 1, 1, 0],
  ],
  ["states that emit alike", { probs: [SYMBOLS[0], SYMBOLS[0]] }, [0, 1, 1, 0]],
  [
    "a certain path",
    {
      trans: [
        [0, 1],
        [1, 0],
      ],
    },
    [0, 1, 1, 0],
  ],
])("it is exact for %s", (_, parts, o) => {
  for (const options of [INVARIANT, DIAGONAL])
    expect(probability(hmm(parts), o, options)).toBeCloseTo(probability(hmm(parts), o), 12);
});

test("it admits an illegal path, which the frame-wise decoder marks", () => {
  const [model, o] = [
    hmm({
      probs: [
        [1, 0],
        [0, 1],
      ],
    }),
    [0, 1, 0],
  ];
  expect(probability(model, o)).toBe(0);
  expect(probability(model, o, INVARIANT)).toBeCloseTo(0.081, 12);
  const path = model.decode({ o }, INVARIANT);
  expect([...path.s].map(Number)).toEqual([1, 2, 1]);
  expect([...path["path.illegal"]]).toEqual([0, 0, 1]);
  expect(probability(model, [1, 0], INVARIANT)).toBe(0);
  expect(() => model.decode({ o: [1, 0] }, INVARIANT)).toThrow(/impossible/);
});

test.each([
  [
    "complex eigenvalues",
    [
      [0.2, 0.7, 0.1],
      [0.05, 0.25, 0.7],
      [0.8, 0.1, 0.1],
    ],
  ],
  [
    "a left-to-right chain",
    [
      [0.8, 0.2, 0],
      [0, 0.9, 0.1],
      [0, 0, 1],
    ],
  ],
])("Gaussian mixtures follow the formula, with %s", (_, trans) => {
  const means = [
    [0, 1],
    [6, 7],
    [12, 14],
  ];
  const model = modelOf(
    "data y: real",
    `state s: 1..3 ~ Markov(start: [1, 0, 0], trans: ${json(trans)})`,
    "state m: 1..2 ~ Categorical([0.5, 0.5])",
    "emit y ~ Normal(variance: 1) per s, m",
    `fix y.mean = ${json(means)}`,
  );
  const y = range(3000).map((t) => 7 + 7 * Math.cos(t * t));
  const density = (value, mean) => Math.exp(-0.5 * (value - mean) ** 2) / Math.sqrt(8 * Math.PI);
  const joints = marginals([1, 0, 0], trans, y.length).map((x, t) =>
    x.map((p, s) => p * sum(means[s].map((mean) => density(y[t], mean)))),
  );
  for (const options of [INVARIANT, DIAGONAL]) {
    const { logLikelihood, modes } = model.score({ y }, options);
    expect(logLikelihood).toBeCloseTo(sum(joints.map((row) => Math.log(sum(row)))), 6);
    expect(modes?.fallbacks).toBe(options === DIAGONAL ? 0 : undefined);
    expect([...model.decode({ y }, options).s].map(Number)).toEqual(
      joints.map((row) => 1 + row.indexOf(Math.max(...row))),
    );
  }
});

const words = (stays) =>
  modelOf(
    "data o: 0..1",
    'latent w: {a, b} from "w" ~ Categorical([0.5, 0.5])',
    "state s: 1..2 ~ Markov(topology: leftToRight) per w",
    "emit o ~ Categorical() per w, s",
    `fix s.trans = ${json(
      stays.map((stay) => [
        [stay, 1 - stay],
        [0, 1],
      ]),
    )}`,
    `fix o.probs = ${json([SYMBOLS, SYMBOLS.toReversed()])}`,
  );

test("equal eigenvalues are pooled across words, and merged ones take their mean", () => {
  const [model, o] = [words([0.875, 0.75]), [0, 0, 1, 1, 1]];
  expect(model.score({ o }, DIAGONAL).modes).toEqual({ total: 4, kept: 3, compression: 0.25, fallbacks: 0 });
  const close = words([0.75, 0.6875]);
  const merged = close.score({ o }, { ...DIAGONAL, compression: 0.5 });
  expect(merged.modes.kept).toBe(2);
  expect(merged.logLikelihood).toBeCloseTo(words([0.71875, 0.71875]).score({ o }, INVARIANT).logLikelihood, 12);
});

test("eval decides by the approximate score, also where the exact one differs", () => {
  const model = words([0.875, 0.5]);
  const decision = (o, options) => {
    const [a, b] = ["a", "b"].map((w) => model.score({ o, w: o.map(() => w) }, { given: ["w"], ...options }));
    return a.logLikelihood > b.logLikelihood ? "a" : "b";
  };
  const all = strings(6);
  const data = all.flatMap((o, sequence) => {
    const w = decision(o, INVARIANT);
    return o.map((symbol) => ({ sequence, o: symbol, w }));
  });
  expect(model.evaluate(data, INVARIANT).accuracy).toBe(1);
  expect(model.evaluate(data).accuracy).toBeLessThan(1);
});

test("a defective matrix falls back, and says so", () => {
  const model = hmm({
    trans: [
      [0.8, 0.2, 0],
      [0, 0.8, 0.2],
      [0, 0, 1],
    ],
    probs: [...SYMBOLS, [0.5, 0.5]],
  });
  const [o, said] = [[0, 1, 1, 0, 1], []];
  const found = probability(model, o, { ...DIAGONAL, onWarning: ({ text }) => said.push(text) });
  expect(found).toBe(probability(model, o, INVARIANT));
  expect(said).toEqual([expect.stringContaining("1 transition matrix cannot be diagonalised")]);
});

test("options that do not apply are refused", () => {
  const data = { o: [0, 1] };
  expect(() => hmm().score(data, { compression: 0.5 })).toThrow(/is for the approximation `diagonal`/);
  expect(() => hmm().score(data, { ...DIAGONAL, compression: 1 })).toThrow(/below 1/);
  expect(() => hmm().decode(data, { ...INVARIANT, nbest: 2 })).toThrow(/frame-wise/);
  const level = modelOf("data o: real", "latent z: real ~ Normal(0, variance: 1)", "emit o ~ Normal(z, variance: 1)");
  expect(() => level.score(data, INVARIANT)).toThrow(/continuous variables/);
  const driven = modelOf(
    "data o: real",
    "state s: 1..2 ~ Markov(start: 1, trans: softmax(identity(2) * o[t-1]))",
    "emit o ~ Normal(s, variance: 1)",
  );
  expect(() => driven.score(data, INVARIANT)).toThrow(/draws `s` from data/);
});

test("a bigram of the symbols multiplies either score", () => {
  const model = modelOf(
    "data o: 0..1",
    'data pair: 0..1 from "o"',
    `state s: 1..2 ~ Markov(start: 1, trans: ${json(BAKIS)})`,
    "emit o ~ Categorical() per s",
    "emit pair ~ Categorical() per pair[t-1]",
    `fix o.probs = ${json(SYMBOLS)}`,
    "fix pair.probs = [[0.6, 0.4], [0.1, 0.9]]",
  );
  expect(probability(model, [0, 1, 1])).toBeCloseTo(0.0752 * 0.4 * 0.9, 12);
  expect(probability(model, [0, 1, 1], INVARIANT)).toBeCloseTo(0.059 * 0.4 * 0.9, 12);
});

test("training the symbols alone never lowers the likelihood, and leave-one-out takes the approximation", async () => {
  const data = words([0.875, 0.75]).sample({ count: 8, length: 40 });
  const model = modelOf(
    "data o: 0..1",
    'latent w: {a, b} from "w" ~ Categorical([0.5, 0.5])',
    "state s: 1..2 ~ Markov(topology: leftToRight) per w",
    "emit o ~ Categorical() per w, s",
    `fix s.trans = ${json(BAKIS)}`,
  );
  const { params, result } = await model.fit(data, { threads: 1, iterations: 10, tolerance: 0 });
  expect(params["s.trans"]).toEqual([BAKIS, BAKIS]);
  expect(result.trace).toEqual(result.trace.toSorted((a, b) => a - b));
  const { folds } = await model.crossValidate(data, { folds: 8, threads: 1, iterations: 5, ...INVARIANT });
  expect(folds.map(({ total }) => total)).toEqual(new Array(8).fill(1));
  await expect(model.crossValidate(data, { folds: 8, threads: 1, compression: 0.1 })).rejects.toThrow(/diagonal/);
});
