import { expect } from "vitest";
import { isEmission } from "../../src/ir/walk.js";
import { part } from "../../src/runtime/dataset.js";
import { expectClose, range, slopeAlong, sumOver } from "../support/numbers.js";
import { randomDirection } from "../support/programs.js";

// Each check holds one of the chain engine's answers against the reference's, for one case.

/** Probabilities come from differences of logs, so their rounding grows with the log-likelihood. */
const toleranceFor = (logLikelihood) => 1e-10 + 1e-13 * Math.abs(logLikelihood);
const keyOf = ({ values }) => [...values.values()].join(" | ");

function expectMarginals(found, expected, tolerance) {
  expect([...found.keys()]).toEqual([...expected.keys()]);
  for (const [name, table] of expected) expectClose(found.get(name), table, tolerance, name);
}

export function checkSmoothing({ engine, reference, sequence, conditions }) {
  const expected = reference.logLikelihood();
  const { logLikelihood, marginals } = engine.smooth(sequence, conditions);
  expectClose(
    [engine.logLikelihood(sequence, conditions), logLikelihood],
    [expected, expected],
    1e-11,
    "log-likelihood",
  );
  if (expected > -Infinity) expectMarginals(marginals, reference.smoothed(), toleranceFor(expected));
  else expect(engine.impossibleFrame(sequence, conditions)).toBe(reference.impossibleFrame());
}

export function checkFiltering({ engine, reference, sequence, conditions }, dice) {
  const total = engine.logLikelihood(sequence, { ...conditions, isOpen: true });
  const tolerance = total > -Infinity ? toleranceFor(total) : 1e-6;
  const expected = reference.filtered();
  const whole = engine.filter(sequence, conditions);
  expectClose(whole.logLikelihood, total, 1e-11, "log-likelihood");
  expectMarginals(whole.marginals, expected, tolerance);

  const pieces = [];
  for (let from = 0; from < sequence.length; ) {
    const length = dice.between(1, Math.min(2, sequence.length - from));
    const clamps = conditions.clamps.map((clamp) => ({ ...clamp, values: clamp.values.subarray(from, from + length) }));
    pieces.push(engine.filter(part(sequence, from, length), { clamps }, pieces.at(-1)?.state));
    from += length;
  }
  const joined = [...expected.keys()].map((name) => [
    name,
    pieces.flatMap(({ marginals }) => [...marginals.get(name)]),
  ]);
  expectClose(pieces.at(-1).logLikelihood, total, 1e-11, "continued log-likelihood");
  expectMarginals(new Map(joined), expected, tolerance);
}

/** Mixtures are compared by the weighted moments of their arguments, which do not depend on order or on merging. */
function momentsOf(mixture) {
  const rows = mixture.map(({ args }) => [1, ...args.flatMap((values) => [...values])]);
  const moment = (i, power) => sumOver(rows.length, (c) => mixture[c].weight * rows[c][i] ** power);
  return range(rows[0]?.length ?? 0).flatMap((i) => [moment(i, 1), moment(i, 2)]);
}

export function checkPrediction({ program, engine, reference, sequence, conditions }, dice) {
  const from = dice.pick([0, dice.between(0, sequence.length - 1)]);
  const found = new Map();
  engine.predict(sequence, conditions, from, (t, factor, mixture) => found.set(`${t} ${factor}`, mixture));
  program.graph.factors.forEach((factor, index) => {
    for (const t of range(sequence.length)) {
      const expected = t >= from && isEmission(factor) ? reference.predicted(index, t) : [];
      expectClose(momentsOf(found.get(`${t} ${index}`) ?? []), momentsOf(expected), 1e-9, `${factor.name} at ${t}`);
    }
  });
}

export function checkBestPaths({ program, engine, reference, sequence, conditions }, dice) {
  const count = dice.pick([1, 3, 40]);
  const ranked = reference.rankedPaths();
  const paths = engine.bestPaths(sequence, conditions, count);
  const scores = (list) => list.map(({ logProbability }) => logProbability);
  expectClose(scores(paths), scores(ranked.slice(0, count)), 1e-11, "scores");
  expect(new Set(paths.map(keyOf)).size).toBe(paths.length);
  // Paths may tie, so each is looked up rather than compared by rank.
  const byKey = new Map(ranked.map((path) => [keyOf(path), path]));
  expect(paths.map(keyOf).filter((key) => !byKey.has(key))).toEqual([]);
  expectClose(scores(paths), scores(paths.map((path) => byKey.get(keyOf(path)))), 1e-11, "each path's score");
  for (const { values } of paths) expect(values.size).toBe(program.graph.variables.length);
}

const DRAWS = 400;

function expectFrequency(hits, probability, label) {
  const allowed = probability === 0 ? 0 : 5 * Math.sqrt(DRAWS * probability * Math.abs(1 - probability)) + 3;
  if (Math.abs(hits - DRAWS * probability) > allowed) expect.fail(`${label}: ${hits} of ${DRAWS}, at ${probability}`);
}

export function checkSampling({ program, engine, reference, sequence, conditions }, dice) {
  const from = dice.pick([0, 0, dice.between(0, sequence.length - 1)]);
  const paths = engine.samplePaths(sequence, conditions, DRAWS, dice.random, from);
  const total = reference.logLikelihood();
  expect(paths.length).toBe(total > -Infinity ? DRAWS : 0);
  if (paths.length === 0) return;
  for (const [name, table] of reference.smoothed()) {
    const size = table.length / sequence.length;
    table.subarray(from * size).forEach((probability, i) => {
      const hits = paths.filter(({ values }) => values.get(name)[Math.floor(i / size)] === i % size).length;
      expectFrequency(hits, probability, `${name}[${i}]`);
    });
  }
  if (from > 0) return;
  const { latents, carried } = program.plan.layout;
  const chainOf = ({ values }) =>
    [...latents, ...carried.map(({ name }) => name)].map((name) => values.get(name)).join();
  const scores = new Map(reference.rankedPaths().map((path) => [chainOf(path), path.logProbability]));
  const drawn = paths.map(chainOf);
  expectClose(
    paths.map(({ logProbability }) => logProbability),
    drawn.map((key) => scores.get(key)),
    1e-10,
    "scores",
  );
  for (const [key, score] of [...scores].slice(0, 10)) {
    expectFrequency(drawn.filter((other) => other === key).length, Math.exp(score - total), key);
  }
}

/** The gradient of the log normaliser is the expected gradient of the log density, over the temperature. */
export function checkGradient({ program, theta, engine, referenceAt, sequence, conditions, temperature }, dice) {
  const statistics = new Float64Array(program.statisticCount);
  const expected = referenceAt(theta).logLikelihood();
  expectClose(engine.expect(sequence, conditions, statistics), expected, 1e-11, "log-likelihood");
  if (expected === -Infinity) {
    expect(statistics.filter((sum) => sum !== 0)).toHaveLength(0);
    return;
  }
  const gradient = new Float64Array(theta.length);
  for (const scorer of program.scorers) scorer.addGradient(statistics, gradient);
  for (const slot of program.space.slots) {
    const direction = randomDirection(program.space, slot, dice.random);
    const slope = sumOver(theta.length, (i) => (direction[i] === 0 ? 0 : direction[i] * gradient[i])) / temperature;
    const numeric = slopeAlong((moved) => referenceAt(moved).logLikelihood(), theta, direction);
    expectClose(slope, numeric, 1e-6 + 1e-9 * Math.abs(expected), `the slope along ${slot.parameter.name}`);
  }
}
