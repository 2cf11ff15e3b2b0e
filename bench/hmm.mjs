import { randomLcg, randomNormal } from "d3-random";
import { compile } from "../dist/node.js";

const ITERATIONS = 6;

const range = (count) => Array.from({ length: count }, (_, i) => i);

/** A sticky chain with unit variances, and starting values that are near the truth but not at it. */
export function gaussianHmm(states, dimensions, sequences, length) {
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
  return { source, frames, dimensions, lengths: range(sequences).map(() => length), initial, iterations: ITERATIONS };
}

export async function fit({ source, frames, dimensions, lengths, iterations }) {
  const sequence = lengths.flatMap((length, index) => new Array(length).fill(index));
  const rowAt = (_, t) => Array.from(frames.subarray(t * dimensions, (t + 1) * dimensions));
  const times = new Map();
  const { logLikelihood } = await compile(source).fit(
    { sequence, y: dimensions === 1 ? frames : sequence.map(rowAt) },
    {
      iterations,
      tolerance: 0,
      threads: 1,
      onProgress: ({ iteration }) => times.set(iteration, performance.now()),
    },
  );
  return { times: [...times.values()], answer: [logLikelihood] };
}

export const hmmSuite = {
  title: "One EM iteration of a diagonal Gaussian HMM",
  peers: ["hmmlearn"],
  agreement: 1e-9,
  run: fit,
  workloads: [
    [4, 1, 1, 1_000_000],
    [16, 13, 200, 1000],
    [64, 39, 100, 1000],
  ].map((sizes) => ({
    name: `${sizes[0]} states, ${sizes[1]}-dimensional, ${sizes[2]} × ${sizes[3].toLocaleString("en")} frames`,
    make: () => gaussianHmm(...sizes),
  })),
};
