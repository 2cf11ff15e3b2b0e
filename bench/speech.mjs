import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import Papa from "papaparse";
import { compile, readCsv } from "../dist/node.js";

const SIZES = { dimensions: 39, states: 5, components: 4, iterations: 20 };
const FRONT_END = `data speech: audio from "path"
  let x = deltas(cmn(mfcc(speech)))`;
const MODEL = `model Digits {
  ${FRONT_END}
  latent digit: symbol from "label" ~ Categorical()
  state part: 1..${SIZES.states} ~ Markov(topology: leftToRight) per digit
  state mix: 1..${SIZES.components} ~ Categorical() per digit, part
  emit x ~ Normal() per digit, part, mix
  fit { em(iterations: ${SIZES.iterations}, tolerance: 0) }
}`;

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

function spokenDigits({ data }) {
  if (data === undefined) return { absent: "it needs --data" };
  const folder = resolve(data, "spoken-digits");
  const [train, test] = ["train.csv", "test.csv"].map((name) => featuresOf(folder, name));
  const frames = new Float64Array(train.values.length + test.values.length);
  frames.set(train.values);
  frames.set(test.values, train.values.length);
  const [lengths, labels] = [train.lengths.concat(test.lengths), train.labels.concat(test.labels)];
  return { ...SIZES, folder, frames, lengths, labels, training: train.lengths.length };
}

function fitFromAudio({ folder }) {
  const command = fileURLToPath(new URL("../dist/trellis.js", import.meta.url));
  const cwd = mkdtempSync(join(tmpdir(), "trellis-bench-"));
  const trellis = (...args) => execFileSync(process.execPath, [command, ...args], { cwd, stdio: "pipe" });
  try {
    writeFileSync(join(cwd, "digits.trl"), MODEL);
    const start = performance.now();
    trellis("fit", "digits.trl", join(folder, "train.csv"), "-o", "fit.json", "--threads", "1");
    const times = [start, performance.now()];
    return { times, answer: [JSON.parse(trellis("eval", "fit.json", join(folder, "test.csv"), "--json")).accuracy] };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

export const speechSuite = {
  title: "A GMM-HMM for each word: Trellis from audio to fit file, and the peer's EM iterations alone",
  peers: ["hmmlearn_gmm"],
  // The two start differently, so they are held to the same test accuracy and not the same likelihood.
  agreement: 0.03,
  run: fitFromAudio,
  workloads: [{ name: "spoken digits, 5 states × 4 components, 20 iterations", make: spokenDigits }],
};
