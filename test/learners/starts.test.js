import { describe, expect, test } from "vitest";
import { compile } from "../../src/api/index.js";

const model = (body) => compile(`model M {\n${body}\n}`);
const STICKY =
  "init s.start = [0.4, 0.3, 0.3]\ninit s.trans = [[0.92, 0.04, 0.04], [0.04, 0.92, 0.04], [0.04, 0.04, 0.92]]";

const CASES = {
  means: [
    "data y: real[2]\nstate s: 1..3 ~ Markov()\nemit y ~ Normal() per s",
    `${STICKY}\ninit y.mean = [[0, 0], [2, 2], [4, -1]]\ninit y.variance = 1`,
  ],
  "variances alone": [
    "data y: real\nstate s: 1..3 ~ Markov()\nemit y ~ Normal(0) per s",
    `${STICKY}\ninit y.variance = [1, 9, 100]`,
  ],
  symbols: [
    "data o: 1..4\nstate s: 1..3 ~ Markov()\nemit o ~ Categorical() per s",
    `${STICKY}\ninit o.probs = [[0.7, 0.1, 0.1, 0.1], [0.1, 0.7, 0.1, 0.1], [0.1, 0.1, 0.4, 0.4]]`,
  ],
  slopes: [
    "data y: real\nstate s: 1..2 ~ Markov()\nparam f[s]: real\nemit y ~ Normal(f[s] * y[t-1])",
    "init s.start = 0.5\ninit s.trans = [[0.95, 0.05], [0.05, 0.95]]\ninit f = [0.9, -0.7]\ninit y.variance = 1",
  ],
  "left-to-right mixtures": [
    "data y: real\nstate s: 1..3 ~ Markov(topology: leftToRight)\nstate m: 1..2 ~ Categorical() per s\nemit y ~ Normal() per s, m",
    "init s.trans = [[0.92, 0.08, 0], [0, 0.92, 0.08], [0, 0, 1]]\ninit m.probs = [0.4, 0.6]\ninit y.mean = [[0, 5], [10, 15], [2, 8]]\ninit y.variance = 0.6",
  ],
  "two chains": [
    "data y: real\nstate a: 1..2 ~ Markov()\nstate b: 1..2 ~ Markov()\nparam u[a]: real\nparam v[b]: real\nemit y ~ Normal(u[a] + v[b])",
    "init a.start = 0.5\ninit b.start = 0.5\ninit a.trans = [[0.9, 0.1], [0.1, 0.9]]\ninit b.trans = [[0.7, 0.3], [0.2, 0.8]]\ninit u = [0, 5]\ninit v = [0, 2]\ninit y.variance = 0.3",
  ],
  "unlabelled classes": [
    "data n: int\nlatent c: 1..2 ~ Categorical()\nstate s: 1..2 ~ Markov() per c\nemit n ~ Poisson() per c, s",
    "init c.probs = 0.5\ninit s.start = 0.5\ninit s.trans = [[0.9, 0.1], [0.1, 0.9]]\ninit n.rate = [[1, 9], [4, 25]]",
  ],
};

describe("an untuned fit does at least as well as the truth, from a start that does not", () => {
  test.each(Object.entries(CASES))("%s", async (_, [body, values]) => {
    const truth = model(`${body}\n${values}`);
    const data = truth.sample({ length: 50, count: 24, seed: 3 });
    const { logLikelihood } = truth.score(data);
    expect((await model(body).fit(data)).logLikelihood).toBeGreaterThan(logLikelihood);
    expect((await model(body).fit(data, { iterations: 0, restarts: 1 })).logLikelihood).toBeLessThan(logLikelihood);
  });
});

const [BODY, VALUES] = CASES.means;
const DATA = model(`${BODY}\n${VALUES}`).sample({ length: 400, seed: 5 });

test("one seed gives one result, and another seed another start", async () => {
  const [first, again, other] = await Promise.all(
    [1, 1, 2].map((seed) => model(BODY).fit(DATA, { seed, iterations: 1 })),
  );
  expect(again.result).toEqual(first.result);
  expect(other.params).not.toEqual(first.params);
});

test("with every parameter given there is one run, from those values", async () => {
  const { result } = await model(`${BODY}\n${VALUES}`).fit(DATA, { restarts: 5, iterations: 0 });
  expect([result.restarts, result.params["y.mean"][2]]).toEqual([1, [4, -1]]);
});

test("a few labels name the states, even when one state has none", async () => {
  const names = { 1: "3", 2: "1" };
  const label = DATA.s.map((state, t) => (t % 9 === 0 ? names[state] : undefined));
  const { params } = await model(BODY.replace("1..3", '1..3 from "label"')).fit({ ...DATA, label });
  expect(params["y.mean"].map(([first]) => Math.abs(Math.round(first)))).toEqual([2, 4, 0]);
});

test("values that nothing tells apart are ordered by the first emission's mean, within each parent", async () => {
  const [body, values] = CASES["unlabelled classes"];
  const data = model(`${body}\n${values}`).sample({ length: 50, count: 24, seed: 3 });
  for (const seed of [0, 1, 2, 3]) {
    const rates = (await model(body).fit(data, { seed, restarts: 4 })).params["n.rate"];
    expect(rates.flat().map((rate, i) => Math.abs(rate / [1, 9, 4, 25][i] - 1) < 0.25)).toEqual([
      true,
      true,
      true,
      true,
    ]);
  }
});

test("an `init` keeps its own order", async () => {
  const { params } = await model(`${BODY}\ninit y.mean = [[4, 0], [0, 0], [2, 1]]`).fit(DATA);
  expect(params["y.mean"].map(([first]) => Math.abs(Math.round(first)))).toEqual([4, 0, 2]);
});

test("a restart that hit no floor beats a likelier one that did", async () => {
  const chain = model("data y: real\nstate s: 1..2 ~ Markov()\nemit y ~ Normal() per s");
  const data = { y: [5, 5, 5, 5, 1, 9, 2, 7] };
  const objectives = new Map();
  const fitted = await chain.fit(data, {
    restarts: 12,
    onProgress: ({ restart, objective }) => objectives.set(restart, objective),
  });
  expect(fitted.warnings).toEqual([]);
  expect(Math.max(...objectives.values())).toBeGreaterThan(fitted.logLikelihood + 5);
});
