import { randomLcg, randomNormal } from "d3-random";

/** Iterations are timed in this many fits by each side, taken in turns. */
export const ROUNDS = 3;
export const ITERATIONS = 6;

const range = (count) => Array.from({ length: count }, (_, i) => i);

/** A sticky chain with unit variances, and starting values that are near the truth but not at it. */
function gaussianHmm(states, dimensions, sequences, length) {
  const random = randomLcg(0.42);
  const normal = randomNormal.source(random)();
  const means = range(states).map((state) => range(dimensions).map(() => (dimensions === 1 ? 2 * state : normal())));
  const frames = new Float64Array(sequences * length * dimensions);
  for (let t = 0, state = 0; t < sequences * length; t++) {
    if (t % length === 0 || random() < 0.1) state = Math.floor(random() * states);
    for (let d = 0; d < dimensions; d++) frames[t * dimensions + d] = means[state][d] + normal();
  }
  const initial = {
    start: range(states).map(() => 1 / states),
    trans: range(states).map((from) => range(states).map((to) => 0.5 / states + (from === to ? 0.5 : 0))),
    means: means.map((row) => row.map((mean) => mean + 0.5 * normal())),
    variances: means.map((row) => row.map(() => 2)),
  };
  const value = (rows) => JSON.stringify(dimensions === 1 ? rows.flat() : rows);
  const source = `model Benchmark {
    data y: ${dimensions === 1 ? "real" : `real[${dimensions}]`}
    state s: 1..${states} ~ Markov()
    emit y ~ Normal() per s
    init s.start = ${JSON.stringify(initial.start)}
    init s.trans = ${JSON.stringify(initial.trans)}
    init y.mean = ${value(initial.means)}
    init y.variance = ${value(initial.variances)}
  }`;
  return { source, frames, dimensions, lengths: range(sequences).map(() => length), initial };
}

/** Each names its peers, which are scripts in `peers/`, and makes its problem only when asked. */
export const workloads = [
  [4, 1, 1, 1_000_000],
  [16, 13, 200, 1000],
  [64, 39, 100, 1000],
].map((sizes) => ({
  name: `${sizes[0]} states, ${sizes[1]}-dimensional, ${sizes[2]} × ${sizes[3].toLocaleString("en")} frames`,
  peers: ["hmmlearn"],
  make: () => gaussianHmm(...sizes),
}));
