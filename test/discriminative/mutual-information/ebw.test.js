import { describe, expect, test } from "vitest";
import { ebwUpdate } from "../../../src/runtime/discriminative/mutual-information/ebw-update.js";
import { FAMILIES, problemOf, randomRows } from "../support.js";

const PLAIN = { smoothing: 0, damping: 2, commonShare: 1 };

function summed(statements, rows) {
  const { program, examples, training, data } = problemOf(statements, rows);
  program.centreOn(data);
  program.setParameters(program.theta);
  const [numerator, denominator, none] = [0, 1, 2].map(() => new Float64Array(program.statisticCount));
  for (const example of examples) {
    example.weigh(example.clamped, 1, { numerator, denominator });
    example.weigh(example.free, -1, { numerator, denominator });
  }
  const step = (sums, settings) =>
    ebwUpdate(
      program,
      training.maximiser,
      { numerator, denominator, likelihood: numerator, ...sums },
      { ...PLAIN, ...settings },
      training.isFree,
    );
  const em = training.maximiser.maximise(program.theta, numerator, training.isFree);
  const entries = (name, values) => {
    const { offset, size } = program.space.slot(name);
    return [...values.subarray(offset, offset + size)];
  };
  return { program, numerator, denominator, none, step, em, entries };
}

const expectNear = (ours, theirs, digits = 7) =>
  expect([...ours]).toEqual([...theirs].map((value) => expect.closeTo(value, digits)));

describe.each(["a bank of GMM-HMMs", "full covariances", "an HMM with many states to a label"])("%s", (family) => {
  const { program, numerator, none, step, em } = summed(FAMILIES[family], randomRows(1, 12, 8));

  test("takes EM's step without a denominator", () => expectNear(step({ denominator: none }), em));
  test("stays put under equal statistics", () => expectNear(step({ denominator: numerator }), program.theta));
  test("takes EM's step under endless I-smoothing", () => expectNear(step({}, { smoothing: 1e12 }), em, 5));
});

describe("one Gaussian for each class", () => {
  const rows = randomRows(2, 30, 1);
  const model = 'data y: real\nlatent kind: {p, q, r} from "kind" ~ Categorical()\nemit y ~ Normal() per kind';
  const { program, step, entries } = summed(model, rows);
  const [means, variances, shares] = ["y.mean", "y.variance", "kind.probs"].map((name) => entries(name, program.theta));
  const posteriors = rows.map(({ y }) => {
    const joints = means.map(
      (mean, c) => (shares[c] * Math.exp(-((y - mean) ** 2) / (2 * variances[c]))) / Math.sqrt(variances[c]),
    );
    return joints.map((joint) => joint / joints.reduce((a, b) => a + b));
  });
  const moments = (weightOf) =>
    [0, 1, 2].map((power) => rows.reduce((sum, { y }, n) => sum + weightOf(n) * y ** power, 0));
  const sides = means.map((_, c) => [moments((n) => Number(n % 3 === c)), moments((n) => posteriors[n][c])]);

  test.each([
    [0, 2],
    [5, 2],
    [0, 0],
  ])("follows the equations with τ = %d and a damping of %d", (smoothing, damping) => {
    const theta = step({}, { smoothing, damping });
    sides.forEach(([numerator, denominator], c) => {
      const [n, s1, s2] = numerator.map((sum, i) => sum * (1 + smoothing / numerator[0]) - denominator[i]);
      const [mean, variance] = [means[c], variances[c]];
      // The new variance is positive beyond the larger root of this quadratic in E.
      const [b, k] = [s2 + n * (variance + mean ** 2) - 2 * s1 * mean, n * s2 - s1 ** 2];
      const least = (Math.sqrt(b ** 2 - 4 * variance * k) - b) / (2 * variance);
      const E = Math.max(damping * denominator[0], 2 * least);
      const moved = (s1 + E * mean) / (n + E);
      expect(entries("y.mean", theta)[c]).toBeCloseTo(moved, 6);
      expect(entries("y.variance", theta)[c]).toBeCloseTo((s2 + E * (variance + mean ** 2)) / (n + E) - moved ** 2, 6);
    });
  });

  test("stays put under endless damping", () => expectNear(step({}, { damping: 1e12 }), program.theta));

  test("raises the weights' auxiliary function", () => {
    const auxiliary = (own) =>
      sides.reduce((sum, [[gain], [loss]], c) => sum + gain * Math.log(own[c]) - (loss * own[c]) / shares[c], 0);
    expect(auxiliary(entries("kind.probs", step({})))).toBeGreaterThan(auxiliary(shares) + 0.01);
  });
});
