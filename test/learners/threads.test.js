import { Worker } from "node:worker_threads";
import { expect, test } from "vitest";
import { tablesOf } from "../../src/api/data.js";
import { compile } from "../../src/api/index.js";
import { compileSource } from "../../src/compiler/compile.js";
import { bind } from "../../src/runtime/binding/bind.js";
import { Passes } from "../../src/runtime/parallel/passes.js";
import { Program } from "../../src/runtime/program.js";
import { range } from "../support/numbers.js";

const SOURCE = `model M {
  data y: real[6]
  state s: 1..8 ~ Markov()
  emit y ~ Normal() per s
  init s.start = 0.125
  init s.trans = 0.125
  init y.mean = ${JSON.stringify(range(8).map((s) => range(6).map((d) => Math.sin(s * d + s))))}
  init y.variance = 1
}`;

test.each(["posterior", "bestPath"])("a worker's sums for %s equal the main thread's, bit for bit", async (task) => {
  const table = compile(SOURCE).sample({ length: 200, count: 100 });
  const { graph, data } = bind(compileSource(SOURCE, { file: "m" }).graph, tablesOf(table), []);
  const alone = new Passes(new Program(graph), data);
  let board;
  const start = (workerData) => {
    board = workerData;
    const worker = new Worker(new URL("../../dist/worker.js", import.meta.url), { workerData, execArgv: [] });
    return () => worker.terminate();
  };
  const together = new Passes(new Program(graph), data, { cores: 2, start });
  // The worker marks a chunk that it has done with −2.
  let shared = 0;
  for (let round = 0; shared < 3 && round < 2000; round++) {
    const theta = alone.program.space.givenValues();
    theta[theta.length - 1] += round / 100;
    const result = together.run(theta, task);
    if (!board?.marks.includes(-2)) continue;
    shared++;
    expect(result).toEqual(alone.run(theta, task));
  }
  together.close();
  expect(shared).toBe(3);
});
