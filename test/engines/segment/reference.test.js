import { expect, test } from "vitest";
import { sequenceAt } from "../../../src/runtime/dataset.js";
import { Enumeration } from "../../../src/runtime/engines/reference/enumeration.js";
import { Unrolled } from "../../../src/runtime/engines/reference/unroll.js";
import { expectClose } from "../../support/numbers.js";
import { datasetOf, programOf } from "../../support/programs.js";

// The reference itself, against sums that are short enough to write out.

function enumerate(type, block, y, conditions = {}) {
  const head = "segment p: 1..2 ~ Categorical([1, 0])";
  const { model, space } = programOf(`model Small {\ndata y: ${type}\n${head} {\n${block.join("\n")}\n}\n}`);
  const sequence = sequenceAt(datasetOf(model, [y.length], { y }), 0);
  return new Enumeration(new Unrolled(model, space.givenValues(), sequence), { clamps: [], ...conditions });
}

const COIN = "emit y ~ Bernoulli(0.5)";
const chances = (reference) => reference.rankedPaths().map(({ logProbability }) => Math.exp(logProbability));

test("a duration is renormalised, and a censored one counts all longer lengths", () => {
  // Poisson(2) at 1, 2 and 3 is as 3 : 3 : 2.
  const reference = (settings) => enumerate("int", [`duration ~ Poisson(2, max: 3${settings})`, COIN], [1, 0]);
  expectClose(chances(reference("")), [3 / 8 / 4, 9 / 64 / 4]);
  expectClose(chances(reference(", censored: true")), [5 / 8 / 4, 3 / 8 / 4]);
  expectClose(chances(reference(", min: 2")), [3 / 5 / 4]);
  expectClose(reference("").filtered().get("p.first"), [0, 1, 5 / 8, 3 / 8]);
});

test("an exit is refused at each frame but the last, and an open segment has none", () => {
  const block = ["state s: 1..2 ~ Markov(start: 1, trans: [[1, 0], [0, 1]], end: [0.2, 1])", COIN];
  expectClose(chances(enumerate("int", block, [1, 0])), [(0.8 * 0.2) / 4, (0.2 * 0.2) / 4]);
  expectClose(chances(enumerate("int", block, [1, 0], { isOpen: true })), [0.8 / 4, 0.2 / 4]);
});

test("a segment's latent ties its frames together", () => {
  const block = [
    "duration ~ Categorical([0.3, 0.7], max: 2)",
    "latent w: real ~ Normal(0, variance: 1)",
    "emit y ~ Normal(w, variance: 1)",
  ];
  const together = (0.7 * Math.exp(-1)) / (2 * Math.PI * Math.sqrt(3));
  const apart = (0.09 * Math.exp(-5 / 4)) / (4 * Math.PI);
  const reference = enumerate("real", block, [1, 2]);
  expectClose(chances(reference), [together, apart]);
  expectClose(reference.smoothed().get("w")[0], (together + apart / 2) / (together + apart));
});

test.each([
  ["[1, 1]", [0, 0, 1]],
  ["[3, 2, 3]", [0, 0, 1, 2]],
  ["[3, 2, 3]", [0, 2]],
  ["[3, 2, 3]", [1]],
])("Split(%s) gives the regions %j", (shares, regions) => {
  const duration = `duration ~ Poisson(1, min: ${regions.length}, max: ${regions.length})`;
  const block = [duration, `segment r: 1..3 ~ Split(${shares}) {`, COIN, "}"];
  expect(
    enumerate(
      "int",
      block,
      regions.map(() => 1),
    )
      .rankedPaths()
      .map(({ values }) => [...values.get("r")]),
  ).toEqual([regions]);
});
