import { compile } from "../dist/node.js";

const [SEQUENCES, LENGTH, ITERATIONS] = [200, 300, 8];
const MODELS = {
  "16 labelled states, 13-dimensional": {
    variables: (from) => `state s: 1..16 ${from("s")} ~ Markov()\nemit x ~ Normal() per s`,
  },
  "10 labelled classes of 5 states, 13-dimensional": {
    variables: (from) =>
      `latent c: 1..10 ${from("c")} ~ Categorical()\nstate s: 1..5 ~ Markov() per c\nemit x ~ Normal() per c, s`,
  },
};

function noise() {
  let state = 1;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const column = (cell) => Float64Array.from({ length: SEQUENCES * LENGTH }, (_, frame) => cell(frame));
  return {
    sequence: column((frame) => Math.floor(frame / LENGTH)),
    s: column(() => 1 + Math.floor(16 * uniform())),
    c: column((frame) => 1 + (Math.floor(frame / LENGTH) % 10)),
    ...Object.fromEntries(Array.from({ length: 13 }, (_, d) => [`x${d + 1}`, column(uniform)])),
  };
}

async function clockOf(statements, data, method) {
  const times = [];
  const options = { method, iterations: ITERATIONS, tolerance: 0, restarts: 1, threads: 1, standardErrors: false };
  await compile(`model M {\ndata x: real[13]\n${statements}\n}`).fit(data, {
    ...options,
    onProgress: () => times.push(performance.now()),
  });
  return { times };
}

/** An iteration of EM without labels is a free pass, and one of `cml` is a gradient. */
async function* rows({ typicalTime }) {
  const data = noise();
  for (const [name, { variables }] of Object.entries(MODELS)) {
    const free = typicalTime([
      await clockOf(
        variables(() => ""),
        data,
        "em",
      ),
    ]);
    const gradient = typicalTime([
      await clockOf(
        variables((column) => `from "${column}"`),
        data,
        "cml",
      ),
    ]);
    yield [name, free.toFixed(0), gradient.toFixed(0), (gradient / free).toFixed(2)];
  }
}

export const gradientBenchmark = {
  title: "A discriminative gradient against a free pass",
  columns: ["model", "free pass, ms", "gradient, ms", "ratio"],
  rows,
};
