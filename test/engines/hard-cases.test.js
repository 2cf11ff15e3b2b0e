import { describe, expect, test } from "vitest";
import { sequenceAt } from "../../src/runtime/dataset.js";
import { FREE } from "../../src/runtime/engines/engine.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, range } from "../support/numbers.js";
import { chainEngineOf, datasetOf, programOf, randomDataset, randomParameters } from "../support/programs.js";
import { diceOf, randomChainModel } from "../support/random-models.js";
import { checkBestPaths, checkFiltering, checkGradient, checkSampling, checkSmoothing } from "./agreement.js";
import { caseOf, EFFORT, TIMEOUT } from "./cases.js";

const dice = diceOf(randomStream(1, "hard cases"));

function checkAll(source, y, options) {
  const program = programOf(source);
  const sequence = sequenceAt(datasetOf(program.graph, [y.length], { y }), 0);
  const made = caseOf(program, randomParameters(program.space, dice.random), sequence, options);
  for (const check of [checkSmoothing, checkFiltering, checkBestPaths, checkSampling, checkGradient]) check(made, dice);
  return made;
}

const ladder = (chain) => `model Ladder {
  data y: real
  state s: 1..3 ~ Markov(${chain})
  emit y ~ Normal(variance: 1) per s
  init y.mean = [0, 40, 80]
}`;

describe.each([[undefined], [{ block: 1, window: 20 }]])("with the budget %j", (budget) => {
  test.each([
    ["an early outlier, after which the chain must have stayed", "topology: leftToRight", [0, 80, 0, 0, 0, 0]],
    ["an outlier that no state explains", "topology: leftToRight", [0, 1000, 0, 40, 80]],
    ["an end that the data never nears", "topology: leftToRight, end: last", [0, 0, 0, 0, 0]],
    ["a start that the data contradicts", "start: 1", [80, 0, 80, 40]],
    ["a single frame", "topology: bakis", [80]],
    ["nothing but missing frames", "topology: leftToRight, end: last", range(4).fill(Number.NaN)],
  ])("%s is possible, and exact", (_, chain, y) => {
    const { engine, sequence } = checkAll(ladder(chain), y, { budget });
    expect(engine.logLikelihood(sequence, FREE)).toBeGreaterThan(-Infinity);
  });

  test("a sequence too short to reach the end is impossible at its last frame", () => {
    const { engine, sequence } = checkAll(ladder("topology: leftToRight, end: last"), [0, 40], { budget });
    expect([engine.logLikelihood(sequence, FREE), engine.impossibleFrame(sequence, FREE)]).toEqual([-Infinity, 1]);
  });

  test("a count that no reachable state can emit is impossible at its frame", () => {
    const source = `model Counts {
      data y: int
      state s: 1..4 ~ Markov(topology: leftToRight)
      emit y ~ Poisson() per s
      fix y.rate = [0, 0, 0, _]
    }`;
    const { engine, sequence } = checkAll(source, [0, 0, 2, 0, 1], { budget });
    expect([engine.logLikelihood(sequence, FREE), engine.impossibleFrame(sequence, FREE)]).toEqual([-Infinity, 2]);
    expect(checkAll(source, [0, 0, 0, 2, 1], { budget }).reference.logLikelihood()).toBeGreaterThan(-Infinity);
  });
});

// These are too long to enumerate. The filter recurses in logs, so it checks the scaled recursion.
test("long sequences give the same answers in one block as in many blocks and windows", { timeout: TIMEOUT }, () => {
  for (const run of range(12 * EFFORT)) {
    const program = programOf(randomChainModel(dice.random, { wide: run % 3 === 0 }));
    const data = randomDataset(program.graph, [150], dice, {
      missing: dice.pick([0, 0.03]),
      outliers: dice.pick([0, 0.01]),
    });
    const [sequence, theta] = [sequenceAt(data, 0), randomParameters(program.space, dice.random)];
    const open = { clamps: [], isOpen: true };
    program.centreOn(data);
    const [whole, ...split] = [
      [1e6, 1e7],
      [1, 1e7],
      [1, 2000],
    ].map(([block, window]) => {
      const engine = chainEngineOf(program, { block, window });
      const statistics = new Float64Array(program.statisticCount);
      engine.setParameters(theta);
      const logLikelihood = engine.expect(sequence, open, statistics);
      expectClose(logLikelihood, engine.filter(sequence, open).logLikelihood, 1e-11);
      const best = engine.bestPaths(sequence, open, 2).map(({ logProbability }) => logProbability);
      return [logLikelihood, ...best, ...statistics];
    });
    for (const answers of split) expectClose(answers, whole, 1e-7);
  }
});

test("the best paths of a bank may all come from a later member, when an earlier one has too few", () => {
  const { engine, sequence, reference } = checkAll(
    `model Bank {
      data y: real
      latent c: {poor, good} ~ Categorical([0.01, 0.99])
      state s: 1..2 ~ Markov(topology: {poor: leftToRight, good: ergodic}) per c
      emit y ~ Normal(0, variance: 1)
    }`,
    [0, 0, 0],
  );
  const scores = (paths) => paths.map(({ logProbability }) => logProbability);
  for (const count of range(11).map((i) => i + 1)) {
    expectClose(scores(engine.bestPaths(sequence, FREE, count)), scores(reference.rankedPaths().slice(0, count)));
  }
});
