import { expect, test } from "vitest";
import { sequenceAt } from "../../src/runtime/dataset.js";
import { Enumeration } from "../../src/runtime/engines/reference/enumeration.js";
import { Unrolled } from "../../src/runtime/engines/reference/unroll.js";
import { expectClose } from "../support/numbers.js";
import { datasetOf, programOf } from "../support/programs.js";
import { present } from "./cases.js";

function enumerate(source, y, clamps = [], temperature = 1) {
  const { graph, space } = programOf(source);
  const sequence = sequenceAt(datasetOf(graph, [y.length], { y }), 0);
  return new Enumeration(new Unrolled(graph, space.givenValues(), sequence), { clamps }, temperature);
}

const COINS = `model Coins {
  data y: int
  state s: {a, b} ~ Markov(start: [0.6, 0.4], trans: [[0.7, 0.3], [0.2, 0.8]])
  emit y ~ Bernoulli() per s
  fix y.prob = [0.9, 0.5]
}`;
const [aa, ab, ba, bb] = [0.6 * 0.9 * 0.7 * 0.1, 0.6 * 0.9 * 0.3 * 0.5, 0.4 * 0.5 * 0.2 * 0.1, 0.4 * 0.5 * 0.8 * 0.5];

test("the reference gives the four products of a two-frame chain", () => {
  const reference = enumerate(COINS, [1, 0]);
  const total = aa + ab + ba + bb;
  expectClose(reference.logLikelihood(), Math.log(total));
  expectClose(
    reference.smoothed().get("s"),
    [aa + ab, ba + bb, aa + ba, ab + bb].map((mass) => mass / total),
  );
  expectClose(reference.filtered().get("s").subarray(0, 2), [0.54 / 0.74, 0.2 / 0.74]);
  expectClose(
    reference.rankedPaths().map(({ logProbability }) => Math.exp(logProbability)),
    [ab, bb, aa, ba],
  );
});

test("a temperature raises the factors to a power, and leaves a cost as it is", () => {
  const cost = { of: present("s"), values: Float64Array.of(Number.NaN, 0), mismatch: Math.log(3) };
  expectClose(
    enumerate(COINS, [1, 0], [cost], 0.5).logLikelihood(),
    Math.log(aa ** 2 + ba ** 2 + 3 * (ab ** 2 + bb ** 2)),
  );
});

test("a mixture is summed out of a path, and shown at its best component", () => {
  const source = `model Mixed {
    data y: int
    state s: {a, b} ~ Markov(start: [0.6, 0.4], trans: [[0.5, 0.5], [0.5, 0.5]])
    state m: 1..2 ~ Categorical() per s
    emit y ~ Bernoulli(0.5)
    fix m.probs = [[0.45, 0.55], [1, 0]]
  }`;
  const paths = enumerate(source, [1]).rankedPaths();
  expect(paths.map(({ values }) => [...values.get("s"), ...values.get("m")])).toEqual([
    [0, 1],
    [1, 0],
  ]);
  expectClose(
    paths.map(({ logProbability }) => Math.exp(logProbability)),
    [0.3, 0.2],
  );
});
