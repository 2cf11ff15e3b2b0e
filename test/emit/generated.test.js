import { expect, test } from "vitest";
import { argumentsOf, referencesIn } from "../../src/ir/walk.js";
import { standaloneModule } from "../../src/report/standalone/module.js";
import { sequenceAt } from "../../src/runtime/dataset.js";
import { DenseGaussian } from "../../src/runtime/engines/reference/dense-gaussian.js";
import { Unrolled } from "../../src/runtime/engines/reference/unroll.js";
import { reachOf } from "../../src/runtime/expressions/over-data.js";
import { frameColumns, stacked, suffixesOf, valueColumns } from "../../src/runtime/queries/columns.js";
import { decode, marginals, score } from "../../src/runtime/queries/inference.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { EFFORT } from "../engines/cases.js";
import { range } from "../support/numbers.js";
import { programOf, randomDataset, randomParameters } from "../support/programs.js";
import { randomGaussianModel } from "../support/random-gaussian-models.js";
import { diceOf, randomChainModel } from "../support/random-models.js";
import { randomSegmentModel } from "../support/random-segment-models.js";
import { expectSameAnswers, loaded, rowsOf } from "./modules.js";

const CASES = 18 * EFFORT;

function rowsFor(graph, data, length) {
  const columns = graph.streams
    .filter(({ source }) => "columns" in source)
    .flatMap(({ name, type }) => {
      const suffixes = suffixesOf(graph, type);
      return valueColumns(graph, type, data.streams.get(name)).map((values, d) => [
        name + suffixes[d].slice(1),
        values,
      ]);
    });
  return rowsOf(stacked([[...frameColumns(data.ids[0], 0, length), ...columns]]));
}

function hasTiedPaths({ engine }, sequence) {
  const paths = engine.bestPaths(sequence, { clamps: [] }, 2);
  return paths.length > 1 && Math.abs(paths[0].logProbability - paths[1].logProbability) < 1e-9;
}

/** Returns whether the case was well posed and had one best path, so that all of it was compared. */
function holds(source, dice, tolerance) {
  const program = programOf(source);
  const { graph } = program;
  const length = dice.pick([1, 2, 3, 5, 8, 13]);
  const data = randomDataset(graph, [length], dice, { missing: dice.pick([0, 0.2]) });
  const theta = randomParameters(program.space, dice.random);
  const sequence = sequenceAt(data, 0);
  // Random data is all but impossible under a model that nearly determines it.
  if (program.plan.gaussian) {
    const { leastSurprise, leastSpread, weakestPin } = new DenseGaussian(new Unrolled(graph, theta, sequence));
    if (!(Math.min(source.includes("1e17") ? 1 : leastSurprise, leastSpread, weakestPin) > 3e-3)) return false;
  }
  try {
    program.setParameters(theta);
  } catch (problem) {
    if (/no stationary distribution/.test(problem.message)) return false;
    throw problem;
  }
  const library = {
    score: () => score(program, data),
    decode: () => decode(program, data),
    filter: () => marginals(program, data, "filter"),
    smooth: () => marginals(program, data, "smooth"),
  };
  const isTied = hasTiedPaths(program, sequence);
  const reads = graph.factors.flatMap((factor) => referencesIn([factor.target, ...argumentsOf(factor)]));
  const looksAhead = reads.some((read) => reachOf(graph, read).least < 0);
  expectSameAnswers(loaded(standaloneModule(program)), rowsFor(graph, data, length), library, {
    tolerance,
    looksAhead,
    isTied,
  });
  return !isTied;
}

const gaussian = (dice) =>
  randomGaussianModel(dice, {
    varies: dice.pick([0, 0.4]),
    singular: dice.pick([0, 0.3, 0.5]),
    mixed: dice.chance(0.15),
  });

test.each([
  ["chains", (dice) => randomChainModel(dice.random), 1e-9],
  ["segments without durations", (dice) => randomSegmentModel(dice.random, "flat"), 1e-9],
  ["segments with durations", (dice) => randomSegmentModel(dice.random, "timed", { splits: false }), 1e-9],
  ["linear-Gaussian models", gaussian, 1e-6],
])("a module answers as the library does, for random %s", (kind, write, tolerance) => {
  let used = 0;
  for (const seed of range(CASES)) {
    const dice = diceOf(randomStream(seed, kind));
    const source = write(dice);
    try {
      if (holds(source, dice, tolerance)) used++;
    } catch (problem) {
      throw new Error(`seed ${seed}\n${source}`, { cause: problem });
    }
  }
  expect(used).toBeGreaterThan(CASES / 2);
});
