import { describe, expect, test } from "vitest";
import { tablesOf } from "../../src/api/data.js";
import { compile } from "../../src/api/index.js";
import { compileSource } from "../../src/compiler/compile.js";
import { bind } from "../../src/runtime/binding/bind.js";
import { thetaOfValues } from "../../src/runtime/parameter-values.js";
import { logPrior } from "../../src/runtime/prior.js";
import { Program } from "../../src/runtime/program.js";
import { score } from "../../src/runtime/queries/inference.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, range, slopeAlong } from "../support/numbers.js";

const model = (body) => `model M {\n${body}\n}`;
const fit = (body, data, options) => compile(model(body)).fit(data, options);
const rises = (trace) => trace.every((value, i) => i === 0 || value >= trace[i - 1] - 1e-10 * Math.abs(value));

const TRUTH = compile(
  model(`
  data y: real[2]
  data u: real
  data n: int
  data b: int
  data o: {p, q, r}
  state s: 1..2 ~ Markov()
  emit y ~ MvNormal() per s
  emit u ~ Normal(0.5 * u[t-1] + y[1] + s, variance: 1)
  emit n ~ Poisson() per s
  emit b ~ Bernoulli() per s
  emit o ~ Categorical() per s
  init s.start = [0.5, 0.5]
  init s.trans = [[0.85, 0.15], [0.2, 0.8]]
  init y.mean = [[0, 1], [3, -1]]
  init y.covariance = [[[1, 0.5], [0.5, 1]], [[1.5, -0.4], [-0.4, 0.8]]]
  init n.rate = [2, 7]
  init b.prob = [0.2, 0.7]
  init o.probs = [[0.7, 0.2, 0.1], [0.15, 0.25, 0.6]]`),
);
const DATA = TRUTH.sample({ length: 30, count: 20, seed: 1 });
const gaps = randomStream(1, "gaps");
const GAPPY = {
  ...DATA,
  y1: DATA.y1.map((y) => (gaps() < 0.15 ? Number.NaN : y)),
  y2: DATA.y2.map((y) => (gaps() < 0.15 ? Number.NaN : y)),
};

/** Directions in θ that keep to the constraints and the held entries. */
function directions({ slots, size }) {
  return slots.flatMap(({ parameter, held, offset, lengths }) => {
    const width = lengths.at(-1) ?? 1;
    return range(held.length).flatMap((i) => {
      const [row, column] = [Math.floor(i / width), i % width];
      const direction = new Float64Array(size);
      direction[offset + i] = 1;
      if (parameter.constraint === "covariance")
        direction[offset + (row - (row % width) + column) * width + (row % width)] = 1;
      if (parameter.constraint === "simplex") direction[offset + held.indexOf(0, row * width)] -= 1;
      return held[i] ? [] : [{ name: `${parameter.name} ${i}`, direction }];
    });
  });
}

const CHAIN = "state s: 1..2 ~ Markov()\n";
const CASES = {
  "diagonal, with gaps": ["data y: real[2]\nemit y ~ Normal() per s", GAPPY],
  "full covariance, with gaps": ["data y: real[2]\nemit y ~ MvNormal() per s", GAPPY],
  "tied covariance and a fixed mean": [
    "data y: real[2]\nparam C: covariance[2]\nemit y ~ MvNormal(covariance: C) per s\nfix y.mean = [[0.3, _], [_, _]]",
  ],
  "a fixed covariance entry": ["data y: real[2]\nemit y ~ MvNormal() per s\nfix y.covariance = [[_, 0.2], [0.2, _]]"],
  "one standard deviation for all": ["data y: real[2]\nparam v: positive\nemit y ~ Normal(sd: v) per s"],
  "a shared mean under unequal variances": [
    "data u: real\nparam m: real\nemit u ~ Normal(m) per s\nprior s.trans ~ Dirichlet(3)",
  ],
  regression: [
    "data u: real\ndata y: real[2]\nparam a[s]: real\nparam c: real[2]\nparam f: real\nemit u ~ Normal(a[s] + dot(c, y) + f * u[t-1]) per s",
  ],
  "vector autoregression": [
    "data y: real[2]\nparam A: real[2, 2]\nparam m[s]: real[2]\nemit y ~ MvNormal(A * y[t-1] + m[s]) per s",
  ],
  "a product of parameters": [
    "data u: real\nparam m[s]: real\nparam f: real\nemit u ~ Normal(m[s] + f * (u[t-1] - m[s[t-1]]))",
  ],
  "counts and symbols": [
    "data n: int\ndata b: int\ndata o: {p, q, r}\nemit n ~ Poisson() per s\nemit b ~ Bernoulli() per s\nemit o ~ Categorical() per s\nfix o.probs = [[_, 0.3, _], [_, _, _]]",
  ],
  "conjugate priors": [
    `data n: int\ndata b: int\ndata u: real\nemit n ~ Poisson() per s\nemit b ~ Bernoulli() per s\nemit u ~ Normal() per s
    prior n.rate ~ Gamma(shape: 9, rate: 4)\nprior b.prob ~ Beta(8, beta: 3)\nprior s.trans ~ Dirichlet(6)
    prior u.mean ~ Normal(1, variance: 0.5)\nprior u.variance ~ InverseGamma(shape: 5, scale: 3)`,
  ],
  "matrix priors": [
    "data y: real[2]\nemit y ~ MvNormal() per s\nprior y.mean ~ MvNormal([1, 0], covariance: [[0.2, 0.1], [0.1, 0.3]])\nprior y.covariance ~ InverseWishart(df: 9, scale: [[4, 1], [1, 3]])",
  ],
};

describe("EM rises, and ends where the objective has no slope", () => {
  test.each(Object.entries(CASES))("%s", async (_, [body, table = DATA]) => {
    const source = model(`${CHAIN}${body}\nprior s.start ~ Dirichlet(2)`);
    const options = { tolerance: 1e-14, restarts: 1, iterations: 20_000 };
    const { trace, params, logLikelihood, converged } = (await compile(source).fit(table, options)).result;
    expect(converged).toBe(true);
    const { graph, data } = bind(compileSource(source, { file: "m" }).graph, tablesOf(table), []);
    const program = new Program(graph);
    const likelihood = (theta) => score(program.setParameters(theta), data).logLikelihood;
    const objective = (theta) => likelihood(theta) + logPrior(program.space, theta);
    const theta = thetaOfValues(graph, program.space, params, expect.fail);
    expect(rises(trace)).toBe(true);
    expect(trace.at(-1)).toBeGreaterThan(trace[0] + 1e-3);
    expectClose([logLikelihood, trace.at(-1)], [likelihood(theta), objective(theta)]);
    for (const { name, direction } of directions(program.space)) {
      expect(Math.abs(slopeAlong(objective, theta, direction)), name).toBeLessThan(2e-3);
    }
  });
});

test("full labels give counts and averages", async () => {
  const data = { s: ["a", "a", "b", "a", "b", "b", "b"], y: [1, 3, 10, 2, 14, 11, 13] };
  const { params } = await fit('data y: real\nstate s: {a, b} from "s" ~ Markov()\nemit y ~ Normal() per s', data);
  expectClose(params["s.trans"].flat(), [1 / 3, 2 / 3, 1 / 3, 2 / 3]);
  expectClose([...params["y.mean"], ...params["y.variance"]], [2, 12, 2 / 3, 2.5]);
});

test("a prior gives the posterior's mode", async () => {
  const body =
    "data n: int\ndata o: {p, q}\nemit n ~ Poisson()\nemit o ~ Categorical()\nprior n.rate ~ Gamma(shape: 3, rate: 2)\nprior o.probs ~ Dirichlet([2, 4])";
  const { params } = await fit(body, { n: [1, 4, 2], o: ["p", "p", "q"] });
  expectClose([params["n.rate"], ...params["o.probs"]], [(7 + 2) / (3 + 2), 3 / 7, 4 / 7]);
});

test("Viterbi training ends at the averages along its own best path", async () => {
  const body = `${CHAIN}data y1: real\nemit y1 ~ Normal() per s`;
  const fitted = await fit(body, DATA, { method: "viterbi" });
  const path = fitted.decode(DATA).s;
  const average = (state) =>
    DATA.y1.filter((_, t) => path[t] === state).reduce((sum, y, _, all) => sum + y / all.length, 0);
  expectClose(fitted.params["y1.mean"], [average("1"), average("2")]);
  expect(rises(fitted.result.trace)).toBe(true);
  expectClose(fitted.logLikelihood, fitted.score(DATA).logLikelihood);
});

test("a schedule runs its stages in order, and options cap or replace it", async () => {
  const body = `${CHAIN}data y1: real\nemit y1 ~ Normal() per s\nfit {\nviterbi(iterations: 2)\nem(iterations: 5)\n}`;
  const methods = async (options) => {
    const seen = [];
    await fit(body, DATA, { restarts: 1, tolerance: 0, onProgress: ({ method }) => seen.push(method[0]), ...options });
    return seen.join("");
  };
  expect(await methods()).toBe("vveeeee");
  expect(await methods({ iterations: 3 })).toBe("vveee");
  expect(await methods({ method: "em", iterations: 7 })).toBe("eeeeeee");
});

test("results follow the data's location and scale", async () => {
  const body = `${CHAIN}data y: real[2]\nemit y ~ MvNormal() per s`;
  const plain = await fit(body, DATA, { restarts: 2 });
  for (const [shift, scale] of [
    [1e7, 1],
    [0, 1e-9],
    [-3e12, 1e9],
  ]) {
    const move = (column) => column.map((y) => shift + scale * y);
    const { params, logLikelihood } = await fit(
      body,
      { ...DATA, y1: move(DATA.y1), y2: move(DATA.y2) },
      { restarts: 2 },
    );
    expectClose(logLikelihood + 2 * DATA.y1.length * Math.log(scale), plain.logLikelihood, 1e-7);
    expectClose(
      params["y.mean"].flat().map((mean) => (mean - shift) / scale),
      plain.params["y.mean"].flat(),
      1e-3,
    );
  }
});

test("a state that empties keeps its values, and is named", async () => {
  const body =
    "state s: {near, far} ~ Markov()\ndata y1: real\nemit y1 ~ Normal() per s\ninit y1.mean = [0, 500]\ninit y1.variance = 2";
  const { params, warnings } = await fit(body, DATA);
  expect([params["y1.mean"][1], params["y1.variance"][1]]).toEqual([500, 2]);
  expect(warnings.map(({ message }) => message)).toEqual(["no frame of `y1` is assigned to `s = far`"]);
});

test("a variance that collapses is floored at the data's scale, and is named", async () => {
  const body = "state s: {flat, wild} ~ Markov()\ndata y: real\nemit y ~ Normal() per s";
  const y = [...range(40).map(() => -5), ...DATA.y1.slice(0, 40)];
  const [small, large] = await Promise.all(
    [1, 1e6].map((scale) => fit(body, { y: y.map((value) => value * scale) }, { restarts: 1 })),
  );
  expect(small.warnings[0].message).toMatch("`y.variance[flat]` collapsed");
  expectClose(large.params["y.variance"][0] / small.params["y.variance"][0], 1e12, 1e-6);
});

test("collinear components get a floored covariance", async () => {
  const { warnings, logLikelihood } = await fit("data y: real[2]\nemit y ~ MvNormal()", {
    y1: DATA.y1,
    y2: DATA.y1.map((y) => 2 * y),
  });
  expect(warnings.map(({ code }) => code)).toEqual(["variance-floor"]);
  expect(Number.isFinite(logLikelihood)).toBe(true);
});

test("a regressor far from zero keeps its slope", async () => {
  const body = "data x: real\ndata y: real\nparam a: real\nparam b: real\nemit y ~ Normal(a + b * x)";
  const { params } = await fit(body, { x: [0, 1, 2, 3].map((x) => x + 1e9), y: [1, 3.1, 4.9, 7] });
  expectClose([params.b, params["y.variance"]], [1.98, 0.0045], 1e-6);
});

test("an autoregression follows the data's location", async () => {
  const body = `${CHAIN}data u: real\nparam c[s]: real\nparam f: real\nemit u ~ Normal(c[s] + f * u[t-1])`;
  const [near, far] = await Promise.all(
    [0, 1e8].map((shift) => fit(body, { ...DATA, u: DATA.u.map((u) => u + shift) }, { restarts: 2 })),
  );
  expectClose([far.logLikelihood, far.params.f], [near.logLikelihood, near.params.f], 1e-4);
});
