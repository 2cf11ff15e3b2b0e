import { expect, test } from "vitest";
import { sequenceAt } from "../../../src/runtime/dataset.js";
import { randomStream } from "../../../src/stdlib/numerics/random.js";
import { expectClose } from "../../support/numbers.js";
import { datasetOf, programOf, randomParameters } from "../../support/programs.js";
import { checkBestPaths, checkSmoothing, keysBy } from "../agreement.js";
import { TIMEOUT } from "../cases.js";
import { forSegmentCases } from "./cases.js";

const withBeam = (conditions, beam) => ({ ...conditions, search: { ...conditions.search, beam } });

function checkBeams(made, dice) {
  const { program, engine, reference, sequence, conditions } = made;
  for (const check of [checkSmoothing, checkBestPaths]) check({ ...made, conditions: withBeam(conditions, 1e4) }, dice);

  const keyOf = keysBy(program);
  const scores = new Map(reference.rankedPaths().map((path) => [keyOf(path), path.logProbability]));
  const narrow = withBeam(conditions, dice.pick([0.01, 0.5, 2]));
  const paths = engine.bestPaths(sequence, narrow, 3);
  expect(paths.length > 0, "a path is found").toBe(scores.size > 0);
  expectClose(
    paths.map(({ logProbability }) => logProbability),
    paths.map((path) => scores.get(keyOf(path))),
    1e-10,
    "scores",
  );
  const pruned = engine.logLikelihood(sequence, narrow);
  expect(pruned).toBeLessThanOrEqual(reference.logLikelihood() + 1e-9);
  expect(pruned > -Infinity, "some weight is left").toBe(scores.size > 0);
}

test.each(["flat", "timed", "continuous", "split", "shared"])(
  "in %s segments a wide beam changes nothing, and a narrow one finds a true path",
  { timeout: TIMEOUT },
  (kind) => forSegmentCases("beams", kind, 12, { worlds: 800 }, checkBeams),
);

test("the filter and predictions are refused where regions depend on the length", () => {
  const block = ["duration ~ Poisson(max: 3)", "segment r: 1..2 ~ Split() {", "emit y ~ Normal() per r", "}"];
  const program = programOf(`model Parts {\ndata y: real\nsegment p: 1..2 ~ Markov() {\n${block.join("\n")}\n}\n}`);
  const { engine } = program.setParameters(randomParameters(program.space, randomStream(1, "refused")));
  const sequence = sequenceAt(datasetOf(program.graph, [2], { y: [0, 1] }), 0);
  expect(() => engine.filter(sequence, { clamps: [] })).toThrow("the regions of `p` depend on how long it will last");
  expect(() => engine.predict(sequence, { clamps: [] }, 0, () => {})).toThrow("the regions of `p`");
});
