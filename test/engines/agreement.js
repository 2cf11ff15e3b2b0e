import { expect } from "vitest";
import { isEmission } from "../../src/ir/walk.js";
import { isContinuous } from "../../src/planner/factor-form.js";
import { part } from "../../src/runtime/dataset.js";
import { logAdd } from "../../src/runtime/log-sums.js";
import { expectClose, range, slopeAlong, sumOver } from "../support/numbers.js";
import { randomDirection } from "../support/programs.js";

// Each check holds one of an engine's answers against the reference's, for one case.

/** Probabilities come from differences of logs, so their rounding grows with the log-likelihood. */
const toleranceFor = (logLikelihood) => 1e-10 + 1e-13 * Math.abs(logLikelihood);
const namesIn = ({ graph }, test) => graph.variables.filter(test).map(({ name }) => name);
const isDiscrete = ({ type }) => type.kind === "discrete";
const isSteady = (variable) => isDiscrete(variable) && (variable.scope !== "frame" || variable.name.endsWith(".first"));

/** Gives a path's arcs, and its values of the variables that pass a test. */
export function keysBy(program, test = isDiscrete) {
  const names = namesIn(program, test);
  return ({ values, arcs }) => [...names.map((name) => values.get(name)), arcs].join(" | ");
}

function expectMarginals(found, expected, tolerance) {
  expect([...found.keys()]).toEqual([...expected.keys()]);
  for (const [name, table] of expected) expectClose(found.get(name), table, tolerance, name);
}

export const joinedPieces = (pieces) =>
  new Map(
    [...pieces[0].keys()].map((name) => [name, Float64Array.from(pieces.flatMap((piece) => [...piece.get(name)]))]),
  );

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
  for (const frames of engine.smoothInPieces ? [1, 3] : []) {
    const pieces = [...engine.smoothInPieces(sequence, conditions, frames)];
    expect(pieces.length).toBe(expected > -Infinity ? Math.ceil(sequence.length / frames) : 0);
    if (expected > -Infinity) expectMarginals(joinedPieces(pieces), reference.smoothed(), toleranceFor(expected));
  }
}

export function checkFiltering({ program, engine, reference, sequence, conditions }, dice) {
  const total = engine.logLikelihood(sequence, { ...conditions, isOpen: true });
  const tolerance = total > -Infinity ? toleranceFor(total) : 1e-6;
  const expected = reference.filtered();
  const whole = engine.filter(sequence, conditions);
  expectClose(whole.logLikelihood, total, 1e-11, "log-likelihood");
  expectMarginals(whole.marginals, expected, tolerance);

  if (program.plan.segments?.passed.length > 0) return;
  const pieces = [];
  for (let from = 0; from < sequence.length; ) {
    const length = dice.between(1, Math.min(2, sequence.length - from));
    const clamps = conditions.clamps.map((clamp) => ({ ...clamp, values: clamp.values.subarray(from, from + length) }));
    pieces.push(engine.filter(part(sequence, from, length), { ...conditions, clamps }, pieces.at(-1)?.state));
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

/** The weight, and each component's first two moments, of a mixture of Gaussians. */
function gaussianMomentsOf(mixture) {
  const average = (term) => sumOver(mixture.length, (c) => mixture[c].weight * term(...mixture[c].args));
  return range(mixture[0]?.args[0].length ?? 0).flatMap((i) => [
    average(() => 1),
    average((means) => means[i]),
    average((means, variances) => variances[i] + means[i] ** 2),
  ]);
}

export function checkPrediction({ program, engine, reference, sequence, conditions }, dice) {
  const from = dice.pick([0, dice.between(0, sequence.length - 1)]);
  const found = new Map();
  engine.predict(sequence, conditions, from, (t, factor, mixture) => found.set(`${t} ${factor}`, mixture));
  program.graph.factors.forEach((factor, index) => {
    const compiled = program.model.factors.findIndex(({ name }) => name === factor.name);
    const summary = isContinuous(program.graph, factor) ? gaussianMomentsOf : momentsOf;
    for (const t of range(sequence.length)) {
      const expected = t >= from && isEmission(factor) ? reference.predicted(compiled, t) : [];
      expectClose(summary(found.get(`${t} ${index}`) ?? []), summary(expected), 1e-9, `${factor.name} at ${t}`);
    }
  });
}

export function checkBestPaths({ program, engine, reference, sequence, conditions }, dice) {
  const count = dice.pick([1, 3, 40]);
  const ranked = reference.rankedPaths();
  const paths = engine.bestPaths(sequence, conditions, count);
  const scores = (list) => list.map(({ logProbability }) => logProbability);
  const { segments } = program.plan;
  const keyOf = keysBy(program);
  expectClose(
    scores(paths),
    scores((segments ? reference.rankedSegmentations() : ranked).slice(0, count)),
    1e-11,
    "scores",
  );
  expect(new Set(paths.map(segments ? keysBy(program, isSteady) : keyOf)).size).toBe(paths.length);
  // Paths may tie, so each is looked up rather than compared by rank.
  const byKey = new Map(ranked.map((path) => [keyOf(path), path]));
  expect(paths.map(keyOf).filter((key) => !byKey.has(key))).toEqual([]);
  expectClose(scores(paths), scores(paths.map((path) => byKey.get(keyOf(path)))), 1e-11, "each path's score");
  for (const path of paths) expectMarginals(path.values, byKey.get(keyOf(path)).values, 1e-9);
}

const DRAWS = 400;

function expectFrequency(hits, probability, label) {
  const allowed = probability === 0 ? 0 : 5 * Math.sqrt(DRAWS * probability * Math.abs(1 - probability)) + 3;
  if (Math.abs(hits - DRAWS * probability) > allowed) expect.fail(`${label}: ${hits} of ${DRAWS}, at ${probability}`);
}

/** `table` has a row of means and variances for each frame of the draws. */
function expectMeans(draws, table, width, label) {
  for (const i of range(table.length / 2)) {
    const at = i + width * Math.floor(i / width);
    const error = sumOver(DRAWS, (d) => draws[d][i]) / DRAWS - table[at];
    expect(Math.abs(error), `the mean of ${label}[${i}]`).toBeLessThan(5.5 * Math.sqrt(table[at + width] / DRAWS));
  }
}

export function checkSampling({ program, engine, reference, sequence, conditions }, dice) {
  const from = dice.pick([0, 0, dice.between(0, sequence.length - 1)]);
  const paths = engine.samplePaths(sequence, conditions, DRAWS, dice.random, from);
  const total = reference.logLikelihood();
  expect(paths.length).toBe(total > -Infinity ? DRAWS : 0);
  if (paths.length === 0) return;
  for (const [name, table] of reference.smoothed()) {
    const size = table.length / sequence.length;
    if (!namesIn(program, isDiscrete).includes(name)) {
      expectMeans(
        paths.map(({ values }) => values.get(name)),
        table.subarray(from * size),
        size / 2,
        name,
      );
      continue;
    }
    table.subarray(from * size).forEach((probability, i) => {
      const hits = paths.filter(({ values }) => values.get(name)[Math.floor(i / size)] === i % size).length;
      expectFrequency(hits, probability, `${name}[${i}]`);
    });
  }
  if (from > 0) return;
  const { latents, carried } = program.plan.layout;
  const isChained = ({ name }) => latents.includes(name) || carried.some((other) => other.name === name);
  // The segment engine scores a draw with its inner states summed out.
  const chainOf = keysBy(program, program.plan.segments ? isSteady : isChained);
  const scores = new Map();
  for (const path of reference.rankedPaths())
    scores.set(chainOf(path), logAdd(scores.get(chainOf(path)) ?? -Infinity, path.logProbability));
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

/** The gradient of the log normaliser is the expected gradient of the log density, over the temperature and any weight. */
export function checkGradient({ program, theta, engine, referenceAt, sequence, conditions, temperature }, dice) {
  const statistics = new Float64Array(program.statisticCount);
  const expected = referenceAt(theta).logLikelihood();
  const weight = sequence.length % 2 ? 0.3 : 1;
  expectClose(engine.expect(sequence, { ...conditions, weight }, statistics), expected, 1e-11, "log-likelihood");
  if (expected === -Infinity) {
    expect(statistics.filter((sum) => sum !== 0)).toHaveLength(0);
    return;
  }
  const gradient = new Float64Array(theta.length);
  const completed = program.completed(statistics);
  for (const scorer of program.scorers) scorer.addGradient(completed, gradient);
  for (const slot of program.space.slots) {
    const direction = randomDirection(program.space, slot, dice.random);
    const slope =
      sumOver(theta.length, (i) => (direction[i] === 0 ? 0 : direction[i] * gradient[i])) / (weight * temperature);
    const numeric = slopeAlong((moved) => referenceAt(moved).logLikelihood(), theta, direction);
    expectClose(slope, numeric, 1e-6 + 1e-9 * Math.abs(expected), `the slope along ${slot.parameter.name}`);
  }
}
