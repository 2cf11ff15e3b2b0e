import { expect, test } from "vitest";
import { rivalsOf } from "../../../src/runtime/discriminative/rivals.js";
import { logSumExp } from "../../../src/runtime/log-sums.js";
import { problemOf, randomRows } from "../support.js";

const MODEL =
  'data y: real\nsegment p: {a, b} from transcript("said") ~ Markov() {\nduration ~ Poisson(max: 3) per p\nemit y ~ Normal() per p\n}';
const exampleOf = () =>
  problemOf(
    MODEL,
    randomRows(1, 1, 3).map((row) => ({ ...row, said: "a b" })),
  ).examples[0];

test("a transcript and its rival strings share out all the paths, each once", () => {
  const example = exampleOf();
  const logs = rivalsOf(example, 100, "sum").map(({ log }) => log);
  expect(logSumExp([example.weigh(example.clamped), ...logs])).toBeCloseTo(example.weigh(example.free), 10);
  expect(rivalsOf(example, 100, "best")).toHaveLength(logs.length);
});

test("another pronunciation is no rival", () => {
  const example = exampleOf();
  const before = rivalsOf(example, 100, "sum").length;
  const { automaton } = example.clamped;
  const last = automaton.finals.findIndex((log) => log > -Infinity);
  example.clamped.automaton = {
    ...automaton,
    arcs: [...automaton.arcs, { from: 0, to: last, value: 1, logWeight: 0 }],
  };
  const logs = rivalsOf(example, 100, "sum").map(({ log }) => log);
  expect(logs).toHaveLength(before - 1);
  expect(logSumExp([example.weigh(example.clamped), ...logs])).toBeCloseTo(example.weigh(example.free), 10);
});
