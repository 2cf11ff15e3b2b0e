import { expect, test } from "vitest";
import { Sampler } from "../../src/runtime/bayes/sampler.js";
import { entriesOf } from "../../src/runtime/parameter-space.js";
import { priorDraws } from "../../src/runtime/prior.js";
import { SequenceSampler } from "../../src/runtime/queries/sequence-sampler.js";
import { drawShares, randomStream } from "../../src/stdlib/numerics/random.js";
import { range, sumOver } from "../support/numbers.js";
import { datasetOf, programOf, randomParameters } from "../support/programs.js";

// Geweke (2004): drawing data given θ and sweeping θ given the data, in turns, must leave θ with its prior.

const SWEEPS = 1500;
const BATCHES = 25;
const MOST_Z = 4;

function drawProcess({ parameter, process, lengths, size }, random) {
  const [width, [concentration]] = [lengths.at(-1), process[0]];
  const base = process[1] && drawShares(Array(width).fill(process[1][0] / width), random);
  return range(size / width).flatMap((row) => {
    if (base)
      return drawShares(
        base.map((share, k) => concentration * share + (k === row ? process[2][0] : 0)),
        random,
      );
    if (parameter.prior.family === "DirichletProcess")
      return drawShares(Array(width).fill(concentration / width), random);
    let left = 1;
    return range(width).map((k) => {
      const piece = k < width - 1 ? left * (1 - random() ** (1 / concentration)) : left;
      left -= piece;
      return piece;
    });
  });
}

function drawPrior({ slots }, start, random) {
  const theta = start.slice();
  for (const slot of slots.toSorted((a, b) => Boolean(a.scales) - Boolean(b.scales))) {
    if (slot.process) entriesOf(theta, slot).set(drawProcess(slot, random));
    for (const { family, args, first, y } of priorDraws(slot, theta)) {
      const isLeftOut = (i) => Number.isNaN(y[i]);
      const drawn = y.slice();
      family.sample(args, random, drawn);
      const kept = y.some(Number.isNaN) ? sumOver(y.length, (i) => (isLeftOut(i) ? 0 : drawn[i])) : 1;
      for (const i of range(y.length)) if (!isLeftOut(i)) theta[first + i] = drawn[i] / kept;
    }
  }
  return theta;
}

/** Bounded functions of θ, about their prior centres: each entry, its square, and its product with the next. */
function featuresFor(draws) {
  const sorted = range(draws[0].length).map((i) => Float64Array.from(draws, (theta) => theta[i]).sort());
  const quantile = (i, share) => sorted[i][Math.floor(share * draws.length)];
  const moving = range(draws[0].length)
    .map((i) => ({ i, centre: quantile(i, 0.5), scale: quantile(i, 0.85) - quantile(i, 0.15) }))
    .filter(({ scale }) => scale > 1e-9);
  return (theta) => {
    const units = moving.map(({ i, centre, scale }) => Math.tanh((theta[i] - centre) / scale));
    return units.flatMap((unit, k) => [unit, unit ** 2, unit * units[(k + 1) % units.length]]);
  };
}

function meanAndVariance(rows, feature) {
  const size = rows.length / BATCHES;
  const means = range(BATCHES).map((b) => sumOver(size, (i) => rows[b * size + i][feature]) / size);
  const mean = sumOver(BATCHES, (b) => means[b]) / BATCHES;
  return [mean, sumOver(BATCHES, (b) => (means[b] - mean) ** 2) / (BATCHES - 1) / BATCHES];
}

/** The largest z-score. `sampled` is the model that the sampler believes in. */
function geweke(body, { length = 4, count = 1, holes = [], sampled = body, sweeps = SWEEPS } = {}) {
  const [truth, program] = [body, sampled].map((text) => programOf(`model M {\n${text}\n}`));
  const random = randomStream(1, "geweke");
  const start = randomParameters(truth.space, random);
  const direct = range(sweeps).map(() => drawPrior(truth.space, start, random));
  const features = featuresFor(direct);
  let state;
  const swept = range(sweeps).map((seed) => {
    const theta = state?.[0].slice() ?? direct[0];
    const simulator = new SequenceSampler(truth.setParameters(theta));
    const drawn = range(count).map((s) => simulator.draw(length, randomStream(seed, "sample", s)));
    const columns = Object.fromEntries(
      truth.graph.streams.map(({ name }) => [name, drawn.flatMap((values) => [...values.get(name)])]),
    );
    for (const at of holes) columns.y[at] = Number.NaN;
    const data = datasetOf(program.graph, Array(count).fill(length), columns);
    program.centreOn(data);
    const sampler = new Sampler(program, data);
    state ??= sampler.stateAt(theta);
    sampler.sweep(state, random, false);
    return features(state[0]);
  });
  const expected = direct.map(features);
  const scores = swept[0].map((_, feature) => {
    const [[a, u], [b, v]] = [swept, expected].map((rows) => meanAndVariance(rows, feature));
    return Math.abs(a - b) / Math.sqrt(u + v);
  });
  return Math.max(...scores);
}

const CHAIN = "state s: 1..2 ~ Markov()\nprior s.start ~ Dirichlet(1)\nprior s.trans ~ Dirichlet([2, 1])";
const COUNTS = `data y: int\n${CHAIN}\nemit y ~ Poisson() per s\nprior y.rate ~ Gamma(shape: 3, rate: 2)`;
const SYMBOLS = (prior) =>
  `data y: 1..3\nstate s: 1..3 ~ Markov(start: [0.5, 0.3, 0.2])\nemit y ~ Categorical() per s\nfix y.probs = [[0.8, 0.1, 0.1], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8]]\nprior s.trans ~ ${prior}`;

test.each([
  ["Dirichlet and Gamma", COUNTS],
  [
    "a bank of left-to-right mixtures",
    `data y: int\nlatent c: 1..2 ~ Categorical()\nstate s: 1..2 ~ Markov(topology: leftToRight) per c\nstate m: 1..2 ~ Categorical() per s
    emit y ~ Bernoulli() per c, m\nprior c.probs ~ Dirichlet(1)\nprior s.trans ~ Dirichlet(1)\nprior m.probs ~ Dirichlet(2)\nprior y.prob ~ Beta(alpha: 1, beta: 2)`,
    { count: 2, length: 3 },
  ],
  [
    "two coupled chains",
    `data y: real\n${CHAIN}\nstate r: 1..2 ~ Markov(start: [0.5, 0.5]) per s\nprior r.trans ~ Dirichlet(1)\nemit y ~ Normal(s + 2 * r, variance: 0.3)`,
  ],
  [
    "Normal-Gamma",
    `data y: real\n${CHAIN}\nemit y ~ Normal() per s\nprior y.variance ~ InverseGamma(shape: 3, scale: 2)\nprior y.mean ~ Normal(1, variance: y.variance / 2)`,
  ],
  [
    "Normal-Wishart, with gaps",
    `data y: real[2]\nemit y ~ MvNormal()\nprior y.covariance ~ InverseWishart(df: 5, scale: [[2, 1], [1, 2]])\nprior y.mean ~ MvNormal(0, covariance: y.covariance)`,
    { length: 3, holes: [0, 3] },
  ],
  [
    "a regression",
    `data x: real\ndata y: real\nemit x ~ Normal(2, variance: 1)\nparam a: real\nparam c: real\nemit y ~ Normal(a * x + c)\nprior a ~ Normal(0, variance: 0.1)\nprior c ~ Normal(0, variance: 1)\nprior y.variance ~ InverseGamma(shape: 4, scale: 3)`,
    { length: 3 },
  ],
  [
    "slices on statistics",
    `data y: real\nstate s: 1..3 ~ Markov(start: stationary)\nprior s.trans ~ Dirichlet(2)\nparam b: real\nparam v: positive\nemit y ~ Normal(b * s, sd: v)\nprior b ~ StudentT(1, scale: 0.5, df: 5)\nprior v ~ LogNormal(0, sdLog: 0.4)`,
    { length: 2 },
  ],
  [
    "slices with the paths integrated out",
    `data y: real\nstate s: 1..2 ~ Markov(start: [0.5, 0.5])\nprior s.trans ~ Dirichlet(1)\nemit y ~ StudentT(scale: 1, df: 4) per s\nprior y.mean ~ Normal([-1, 1], variance: 1)`,
  ],
  [
    "censored durations",
    `data y: real\nsegment p: 1..2 ~ Markov() {\nduration ~ Poisson(max: 4, censored: true) per p\nstate m: 1..2 ~ Categorical() per p\nemit y ~ Normal(3 * p + m, variance: 0.3)\n}
    prior p.start ~ Dirichlet(1)\nprior p.trans ~ Dirichlet(1)\nprior m.probs ~ Dirichlet(1)\nprior p.duration.rate ~ Gamma(shape: 4, rate: 2)`,
    { length: 5 },
  ],
  [
    "a mean for each segment",
    `data y: real\nsegment p: 1..2 ~ Categorical([0.5, 0.5]) {\nduration ~ Categorical(max: 2, censored: true)\nlatent c: real ~ Normal() per p\nemit y ~ Normal(c)\n}
    prior p.duration.probs ~ Dirichlet(1)\nprior c.mean ~ Normal([-1, 1], variance: 1)\nprior c.variance ~ InverseGamma(shape: 4, scale: 3)\nprior y.variance ~ InverseGamma(shape: 4, scale: 1)`,
  ],
  ["DirichletProcess", SYMBOLS("DirichletProcess(concentration: 2)")],
  ["StickBreaking", SYMBOLS("StickBreaking(concentration: 2)")],
  [
    "the sticky hierarchy",
    SYMBOLS("HierarchicalDirichletProcess(concentration: 3, baseConcentration: 4, stickiness: 1)"),
    // β and the rows hold each other back, so a batch must be longer for its mean to be independent.
    { sweeps: 6000 },
  ],
])(
  "sweeps leave the prior unchanged: %s",
  (_, body, options) => {
    expect(geweke(body, options)).toBeLessThan(MOST_Z);
  },
  60_000,
);

test("a sampler with a slightly wrong prior is caught", () => {
  expect(geweke(COUNTS, { sampled: COUNTS.replace("shape: 3", "shape: 3.5") })).toBeGreaterThan(MOST_Z);
});
