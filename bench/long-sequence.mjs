import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { randomLcg } from "d3-random";
import { compile } from "../dist/node.js";

const SELF = fileURLToPath(import.meta.url);
const USUAL_FRAMES = 4_000_000;
const LEVELS = 4;

const chain = (dynamics) => `model Long {
  data y: real
  state s: 1..${LEVELS} ~ ${dynamics}
  emit y ~ Normal(variance: 1) per s
  init y.mean = [0, 1, 2, 3]
}`;
/** Each with the column, and its smoothed mean over all frames, that the staircase below must give. */
const MODELS = {
  "a chain of 4 states": [
    chain(`Markov()
  init s.start = [0.25, 0.25, 0.25, 0.25]
  init s.trans = [[0.97, 0.01, 0.01, 0.01], [0.01, 0.97, 0.01, 0.01], [0.01, 0.01, 0.97, 0.01], [0.01, 0.01, 0.01, 0.97]]`),
    "s.2",
    1 / LEVELS,
  ],
  "the same, left to right": [
    chain(`Markov(topology: leftToRight)
  init s.trans = [[0.99, 0.01, 0, 0], [0, 0.99, 0.01, 0], [0, 0, 0.99, 0.01], [0, 0, 0, 1]]`),
    "s.2",
    1 / LEVELS,
  ],
  "a local level": [
    `model Long {
  data y: real
  state level: real ~ Normal(level[t-1], variance: 0.01)
  start level ~ Diffuse()
  emit y ~ Normal(level, variance: 1)
}`,
    "level.mean",
    (LEVELS - 1) / 2,
  ],
};

/** In a process of its own: smooths a noisy staircase, and sums one column of the pieces. */
function measure(name, frames) {
  const [source, column, expected] = MODELS[name];
  const [y, random] = [new Float64Array(frames), randomLcg(0.42)];
  for (let t = 0; t < frames; t++) y[t] = Math.floor((LEVELS * t) / frames) + random() - 0.5;
  const start = performance.now();
  let [count, total] = [0, 0];
  for (const piece of compile(source).smoothInPieces({ y })) {
    if (piece.t[0] !== count) throw new Error(`a piece begins at ${piece.t[0]}, not at ${count}`);
    count += piece.t.length;
    for (const value of piece[column]) total += value;
  }
  if (count !== frames || !(Math.abs(total / frames - expected) < 0.01))
    throw new Error(`${name}: ${count} rows, in which ${column} has the mean ${total / count}`);
  return { seconds: (performance.now() - start) / 1000, bytes: 1024 * process.resourceUsage().maxRSS };
}

function* rows({ frames = USUAL_FRAMES }) {
  const length = Number(frames);
  if (!(Number.isInteger(length) && length >= 10_000)) throw new Error("--frames must be a whole number from 10000 up");
  for (const name of Object.keys(MODELS)) {
    const { seconds, bytes } = JSON.parse(execFileSync(process.execPath, [SELF, name, String(length)]));
    const megabytes = [8 * length, bytes - 8 * length].map((size) => (size / 1e6).toFixed(0));
    yield [name, length.toLocaleString("en"), seconds.toFixed(1), ...megabytes];
  }
}

export const longBenchmark = {
  title: "One long sequence, smoothed in pieces",
  columns: ["model", "frames", "seconds", "data, MB", "peak memory beyond it, MB"],
  rows,
};

if (process.argv[1] === SELF) console.log(JSON.stringify(measure(process.argv[2], Number(process.argv[3]))));
