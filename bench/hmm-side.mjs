// Trellis's side of an HMM benchmark. Like a peer, it has a process of its own, and reads its problem from a folder.

import { compile } from "../dist/node.js";
import { columnsOf } from "./hmm-problems.mjs";
import { readProblem, reply, timed } from "./side.mjs";

/** Enough for threads to start and code to be compiled within the first half. */
const TIMED_ITERATIONS = 24;

const problem = readProblem();
const { work, iterations, repeats, threads } = problem;
const [model, data] = [compile(problem.source), columnsOf(problem)];
const fit = (count, onProgress) => model.fit(data, { iterations: count, tolerance: 0, threads, onProgress });

async function progressOf(count) {
  const reports = new Map();
  await fit(count, ({ iteration, objective }) => reports.set(iteration, { time: performance.now(), objective }));
  return [...reports.values()];
}

const WORK = {
  async iteration() {
    const reports = await progressOf(TIMED_ITERATIONS);
    return { times: reports.map(({ time }) => time), answer: [reports[iterations - 1].objective] };
  },
  async fit() {
    const { times, result } = await timed(repeats, () => fit(iterations));
    return { times, answer: [result.logLikelihood] };
  },
  /** A clock that runs only from a fit's first report to its last. */
  async span() {
    const times = [0];
    const { result } = await timed(repeats, async () => {
      const reports = await progressOf(iterations + 1);
      times.push(times.at(-1) + reports[iterations].time - reports[0].time);
      return reports[iterations].objective;
    });
    return { times, answer: [result] };
  },
  async viterbi() {
    const { times, result } = await timed(repeats, () => model.decode(data));
    return { times, answer: result.s.map((name) => Number(name) - 1) };
  },
  /** The clock at the call, and at each report. A report follows an M-step and the E-step after it. */
  async words() {
    const start = performance.now();
    const reports = await progressOf(iterations + 1);
    const ofLabels = -problem.lengths.length * Math.log(new Set(problem.labels).size);
    const logs = [model.score(data, { given: ["digit"] }).logLikelihood, reports[iterations - 1].objective];
    return { times: [start, ...reports.map(({ time }) => time)], answer: logs.map((log) => log - ofLabels) };
  },
};

reply(await WORK[work]());
