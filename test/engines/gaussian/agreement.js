import { expect } from "vitest";
import { isEmission } from "../../../src/ir/walk.js";
import { discretePart } from "../../../src/planner/chain-layout.js";
import { part } from "../../../src/runtime/dataset.js";
import { expectClose, range, slopeAlong, sumOver } from "../../support/numbers.js";
import { randomDirection } from "../../support/programs.js";
import { joinedPieces } from "../agreement.js";
import { FREE } from "./cases.js";

// Each check holds one of the Gaussian engine's answers against the reference's, for one case.

/** Data far from zero is itself rounded, at 10⁻¹⁶ of its size, and so are the reference's spreads under a vague start. */
const toleranceOf = ({ shift, isVague }) => (isVague ? 1e-5 : 1e-8) + 1e-13 * shift;

const continuousNames = ({ program }) => program.plan.gaussian.parts.map(({ name }) => name);

/** A mean means less where the variance is huge, and nothing where it is infinite. */
function expectMoments(found, expected, tolerance, label) {
  const pinned = (means) => means.map((mean, i) => mean / Math.max(1, Math.sqrt(expected.variances[i])));
  expectClose(found.variances, expected.variances, tolerance, `the variances of ${label}`);
  expectClose(pinned(found.means), pinned(expected.means), tolerance, `the means of ${label}`);
  expect(found.variances.filter((variance) => variance < 0)).toEqual([]);
  expect(found.means.filter((mean) => !Number.isFinite(mean))).toEqual([]);
}

function momentsIn(table, frames, shift = 0) {
  const width = table.length / frames / 2;
  const half = (first) => range(frames * width).map((i) => table[i + width * (Math.floor(i / width) + first)]);
  return { means: half(0).map((mean) => mean - shift), variances: half(1) };
}

function expectMarginals(made, found, view) {
  const { program, sequence, reference, shift } = made;
  expect([...found.keys()].sort()).toEqual(program.graph.variables.map(({ name }) => name).sort());
  for (const [name, table] of reference.discrete[view]()) expectClose(found.get(name), table, 1e-10, name);
  for (const [name, table] of reference.dense[view]()) {
    const moments = momentsIn(found.get(name), sequence.length, name === "base" ? shift : 0);
    expectMoments(moments, momentsIn(table, sequence.length), toleranceOf(made), name);
  }
}

function expectLikelihood(made, found, label = "the log-likelihood") {
  expectClose(found, made.reference.logLikelihood, toleranceOf(made), label);
}

export function checkSmoothing(made) {
  const { engine, sequence } = made;
  expectLikelihood(made, engine.logLikelihood(sequence, FREE));
  const { logLikelihood, marginals } = engine.smooth(sequence, FREE);
  expectLikelihood(made, logLikelihood, "the smoother's log-likelihood");
  expectMarginals(made, marginals, "smoothed");
  for (const frames of engine.smoothInPieces ? [1, Math.ceil(sequence.length / 2)] : [])
    expectMarginals(made, joinedPieces([...engine.smoothInPieces(sequence, FREE, frames)]), "smoothed");
}

export function checkFiltering(made, dice) {
  const { engine, sequence } = made;
  const whole = engine.filter(sequence, FREE);
  expectLikelihood(made, whole.logLikelihood);
  expectMarginals(made, whole.marginals, "filtered");

  const pieces = [];
  for (let from = 0; from < sequence.length; ) {
    const length = Math.min(dice.pick([1, 1, 2, sequence.length >> 1 || 1]), sequence.length - from);
    const next = () => engine.filter(part(sequence, from, length), FREE, pieces.at(-1)?.state);
    // A state may be continued more than once.
    next();
    pieces.push(next());
    from += length;
  }
  const joined = [...whole.marginals.keys()].map((name) => [
    name,
    pieces.flatMap(({ marginals }) => [...marginals.get(name)]),
  ]);
  expectLikelihood(made, pieces.at(-1).logLikelihood, "the continued log-likelihood");
  expectMarginals(made, new Map(joined), "filtered");
}

export function checkPrediction(made, dice) {
  const { program, engine, reference, sequence } = made;
  const from = dice.pick([0, dice.between(0, sequence.length - 1)]);
  const found = new Map();
  engine.predict(sequence, FREE, from, (t, factor, mixture) => found.set(`${t} ${factor}`, mixture));
  program.graph.factors.forEach((factor, index) => {
    for (const t of isEmission(factor) ? range(sequence.length) : []) {
      const [mixture = [], label] = [found.get(`${t} ${index}`), `${factor.name} at ${t}`];
      const expected = t >= from && reference.dense.predicted(index, t);
      if (!expected) {
        const mean = (list) => sumOver(list.length, (c) => list[c].weight * list[c].args[0][0]);
        const discrete =
          t >= from ? reference.discrete.predicted(discretePart(program.graph).factors.indexOf(factor), t) : [];
        expect(mixture.length > 0, label).toBe(discrete.length > 0);
        expectClose(mean(mixture), mean(discrete), 1e-9, label);
        continue;
      }
      expect(mixture.map(({ weight, family }) => [weight, family.name])).toEqual([[1, "Normal"]]);
      const [means, variances] = mixture[0].args.map((values) => [...values]);
      expectMoments({ means, variances }, expected, toleranceOf(made), label);
    }
  });
}

export function checkBestPaths(made) {
  const { engine, reference, sequence, temperature } = made;
  const ranked = reference.discrete.rankedPaths().slice(0, 3);
  const paths = engine.bestPaths(sequence, FREE, 3);
  const scores = (list, rest) => list.map(({ logProbability }) => logProbability + rest);
  expectClose(
    scores(paths, 0),
    scores(ranked, reference.dense.logLikelihood() / temperature),
    toleranceOf(made),
    "scores",
  );
  for (const [name, table] of reference.dense.smoothed()) {
    const expected = momentsIn(table, sequence.length);
    for (const { values } of paths)
      expectMoments({ ...expected, means: [...values.get(name)] }, expected, toleranceOf(made), name);
  }
}

const DRAWS = 600;

/** Every mean, and every covariance within a frame and between neighbouring frames, is within 6 standard errors. */
export function checkSampling(made, dice) {
  const { engine, reference, sequence } = made;
  const from = dice.pick([0, 0, dice.between(0, sequence.length - 1)]);
  const paths = engine.samplePaths(sequence, FREE, DRAWS, dice.random, from);
  expect(paths).toHaveLength(DRAWS);
  const frames = sequence.length - from;
  for (const t of range(frames)) {
    const sites = [t, t + 1]
      .filter((at) => at < frames)
      .flatMap((at) => continuousNames(made).map((name) => [name, at]));
    const { means, variances, covariance } = reference.dense.posterior(sites.map(([name, at]) => [name, from + at]));
    const columns = sites.flatMap(([name, at]) => {
      const width = paths[0].values.get(name).length / frames;
      return range(width).map((d) => paths.map(({ values }) => values.get(name)[at * width + d]));
    });
    expect(columns).toHaveLength(means.length);
    const pinned = range(means.length).filter((i) => variances[i] < Infinity);
    const expectAverage = (term, expected, variance, label) => {
      const average = sumOver(DRAWS, term) / DRAWS;
      if (Math.abs(average - expected) <= 6 * Math.sqrt(variance / DRAWS) + 1e-6) return;
      expect.fail(`${label} at ${from + t} is ${average}, but should be ${expected}`);
    };
    for (const i of pinned) {
      expectAverage((k) => columns[i][k], means[i], variances[i], `mean ${i}`);
      for (const j of pinned.filter((other) => other <= i)) {
        const product = (k) => (columns[i][k] - means[i]) * (columns[j][k] - means[j]);
        const expected = covariance(i, j);
        expectAverage(product, expected, variances[i] * variances[j] + expected ** 2, `covariance ${i}, ${j}`);
      }
    }
  }
}

/** The statistics give the gradient of the log-likelihood, times the temperature, along each parameter. */
export function checkGradient(made, dice) {
  const { program, theta, engine, reference, referenceAt, sequence, temperature } = made;
  const statistics = new Float64Array(program.statisticCount);
  expectLikelihood(made, engine.expect(sequence, FREE, statistics));
  const gradient = new Float64Array(theta.length);
  for (const scorer of program.scorers) scorer.addGradient(statistics, gradient);
  const tolerance = 2e-6 + 1e-8 * Math.abs(reference.logLikelihood) + 10 * toleranceOf(made);
  for (const slot of program.space.slots) {
    const direction = randomDirection(program.space, slot, dice.random);
    const slope = sumOver(theta.length, (i) => (direction[i] === 0 ? 0 : direction[i] * gradient[i])) / temperature;
    const numeric = slopeAlong((moved) => referenceAt(moved).logLikelihood, theta, direction);
    expectClose(slope, numeric, tolerance, `the slope along ${slot.parameter.name}`);
  }
}
