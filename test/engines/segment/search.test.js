import { expect, test } from "vitest";
import { sequenceAt } from "../../../src/runtime/dataset.js";
import { bestPathsOf } from "../../../src/runtime/queries/inference.js";
import { randomStream } from "../../../src/stdlib/numerics/random.js";
import { expectClose, sumOver } from "../../support/numbers.js";
import { datasetOf, programOf, randomParameters } from "../../support/programs.js";
import { checkBestPaths, checkSmoothing, keysBy } from "../agreement.js";
import { present, TIMEOUT } from "../cases.js";
import { forSegmentCases } from "./cases.js";

const withBeam = (conditions, beam) => ({ ...conditions, search: { ...conditions.search, beam } });

function checkBeams(made, dice) {
  const { program, engine, reference, sequence, conditions } = made;
  for (const check of [checkSmoothing, checkBestPaths]) check({ ...made, conditions: withBeam(conditions, 1e4) }, dice);

  const stack = { ...conditions.search, stack: { beam: Infinity, size: Infinity } };
  if (program.plan.segments) checkBestPaths({ ...made, conditions: { ...conditions, search: stack } }, dice);

  const keyOf = keysBy(program);
  const scores = new Map(reference.rankedPaths().map((path) => [keyOf(path), path.logProbability]));
  const narrow = withBeam(conditions, dice.pick([0.01, 0.5, 2]));
  if (scores.size === 0) return;
  const paths = bestPathsOf({ engine }, sequence, narrow, 3);
  expectClose(
    paths.map(({ logProbability }) => logProbability),
    paths.map((path) => scores.get(keyOf(path))),
    1e-10,
    "scores",
  );
  expect(engine.logLikelihood(sequence, narrow)).toBeLessThanOrEqual(reference.logLikelihood() + 1e-9);
  const { logLikelihood, marginals } = engine.smooth(sequence, narrow);
  if (logLikelihood === -Infinity) return;
  const table = marginals.get("p");
  expectClose(
    sumOver(table.length, (i) => table[i]),
    sequence.length,
    1e-9,
    "the posterior's mass",
  );
}

test.each(["flat", "timed", "continuous", "mean", "split", "shared"])(
  "in %s segments a wide beam changes nothing, and a narrow one finds a true path",
  { timeout: TIMEOUT },
  (kind) => forSegmentCases("beams", kind, 4, { worlds: 800 }, checkBeams),
);

function prepared(block, y) {
  const program = programOf(`model Small {\ndata y: real\nsegment p: 1..2 ~ Markov() {\n${block.join("\n")}\n}\n}`);
  const { engine } = program.setParameters(randomParameters(program.space, randomStream(1, "small")));
  return { engine, sequence: sequenceAt(datasetOf(program.graph, [y.length], { y }), 0) };
}

test("a beam that prunes every way to the end still gives a path", () => {
  const block = ["duration ~ Poisson(2, max: 3)", "emit y ~ Normal(3 * p, variance: 1)"];
  const { engine, sequence } = prepared(block, [3, 3, 3, 3, 3]);
  // The data favours the first label, which leads to a state where no sequence may end.
  const arcs = [
    { from: 0, to: 1, value: 0, logWeight: 0 },
    { from: 1, to: 1, value: 0, logWeight: 0 },
    { from: 0, to: 2, value: 1, logWeight: 0 },
    { from: 2, to: 2, value: 1, logWeight: 0 },
  ];
  const conditions = { clamps: [], automaton: { of: present("p"), arcs, finals: [-Infinity, -Infinity, 0] } };
  const narrow = withBeam(conditions, 0.1);
  expect(bestPathsOf({ engine }, sequence, narrow, 1).map(({ values }) => [...values.get("p")])).toEqual([
    [1, 1, 1, 1, 1],
  ]);
});

test.each([
  ["the regions of `p` depend on", ["segment r: 1..2 ~ Split() {", "emit y ~ Normal() per r", "}"]],
  ["`s` is aligned", ["state s: 1..2 ~ Markov()", "latent w: real ~ Normal()", "emit y ~ Normal(w) per s"]],
])("the filter and predictions are refused: %s", (reason, block) => {
  const { engine, sequence } = prepared(["duration ~ Poisson(max: 3)", ...block], [0, 1]);
  expect(() => engine.filter(sequence, { clamps: [] })).toThrow(reason);
  expect(() => engine.predict(sequence, { clamps: [] }, 0, () => {})).toThrow(reason);
});
