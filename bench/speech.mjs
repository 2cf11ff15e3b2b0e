import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import Papa from "papaparse";
import { compile, readCsv } from "../dist/node.js";
import { COLUMNS, rowOf } from "./hmm.mjs";
import { range } from "./hmm-problems.mjs";
import { checkAgreement, runPeer, runTrellis } from "./peer.mjs";

const SIZES = { dimensions: 39, states: 5, components: 4, iterations: 20 };
const FRONT_END = `data speech: audio from "path"
  let x = deltas(cmn(mfcc(speech)))`;
const chainOver = (stream) => `latent digit: symbol from "label" ~ Categorical()
  state part: 1..${SIZES.states} ~ Markov(topology: leftToRight) per digit
  state mix: 1..${SIZES.components} ~ Categorical() per digit, part
  emit ${stream} ~ Normal() per digit, part, mix`;
const MODEL = `model Digits {
  ${FRONT_END}
  ${chainOver("x")}
  fit { em(iterations: ${SIZES.iterations}, tolerance: 0) }
}`;
/** Of the first and last log-likelihoods, and of the test accuracy, for which the command makes its own start. */
const AGREEMENT = { first: 1e-9, last: 1e-6, accuracy: 0.03 };

/** A frame's innovation under a standard Normal is the frame itself. */
function featuresOf(folder, name) {
  const text = readFileSync(join(folder, name), "utf8");
  const data = readCsv(text, name, { readFile: (path) => readFileSync(resolve(folder, path)) });
  const columns = compile(`model Features {\n${FRONT_END}\nemit x ~ Normal(0, variance: 1)\n}`).residuals(data);
  const components = Array.from({ length: SIZES.dimensions }, (_, d) => columns[`x.innovation.${d + 1}`]);
  const values = new Float64Array(columns.t.length * SIZES.dimensions).map(
    (_, i) => components[i % SIZES.dimensions][Math.floor(i / SIZES.dimensions)],
  );
  const lengths = Array.from(columns.t).flatMap((t, row, all) => (all[row + 1] > 0 ? [] : [t + 1]));
  const labels = Papa.parse(text, { header: true, skipEmptyLines: true }).data.map(({ label }) => label);
  return { values, lengths, labels };
}

/** The mean and variance of each dimension of some frames. */
function momentsOf(rows) {
  const average = (term) =>
    range(SIZES.dimensions).map((d) => rows.reduce((sum, row) => sum + term(row[d], d), 0) / rows.length);
  const means = average((value) => value);
  return { means, spreads: average((value, d) => (value - means[d]) ** 2) };
}

/** Each take is cut into equal parts, one for each state, and a word's takes are shared out among the components. */
function startingValues({ values, lengths, labels }) {
  const { states, components, dimensions } = SIZES;
  const words = [...new Set(labels)].sort();
  const cells = words.map(() => range(states).map(() => range(components).map(() => [])));
  let at = 0;
  lengths.forEach((length, s) => {
    const word = cells[words.indexOf(labels[s])];
    for (let t = 0; t < length; t++, at += dimensions)
      word[Math.floor((t * states) / length)][s % components].push(values.subarray(at, at + dimensions));
  });
  const moments = cells.map((word) => word.map((state) => state.map(momentsOf)));
  const table = (name) => moments.map((word) => word.map((state) => state.map((cell) => cell[name])));
  const arc = (from, to) => (to === from || to === from + 1 ? 1 / Math.min(2, states - from) : 0);
  return {
    start: range(states).map((state) => (state === 0 ? 1 : 0)),
    trans: range(states).map((from) => range(states).map((to) => arc(from, to))),
    weights: range(states).map(() => range(components).map(() => 1 / components)),
    means: table("means"),
    spreads: table("spreads"),
  };
}

function sourceFrom({ trans, weights, means, spreads }) {
  const forEachWord = (value) => JSON.stringify(means.map(() => value));
  return `model Digits {
    data y: real[${SIZES.dimensions}]
    ${chainOver("y")}
    fix digit.probs = ${forEachWord(1 / means.length)}
    init part.trans = ${forEachWord(trans)}
    init mix.probs = ${forEachWord(weights)}
    init y.mean = ${JSON.stringify(means)}
    init y.variance = ${JSON.stringify(spreads)}
  }`;
}

/** The peer also gets the test set, after the takes that it trains on. */
function problemsIn(folder) {
  const [train, test] = ["train.csv", "test.csv"].map((name) => featuresOf(folder, name));
  const initial = startingValues(train);
  const frames = new Float64Array(train.values.length + test.values.length);
  frames.set(train.values);
  frames.set(test.values, train.values.length);
  const { values, lengths, labels } = train;
  return {
    own: { ...SIZES, work: "words", source: sourceFrom(initial), frames: values, lengths, labels },
    peer: {
      ...SIZES,
      initial,
      frames,
      lengths: lengths.concat(test.lengths),
      labels: labels.concat(test.labels),
      training: lengths.length,
    },
  };
}

function fitFromAudio(folder, threads) {
  const command = fileURLToPath(new URL("../dist/trellis.js", import.meta.url));
  const cwd = mkdtempSync(join(tmpdir(), "trellis-bench-"));
  const trellis = (...args) =>
    execFileSync(process.execPath, [...process.execArgv, command, ...args], { cwd, stdio: "pipe" });
  try {
    writeFileSync(join(cwd, "digits.trl"), MODEL);
    const start = performance.now();
    trellis("fit", "digits.trl", join(folder, "train.csv"), "-o", "fit.json", "--threads", String(threads));
    const times = [start, performance.now()];
    return { times, answer: [JSON.parse(trellis("eval", "fit.json", join(folder, "test.csv"), "--json")).accuracy] };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

async function* rows({ data, rounds, typicalTime }) {
  if (data === undefined) return yield ["spoken digits", "", "absent (it needs --data)"];
  const folder = resolve(data, "spoken-digits");
  const problems = problemsIn(folder);
  const sides = [1, 2].map((threads) => ({ threads, fits: [], commands: [] }));
  const peerRuns = [];
  for (let round = 0; round < rounds; round++) {
    for (const { threads, fits, commands } of sides) {
      fits.push(runTrellis({ ...problems.own, threads }));
      commands.push(fitFromAudio(folder, threads));
    }
    if (!peerRuns[0]?.absent) peerRuns.push(runPeer("hmmlearn_gmm", problems.peer));
  }
  const between = (runs, from, to) => ({
    ...runs[0],
    time: typicalTime(runs.map(({ times }) => ({ times: [times[from], times[to]] }))),
  });
  const theirs = peerRuns[0].absent ? peerRuns[0] : between(peerRuns, 0, 1);
  for (const { threads, fits, commands } of sides) {
    const answer = [...fits[0].answer, ...commands[0].answer];
    for (const [i, [what, agreement]] of theirs.absent ? [] : Object.entries(AGREEMENT).entries())
      checkAgreement(`spoken digits, ${what}: hmmlearn`, [answer[i]], [theirs.answer[i]], agreement);
    const { iterations } = SIZES;
    yield rowOf(`${iterations} iterations`, threads, between(fits, 1, iterations + 1), "hmmlearn", theirs);
    yield rowOf("the whole `fit` call, cold", threads, between(fits, 0, iterations), "hmmlearn", theirs);
    yield rowOf("the whole command, from audio", threads, between(commands, 0, 1), "hmmlearn", theirs);
  }
}

export const speechBenchmark = {
  title: "GMM-HMM: the spoken digits, with 5 states × 4 components for each",
  columns: COLUMNS,
  rows,
};
