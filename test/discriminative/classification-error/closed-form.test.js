import { describe, expect, test } from "vitest";
import { balancedStatistics } from "../../../src/runtime/discriminative/classification-error/balanced-statistics.js";
import { effectiveSums, reestimated } from "../../../src/runtime/discriminative/classification-error/closed-form.js";
import { ClassificationError } from "../../../src/runtime/discriminative/classification-error/criterion.js";
import { FAMILIES, problemOf, randomRows } from "../support.js";

const SETTINGS = {
  loss: "softplus",
  slope: 0.02,
  rivals: 2,
  exponent: 0.1,
  rivalWeight: 1,
  perFrame: false,
  paths: "best",
};
const BANK = FAMILIES["a bank of GMM-HMMs"];
const CHAIN = 'data y: real\nstate tag: {a, b, c} from "tag" ~ Markov()\nemit y ~ Normal() per tag';

function setUp(model, settings = {}, seed = 0, rows = randomRows(seed, 30, 8)) {
  const { program, examples, training, problem } = problemOf(model, rows, { seed });
  const criterion = new ClassificationError({ ...SETTINGS, ...settings });
  const sums = effectiveSums(program, criterion, examples);
  const step = (eta, own = sums) => reestimated(training, own, eta, training.isFree);
  const read = (theta, name) => {
    const { offset, size } = program.space.slot(name);
    return [...theta.subarray(offset, offset + size)];
  };
  return { program, examples, training, problem, criterion, sums, step, read, before: program.theta.slice() };
}

const expectClose = (actual, expected, digits = 8) =>
  expect([...actual]).toEqual([...expected].map((value) => expect.closeTo(value, digits)));
const total = (values) => values.reduce((a, b) => a + b, 0);

test("with equal weights and eta 0 it is Viterbi training, with variances about the old means", () => {
  const { program, examples, training, step, read, before } = setUp(
    CHAIN.replace("state tag", "state q: 1..2 ~ Markov()\nstate tag").replace("per tag", "per tag, q"),
    { slope: 1e-12 },
  );
  const statistics = new Float64Array(program.statisticCount);
  for (const example of examples)
    program.engine.expect(example.sequence, example.along(example.bestPaths(example.clamped)[0]), statistics);
  const [viterbi, own] = [training.maximiser.maximise(before, statistics, training.isFree), step(0)];
  for (const name of ["y.mean", "tag.trans", "tag.start"]) expectClose(read(own, name), read(viterbi, name));
  const moves = read(own, "y.mean").map((mean, i) => mean - read(before, "y.mean")[i]);
  expectClose(
    read(own, "y.variance"),
    read(viterbi, "y.variance").map((variance, i) => variance + moves[i] ** 2),
  );
});

test("it follows equations 14 to 27, worked from the frames", () => {
  const rows = randomRows(4, 12, 8);
  const model =
    'data y: real\nlatent kind: {p, q, r} from "kind" ~ Categorical()\nstate mix: 1..2 ~ Categorical() per kind\nemit y ~ Normal() per kind, mix';
  const { step, read, before } = setUp(model, {}, 4, rows);
  const [priors, shares, means, variances] = ["kind.probs", "mix.probs", "y.mean", "y.variance"].map((name) =>
    read(before, name),
  );
  const joint = (y, g) =>
    (shares[g] * Math.exp(-((y - means[g]) ** 2) / variances[g] / 2)) / Math.sqrt(2 * Math.PI * variances[g]);
  const density = (y, k) => joint(y, 2 * k) + joint(y, 2 * k + 1);
  const [P, M] = [0, 1].map(() => means.map(() => [0, 0, 0]));
  const [TP, TM] = [0, 1].map(() => [0, 0, 0]);
  for (let n = 0; n < 12; n++) {
    const ys = rows.slice(8 * n, 8 * n + 8).map(({ y }) => y);
    const logs = priors.map((prior, k) => Math.log(prior) + total(ys.map((y) => Math.log(density(y, k)))));
    const powers = logs.map((log, k) => (k === n % 3 ? 0 : Math.exp(0.1 * log)));
    const psi = 0.02 / (1 + Math.exp(-0.02 * (Math.log(total(powers) / 2) / 0.1 - logs[n % 3])));
    for (let k = 0; k < 3; k++) {
      const [sums, counts, weight] = k === n % 3 ? [P, TP, psi] : [M, TM, (psi * powers[k]) / total(powers)];
      counts[k] += weight;
      for (const g of [2 * k, 2 * k + 1])
        for (const y of ys)
          for (const [i, h] of [1, y, (y - means[g]) ** 2].entries())
            sums[g][i] += (weight * h * joint(y, g)) / density(y, k);
    }
  }
  const limit = (g) => Math.min(P[g][0] / M[g][0], P[g][2] / M[g][2]);
  const net = P.map((own, g) => own.map((sum, i) => sum - 0.7 * Math.min(limit(g), limit(g ^ 1)) * M[g][i]));
  const row = TP.map((count, k) => count - 0.7 * Math.min(...TP.map((own, j) => own / TM[j])) * TM[k]);
  const after = step(0.7);
  expectClose(
    read(after, "y.mean"),
    net.map(([d, sum]) => sum / d),
  );
  expectClose(
    read(after, "y.variance"),
    net.map(([d, , squares]) => squares / d),
  );
  expectClose(
    read(after, "mix.probs"),
    net.map(([d], g) => d / (d + net[g ^ 1][0])),
  );
  expectClose(
    read(after, "kind.probs"),
    row.map((p) => p / total(row)),
  );
});

test.each([0, 1, 2, 3, 4])("counts keep 1 − eta of the references', and parameters stay valid (seed %i)", (seed) => {
  const { program, sums, step, read, before } = setUp(BANK, {}, seed);
  const balanced = balancedStatistics(program, sums, 0.95);
  for (const scorer of program.scorers) {
    const own = scorer.occupancy(sums.numerator);
    for (const [cell, count] of scorer.occupancy(balanced).entries())
      if (own[cell] > 3) expect(count).toBeGreaterThan(0.04 * own[cell]);
  }
  const after = step(0.95);
  expect(Math.min(...read(after, "x.variance"))).toBeGreaterThan(1e-3);
  for (const name of ["part.trans", "mix.probs"]) {
    const values = read(after, name);
    expect(values.map(Math.sign)).toEqual(read(before, name).map(Math.sign));
    for (let i = 0; i < values.length; i += 2) expect(values[i] + values[i + 1]).toBeCloseTo(1, 12);
  }
});

test("with L = 1, a step is the gradient times variance / count", () => {
  const { program, examples, criterion, sums, step, read, before } = setUp(CHAIN, { rivalWeight: 0.3 });
  const net = sums.numerator.map((sum, i) => sum - sums.denominator[i]);
  const after = step(0, { ...sums, numerator: net });
  const counts = program.scorers
    .at(-1)
    .occupancy(net)
    .map((count) => count * criterion.heaviest);
  const slopes = (name) =>
    [0, 1, 2].map((k) => {
      const entry = program.space.slot(name).offset + k;
      const [up, down] = [1e-6, -1e-6].map((h) => {
        program.setParameters(before.with(entry, before[entry] + h));
        return total(examples.map((example) => criterion.add(example)));
      });
      return (up - down) / 2e-6;
    });
  const variances = read(before, "y.variance");
  const moves = (name) => read(after, name).map((value, k) => value - read(before, name)[k]);
  expectClose(
    moves("y.mean"),
    slopes("y.mean").map((slope, k) => (variances[k] * slope) / counts[k]),
    5,
  );
  expectClose(
    moves("y.variance"),
    slopes("y.variance").map((slope, k) => (2 * variances[k] ** 2 * slope) / counts[k]),
    5,
  );
});

describe("the rivals' statistics", () => {
  const { program, sums, step } = setUp(BANK);

  test("change nothing if they equal the references', or are 0", () => {
    for (const denominator of [sums.numerator, sums.numerator.map(() => 0)])
      expectClose(step(0.7, { ...sums, denominator }), step(0));
    expect(step(0.7)).not.toEqual(step(0));
  });

  test("count the same at any scale", () => {
    for (const scale of [1e-3, 50])
      expectClose(step(0.7, { ...sums, denominator: sums.denominator.map((sum) => scale * sum) }), step(0.7));
  });

  test("have the references' total weight", () => {
    const emission = program.scorers.at(-1);
    expect(total(emission.occupancy(sums.denominator))).toBeCloseTo(total(emission.occupancy(sums.numerator)), 6);
  });
});

test.each(["", "\nprior y.mean ~ Normal(5, variance: 1)\nprior tag.trans ~ Dirichlet(2)"])(
  "what only rivals meet keeps its value, and its row still learns from them%s",
  (priors) => {
    const rows = randomRows(5, 30, 8).map((row) => ({ ...row, tag: row.tag === "c" ? "a" : row.tag }));
    const { step, read, before } = setUp(CHAIN + priors, {}, 5, rows);
    const after = step(0.7);
    for (const [name, entry] of [
      ["y.mean", 2],
      ["y.variance", 2],
      ["tag.trans", 2],
      ["tag.trans", 6],
    ])
      expect(read(after, name)[entry]).toBe(read(before, name)[entry]);
    expect(Math.abs(read(after, "tag.trans")[0] - read(step(0), "tag.trans")[0])).toBeGreaterThan(1e-3);
    expect(total(read(after, "tag.trans").slice(0, 3))).toBeCloseTo(1, 12);
  },
);
