import { compile } from "../dist/node.js";
import { categoricalHmm, columnsOf, gaussianHmm } from "./hmm-problems.mjs";
import { inCacheRate, internals } from "./nets.mjs";
import { checkAgreement, runPeer, runTrellis } from "./peer.mjs";

export { gaussianHmm };

/** States, dimensions, sequences and their length. */
const WORKLOADS = [
  [4, 1, 1, 1_000_000],
  [16, 13, 200, 1000],
  [64, 39, 100, 1000],
];
const AGREEMENT = { hmmlearn: 1e-9, pomegranate: 1e-6, "hidden-markov-model-tf": 1e-4 };

export const COLUMNS = [
  "workload",
  "threads",
  "Trellis, ms",
  "peer",
  "peer, ms",
  "ratio",
  "peak MB",
  "peer's",
  "share",
];

const milliseconds = (time) => time.toFixed(time < 20 ? 1 : 0);
const megabytes = (peak) => (peak ? (peak / 1e6).toFixed(0) : "");

/** Each side is `{time, peak}`, and the peer's also has `version`; or it is `{absent}`. */
export function rowOf(name, threads, own, peer, theirs, share = "") {
  const compared = theirs.absent
    ? [`${peer} is absent (${theirs.absent})`, "", ""]
    : [`${peer} ${theirs.version}`, milliseconds(theirs.time), `${(theirs.time / own.time).toFixed(1)}×`];
  return [name, threads, milliseconds(own.time), ...compared, megabytes(own.peak), megabytes(theirs.peak), share];
}

/** Fits in this process, and gives the clock at each progress report. */
export async function fit(problem) {
  const times = new Map();
  const onProgress = ({ iteration }) => times.set(iteration, performance.now());
  const options = { iterations: problem.iterations, tolerance: 0, threads: 1, onProgress };
  await compile(problem.source).fit(columnsOf(problem), options);
  return { times: [...times.values()] };
}

/** The additions, multiplications and comparisons of the recursions, densities and sums, as if none were skipped. */
function operationsOf({ work, emission, frames, dimensions: d, initial, iterations }) {
  const n = initial.start.length;
  const [density, sums] = { diag: [4 * d, 5 * d], full: [d * (d + 5), d * (d + 5)], categorical: [0, 1] }[emission];
  const perFrame = work === "viterbi" ? 2 * n * n + n * density : 6 * n * n + n * (density + sums);
  return perFrame * (frames.length / d) * (work === "fit" || work === "span" ? iterations : 1);
}

let kernelRate;

/** `repeats` says how often each side does the work in its process. */
async function* compared(name, problem, { threadCounts = [1], repeats }, { typicalTime, rounds }) {
  const { trellis, ...peers } = repeats;
  const own = new Map(threadCounts.map((threads) => [threads, []]));
  const others = new Map(Object.keys(peers).map((peer) => [peer, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [threads, runs] of own) runs.push(runTrellis({ ...problem, threads, repeats: trellis }));
    for (const [peer, runs] of others)
      if (!runs[0]?.absent) runs.push(runPeer(peer, { ...problem, repeats: peers[peer] }));
  }
  kernelRate ??= inCacheRate(await internals());
  const summary = (runs) => (runs[0].absent ? runs[0] : { ...runs[0], time: typicalTime(runs) });
  for (const [peer, peerRuns] of others) {
    for (const [threads, runs] of own) {
      const [ours, theirs] = [runs, peerRuns].map(summary);
      if (!theirs.absent) checkAgreement(`${name}: ${peer}`, ours.answer, theirs.answer, AGREEMENT[peer]);
      const share = operationsOf(problem) / ours.time / threads / kernelRate;
      yield rowOf(name, threads, ours, peer, theirs, `${(100 * share).toFixed(0)}%`);
    }
  }
}

const nameOf = (states, what, sequences, length) =>
  `${states} states, ${what}, ${sequences} × ${length.toLocaleString("en")} frames`;
const gaussianName = ([states, dimensions, ...data]) => nameOf(states, `${dimensions}-dimensional`, ...data);

function iterationRows(name, problem, options) {
  const threadCounts = problem.lengths.length > 1 ? [1, 2] : [1];
  const sides = { threadCounts, repeats: { trellis: 1, hmmlearn: 1 } };
  return compared(name, { ...problem, work: "iteration", iterations: 6 }, sides, options);
}

async function* diagonalRows(options) {
  for (const sizes of WORKLOADS) yield* iterationRows(gaussianName(sizes), gaussianHmm(...sizes), options);
}

async function* categoricalRows(options) {
  for (const [states, , ...data] of WORKLOADS) {
    const symbols = 2 * states;
    yield* iterationRows(
      nameOf(states, `${symbols} symbols`, ...data),
      categoricalHmm(states, symbols, ...data),
      options,
    );
  }
}

async function* fullRows(options) {
  for (const sizes of [WORKLOADS[1], [8, 39, 50, 1000]])
    yield* iterationRows(gaussianName(sizes), gaussianHmm(...sizes, "full"), options);
}

async function* viterbiRows(options) {
  for (const sizes of WORKLOADS) {
    const problem = { ...gaussianHmm(...sizes), work: "viterbi", iterations: 1 };
    yield* compared(gaussianName(sizes), problem, { repeats: { trellis: 15, hmmlearn: 5 } }, options);
  }
}

async function* smallRows(options) {
  const repeats = { trellis: 601, hmmlearn: 21, pomegranate: 5, "hidden-markov-model-tf": 3 };
  for (const states of [2, 10]) {
    const sizes = [states, 1, 50, 100];
    // One of the peers can only start from a uniform chain.
    const problem = gaussianHmm(...sizes, "diag", 0);
    const alone = { repeats: { trellis: repeats.trellis, hmmlearn: repeats.hmmlearn } };
    yield* compared(
      `${gaussianName(sizes)}: the iterations`,
      { ...problem, work: "span", iterations: 5 },
      alone,
      options,
    );
    yield* compared(
      `${gaussianName(sizes)}: the whole call`,
      { ...problem, work: "fit", iterations: 5 },
      { repeats },
      options,
    );
  }
}

export const hmmBenchmarks = [
  ["HMM: an EM iteration with diagonal Gaussians", diagonalRows],
  ["HMM: an EM iteration with categorical emissions", categoricalRows],
  ["HMM: an EM iteration with full covariances", fullRows],
  ["HMM: Viterbi, from the data's columns to the result's", viterbiRows],
  ["HMM: a small fit of five iterations, warm", smallRows],
].map(([title, rows]) => ({ title, columns: COLUMNS, rows }));
