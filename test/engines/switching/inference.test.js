import { describe, expect, test } from "vitest";
import { check, compile } from "../../../src/api/index.js";
import { part } from "../../../src/runtime/dataset.js";
import { mixtureMarginal } from "../../../src/runtime/queries/predictive.js";
import { expectClose, range, slopeAlong, sumOver } from "../../support/numbers.js";
import { randomDirection } from "../../support/programs.js";
import { BANK, caseOf, FREE, labelled, modelOf, SWITCHING } from "./cases.js";

function expectMarginals(found, expected) {
  for (const [name, table] of expected) expectClose(found.get(name), table, 1e-7, name);
}

function expectExact({ engine, sequence, exact }, conditions) {
  const reference = exact(conditions);
  expectClose(engine.logLikelihood(sequence, conditions), reference.logLikelihood(), 1e-8);
  expectMarginals(engine.smooth(sequence, conditions).marginals, reference.smoothed());
  const filtered = engine.filter(sequence, conditions);
  expectClose(filtered.logLikelihood, reference.logLikelihood(), 1e-8);
  expectMarginals(filtered.marginals, reference.filtered());
}

function expectGradient({ program, engine, theta, sequence, random }, tolerance) {
  const [statistics, gradient] = [new Float64Array(program.statisticCount), new Float64Array(theta.length)];
  engine.expect(sequence, FREE, statistics);
  for (const scorer of program.scorers) scorer.addGradient(statistics, gradient);
  const bound = (moved) => program.setParameters(moved).engine.logLikelihood(sequence, FREE);
  for (const slot of program.space.slots.filter(({ parameter }) => parameter.constraint !== "simplex")) {
    const direction = randomDirection(program.space, slot, random);
    const slope = sumOver(theta.length, (i) => gradient[i] * direction[i]);
    expectClose(slope, slopeAlong(bound, theta, direction), tolerance, slot.parameter.name);
  }
}

/** Gives both regimes the first one's parameters, but for the chain's own. */
function makeAlike(theta, { slots }) {
  for (const { parameter, offset, size, lengths } of slots) {
    const axis = parameter.per.indexOf("s");
    if (axis < 0 || parameter.name.startsWith("s.")) continue;
    const stride = lengths.slice(axis + 1).reduce((a, b) => a * b, 1);
    for (let i = 0; i < size; i++) if (Math.floor(i / stride) % 2 === 1) theta[offset + i] = theta[offset + i - stride];
  }
}

describe.each(Object.entries(SWITCHING))("switching %s", (_, statements) => {
  test("has a bound below the likelihood, whose gradient the statistics give", () => {
    const made = caseOf(statements);
    const gap = made.exact().logLikelihood() - made.engine.logLikelihood(made.sequence, FREE);
    expect(gap).toBeGreaterThan(0);
    expect(gap).toBeLessThan(1.5);
    expectGradient(made, 3e-3);
  });

  test("multiplies its statistics by a pass's weight, and not its bound", () => {
    const { program, engine, sequence } = caseOf(statements);
    const [plain, weighted] = [1, 0.3].map((weight) => {
      const statistics = new Float64Array(program.statisticCount);
      return [engine.expect(sequence, { ...FREE, weight }, statistics), ...statistics.map((sum) => sum / weight)];
    });
    expectClose(weighted, plain);
  });

  test("is exact under labels", () => expectExact(caseOf(statements), labelled("s", [0, 1, 1, 0, 1])));

  test("is exact where the regimes are alike", () =>
    expectExact(caseOf(statements, { length: 4, change: makeAlike }), FREE));

  test("decodes a path with its exact probability, near the best", () => {
    const { engine, sequence, exact } = caseOf(statements, { length: 4 });
    const [path] = engine.bestPaths(sequence, FREE, 1);
    const clamps = ["s", "c"].flatMap((name) =>
      path.values.has(name) ? labelled(name, path.values.get(name)).clamps : [],
    );
    expectClose(path.logProbability, exact({ clamps }).logLikelihood(), 1e-8);
    const every = range(16).map((bits) =>
      labelled(
        "s",
        range(4).map((t) => (bits >> t) & 1),
      ),
    );
    const best = Math.max(...every.map((own) => engine.bestPaths(sequence, own, 1)[0].logProbability));
    expect(path.logProbability).toBeGreaterThan(best - 0.2);
  });

  test("filters a frame at a time as it does at once, and close to the exact filter", () => {
    const { engine, sequence, exact } = caseOf(statements, { length: 4 });
    const whole = engine.filter(sequence, FREE);
    let step;
    for (const t of range(4)) {
      step = engine.filter(part(sequence, t, 1), FREE, step?.state);
      for (const [name, row] of step.marginals)
        expectClose(row, whole.marginals.get(name).subarray(t * row.length, (t + 1) * row.length), 1e-9, name);
    }
    expectClose(step.logLikelihood, whole.logLikelihood);
    expectClose(whole.marginals.get("s"), exact().filtered().get("s"), 0.08);
  });
});

describe("a mixture of state-space models", () => {
  test("is exact", () => {
    const made = caseOf(BANK);
    expect(made.program.plan.approximations).toEqual([]);
    expectExact(made, FREE);
    expectClose(
      made.engine.bestPaths(made.sequence, FREE, 3).map(({ logProbability }) => logProbability),
      range(3)
        .map((c) => made.exact(labelled("c", Array(5).fill(c))).logLikelihood())
        .sort((a, b) => b - a),
      1e-8,
    );
    expectGradient(made, 1e-6);
  });

  test("predicts with the densities whose product is the likelihood", () => {
    const { engine, sequence, exact } = caseOf(BANK, { missing: 0 });
    let total = 0;
    engine.predict(sequence, FREE, 0, (t, _, mixture) => {
      const { cdf } = mixtureMarginal(mixture, 0);
      total += Math.log(slopeAlong(([y]) => cdf(y), [sequence.data.streams.get("y")[t]], [1], 1e-5));
    });
    expectClose(total, exact().logLikelihood(), 1e-7);
  });
});

test("a segment without a duration switches as its flattened chain does", () => {
  const { engine, sequence, program } = caseOf(`data y: real; state z: real ~ Normal(z[t-1]); param m[p]: real
    segment p: 1..2 ~ Markov() {; state s: 1..2 ~ Markov(topology: leftToRight); emit y ~ Normal(z + m[p]) per s; }`);
  expect(program.plan.switching.regimeCount).toBe(4);
  const labels = { clamps: [...labelled("p", [0, 0, 0, 1, 1]).clamps, ...labelled("s", [0, 1, 1, 0, 1]).clamps] };
  const every = range(1024).map((bits) => ({
    clamps: ["p", "s"].flatMap(
      (name, i) =>
        labelled(
          name,
          range(5).map((t) => (bits >> (5 * i + t)) & 1),
        ).clamps,
    ),
  }));
  const exact = Math.log(every.reduce((sum, own) => sum + Math.exp(engine.logLikelihood(sequence, own)), 0));
  expect(engine.logLikelihood(sequence, labels)).toBeGreaterThan(-Infinity);
  expect(exact - engine.logLikelihood(sequence, FREE)).toBeGreaterThan(0);
  expect(exact - engine.logLikelihood(sequence, FREE)).toBeLessThan(1);
});

describe("the plan", () => {
  const chain = "data y: real; state s: 1..2 ~ Markov(); param a[s]: real";

  test("says that it is approximate", () => {
    expect(compile(modelOf(SWITCHING["a coefficient"])).explain()).toMatch(/switching: approximate.*lbfgs +no/s);
    expect(compile(modelOf(BANK)).explain()).toMatch(/switching: exact/);
  });

  test.each([
    [
      `${chain}; state z: real ~ Normal(z[t-1] + a[s], variance: 0); emit y ~ Normal(z)`,
      /`z` switches with `s` and lacks noise/,
    ],
    [
      `${chain}; state z: real ~ Normal(z[t-1]); start z ~ Diffuse(); emit y ~ Normal(a[s] * z)`,
      /coefficients of `y` switch/,
    ],
    [
      `${chain}; state z: real ~ Normal(a[s] * z[t-1]); start z ~ Stationary(); emit y ~ Normal(z)`,
      /which switches with `s`/,
    ],
    [
      "data y: real; state s: 1..300 ~ Markov(); state z: real ~ Normal(z[t-1]) per s; emit y ~ Normal(z)",
      /300 regimes/,
    ],
    [
      `data y: real; segment p: 1..2 ~ Markov() {; state s: 1..2 ~ Markov(); state z: real ~ Normal(z[t-1]); emit y ~ Normal(z) per s, p; }`,
      /`p` needs a `duration`/,
    ],
  ])("refuses %s", (statements, message) => {
    expect(
      check(modelOf(statements))
        .map((own) => own.message)
        .join("\n"),
    ).toMatch(message);
  });
});
