import { Worker } from "node:worker_threads";
import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { conditionalLikelihood } from "../../src/runtime/discriminative/criterion.js";
import { SharedGradient } from "../../src/runtime/discriminative/shared-gradient.js";
import { FeatureScorer } from "../../src/runtime/factors/feature-scorer.js";
import { isIndicator } from "../../src/runtime/factors/indicator-sums.js";
import { DONE } from "../../src/runtime/parallel/board.js";
import { expectClose } from "../support/numbers.js";
import { expectTrueGradient, problemOf, randomRows } from "./support.js";

const TAGGER = `data word: symbol
data x1: real
state tag: {a, b, c} from "tag"
feature pair = 1, tag[t-1] per tag
feature context = word[t-2], word[t-1], word, x1, word[t+1], cross(word[t-1], word), cross(word, word[t+1]) per tag
prior context.weights ~ Normal(0.1, variance: 2)`;
const rowsOf = (sequences, length) =>
  randomRows(1, sequences, length).map((row, i) => ({ ...row, word: `${row.word}${(i * i) % 101}` }));

test("indicators that are summed together give the true gradient", () => {
  const made = problemOf(TAGGER, rowsOf(20, 45));
  const terms = made.program.scorers.flatMap((scorer) => (scorer instanceof FeatureScorer ? scorer.placed : []));
  expect(terms.filter(isIndicator).length).toBeGreaterThanOrEqual(6);
  expectTrueGradient(made, conditionalLikelihood);
});

test.each(["adagrad", "rmsprop", "adam"])("%s steps alike a few rows at a time, and all at once", async (name) => {
  // A clip needs the whole gradient, and this one never binds.
  const fit = (more) =>
    compile(`model M {\n${TAGGER}\nfit { cml(optimizer: ${name}, batch: 3, iterations: 2${more}) }\n}`).fit(
      rowsOf(20, 45),
    );
  const [fused, whole] = [await fit(""), await fit(", clip: 1e12")];
  expect(fused.params).toEqual(whole.params);
  expect(Math.max(...fused.params["context.weights"].flat())).toBeGreaterThan(0.12);
});

test("a gradient in chunks is the plain one, and the same to the bit with a worker", () => {
  const { problem, program, examples, data } = problemOf(TAGGER, rowsOf(200, 10));
  const evaluated = (shared) => {
    problem.shared = shared;
    return [problem.evaluate(conditionalLikelihood, examples, 1), ...problem.gradient];
  };
  let board;
  const start = (workerData) => {
    board = workerData;
    const worker = new Worker(new URL("../../dist/worker.js", import.meta.url), { workerData, execArgv: [] });
    return () => worker.terminate();
  };
  const [alone, together] = [{}, { support: { cores: 2, start } }].map((threads) =>
    SharedGradient.of({ program, data, threads }, examples, false),
  );
  const expected = evaluated(alone);
  expectClose(expected, evaluated(undefined), 1e-11);
  let shared = 0;
  for (let round = 0; shared < 2 && round < 2000; round++) {
    const result = evaluated(together);
    if (!board?.marks.includes(DONE)) continue;
    shared++;
    expect(result).toEqual(expected);
  }
  together.close();
  expect(shared).toBe(2);
}, 60_000);
