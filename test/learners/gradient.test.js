import { describe, expect, test } from "vitest";
import { tablesOf } from "../../src/api/data.js";
import { compile } from "../../src/api/index.js";
import { compileSource } from "../../src/compiler/compile.js";
import { bind } from "../../src/runtime/binding/bind.js";
import { Coordinates } from "../../src/runtime/learners/gradient/coordinates.js";
import { logPosterior } from "../../src/runtime/learners/gradient/log-posterior.js";
import { Maximiser } from "../../src/runtime/learners/maximise/maximiser.js";
import { neutralValues } from "../../src/runtime/learners/start/neutral.js";
import { Lbfgs } from "../../src/runtime/optimizers/lbfgs.js";
import { Passes } from "../../src/runtime/parallel/passes.js";
import { Program } from "../../src/runtime/program.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, numericGradient, range } from "../support/numbers.js";

const model = (body) => `model M {\n${body}\n}`;
const fit = (body, data, options) => compile(model(body)).fit(data, options);
const rises = (trace) => trace.every((value, i) => i === 0 || value >= trace[i - 1] - 1e-10 * Math.abs(value));
const DATA = {
  y1: range(30).map((t) => Math.sin(t * t) + (t % 10 < 5 ? 2 : 0)),
  y2: range(30).map((t) => (t === 7 ? null : Math.cos(t ** 3))),
  x: range(30).map((t) => Math.cos(t)),
  n: range(30).map((t) => (t * t) % 7),
  b: range(30).map((t) => (t * t) % 3),
};

describe("the gradient in unconstrained coordinates matches finite differences", () => {
  test.each(
    Object.entries({
      "tables with fixed entries, under priors": `data n: int\ndata b: int\nstate s: 1..3 ~ Markov()\nemit n ~ Poisson() per s\nemit b ~ Bernoulli() per s
        fix s.start = [_, 0.2, _]\nprior s.trans ~ Dirichlet(2.5)\nprior n.rate ~ Gamma(shape: 2, rate: 1)\nprior b.prob ~ Beta(2, beta: 3)`,
      "covariates on transitions and emissions": `data x: real\ndata n: int\nparam a: real[s, s]\nparam c: real[s, s]\nparam d[s]: real
        state s: 1..2 ~ Markov(trans: softmax(a + c * x))\nemit n ~ Poisson(exp(d[s] * x))\nprior a ~ Normal(0, variance: 2)`,
      "a stationary switching autoregression": `data y1: real\nparam m[s]: real\nparam f: real\nparam v[s]: positive
        state s: 1..2 ~ Markov(start: stationary)\nemit y1 ~ Normal(m[s] + tanh(f) * (y1[t-1] - m[s[t-1]]), sd: v[s])`,
      covariances: `data y: real[2]\nstate s: 1..2 ~ Markov()\nemit y ~ MvNormal() per s\nfix y.covariance = [[[_, _], [_, _]], [[3, _], [_, _]]]
        prior y.covariance ~ InverseWishart(df: 4, scale: 1)\nprior y.mean ~ MvNormal(0, covariance: [[2, 1], [1, 2]])`,
      "a continuous state beside a chain": `data y1: real\ndata x: real\ndata n: int\nparam f: real\nparam q: positive\nstate s: 1..2 ~ Markov()
        state z: real ~ Normal(f * z[t-1], variance: q * exp(x))\nemit y1 ~ Normal(z)\nemit n ~ Poisson() per s\nprior y1.variance ~ InverseGamma(shape: 2, scale: 1)`,
    }),
  )("%s", (name, body) => {
    const { graph, data } = bind(compileSource(model(body), { file: "m" }).graph, tablesOf(DATA), []);
    const program = new Program(graph);
    const passes = new Passes(program, data);
    const random = randomStream(0, name);
    const theta = neutralValues(program.space, random, 0.5);
    const coordinates = new Coordinates(
      program,
      theta,
      program.space.freeEntries(),
      new Maximiser(program, data).floors,
    );
    expect(coordinates.origin).toHaveLength(program.space.freeCount());
    expectClose(coordinates.thetaAt(coordinates.origin, theta), theta);
    const objective = logPosterior(program, coordinates, theta, (at) => passes.run(at));
    const x = coordinates.origin.map((value) => value + 0.3 * (random() - 0.5));
    expectClose(
      objective(x).gradient,
      numericGradient((at) => objective(at).value, x),
      1e-6,
    );
  });
});

test.each([2, 150])("L-BFGS climbs Rosenbrock's valley in %i badly scaled dimensions", (size) => {
  const units = range(size).map((i) => (i % 2 === 0 ? 1e6 : 1e-6));
  const objective = (x) => {
    const point = { x, value: 0, gradient: new Float64Array(size) };
    for (let i = 0; i < size; i += 2) {
      const [a, b] = [x[i] / units[i], x[i + 1] / units[i + 1]];
      point.value -= (1 - a) ** 2 + 100 * (b - a * a) ** 2;
      point.gradient[i] = (2 * (1 - a) + 400 * a * (b - a * a)) / units[i];
      point.gradient[i + 1] = (-200 * (b - a * a)) / units[i + 1];
    }
    return point;
  };
  const optimiser = new Lbfgs({
    scales: new Float64Array(size).fill(1),
    groups: Int32Array.from(units, (_, i) => i % 2),
  });
  let advance = { point: objective(Float64Array.from(units, (unit, i) => unit * (i % 2 === 0 ? -1.2 : 1))) };
  for (let step = 0; step < 200 && !advance.stop; step++) advance = optimiser.advance(objective, advance.point, 1e-14);
  expect(advance.stop).toBe("converged");
  expectClose(
    advance.point.x.map((value, i) => value / units[i]),
    units.map(() => 1),
    1e-5,
  );
});

test("every method reaches the same maximum of a model without closed forms, and rises", async () => {
  const body = "data n: int\ndata y1: real\nstate s: 1..2 ~ Markov(start: stationary)\nemit y1 ~ Normal() per s";
  const results = await Promise.all(
    [undefined, "em", "lbfgs"].map(async (method) => (await fit(body, DATA, { method })).result),
  );
  expect(results.map(({ method, converged, trace }) => [method, converged && rises(trace)])).toEqual([
    ["em+lbfgs", true],
    ["em", true],
    ["lbfgs", true],
  ]);
  expectClose(
    results.map(({ logLikelihood }) => logLikelihood),
    results.map(() => results[0].logLikelihood),
    1e-6,
  );
});

test("a Poisson regression on two groups gives their log means, wherever the covariate lies", async () => {
  const body = "data n: int\ndata x: real\nparam a: real\nparam c: real\nemit n ~ Poisson(exp(a + c * x))";
  const { params } = await fit(body, { n: [1, 3, 5, 7], x: [2000, 2000, 2001, 2001] });
  expectClose([params.c, params.a + 2000 * params.c], [Math.log(3), Math.log(2)], 1e-5);
});

test("redundant parameters stay near their start", async () => {
  const { params } = await fit("data b: 0..1\nparam a: real[b]\nemit b ~ Categorical(softmax(a))", DATA);
  expectClose(params.a, [-Math.LN2 / 2, Math.LN2 / 2], 1e-3);
});

test("an optimiser that meets a wall says so, and returns its best point", async () => {
  const body =
    "data b: int\ndata x: real\nparam a: real\nparam c: real\nemit b ~ Bernoulli(a + c * x)\ninit a = 0.3\ninit c = 0.1";
  const data = { b: [0, 1, 1, 1, 1, 1], x: [0, 0, 1, 2, 2, 2] };
  const fitted = await fit(body, data);
  expect([fitted.result.stop, fitted.warnings.map(({ code }) => code)]).toEqual(["stalled", ["stalled"]]);
  expect(fitted.logLikelihood).toBeGreaterThan(compile(model(body)).score(data).logLikelihood + 1);
  expectClose(fitted.logLikelihood, Math.max(...fitted.result.trace));
});
