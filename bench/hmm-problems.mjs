import { randomLcg, randomNormal } from "d3-random";

export const range = (count) => Array.from({ length: count }, (_, i) => i);

/** A sticky chain's states, and starting values for its probabilities, which hold a state with `stay` and otherwise draw any. */
function stickyChain(states, sequences, length, random, stay = 0.5) {
  let state = 0;
  const path = Int32Array.from({ length: sequences * length }, (_, t) => {
    if (t % length === 0 || random() < 0.1) state = Math.floor(random() * states);
    return state;
  });
  const start = range(states).map(() => 1 / states);
  const trans = range(states).map((from) => range(states).map((to) => (1 - stay) / states + (from === to ? stay : 0)));
  return { path, start, trans, lengths: range(sequences).map(() => length) };
}

function sourceOf({ start, trans }, type, family, values) {
  return `model Benchmark {
    data y: ${type}
    state s: 1..${start.length} ~ Markov()
    emit y ~ ${family}() per s
    ${Object.entries({ "s.start": start, "s.trans": trans, ...values })
      .map(([name, value]) => `init ${name} = ${JSON.stringify(value)}`)
      .join("\n")}
  }`;
}

/** Unit variances, and starting values that are near the truth but not at it. `emission` is `diag` or `full`. */
export function gaussianHmm(states, dimensions, sequences, length, emission = "diag", stay = 0.5) {
  const random = randomLcg(0.42);
  const normal = randomNormal.source(random)();
  const truth = range(states).map((state) => range(dimensions).map(() => (dimensions === 1 ? 2 * state : normal())));
  const { path, lengths, ...chain } = stickyChain(states, sequences, length, random, stay);
  const frames = new Float64Array(path.length * dimensions).map(
    (_, i) => truth[path[Math.floor(i / dimensions)]][i % dimensions] + normal(),
  );
  const means = truth.map((row) => row.map((mean) => mean + 0.5 * normal()));
  const spreads = truth.map((row) => row.map((_, i) => (emission === "full" ? row.map((_, j) => 2 * (i === j)) : 2)));
  const [type, value] = dimensions === 1 ? ["real", (rows) => rows.flat()] : [`real[${dimensions}]`, (rows) => rows];
  const [family, spread] = emission === "full" ? ["MvNormal", "y.covariance"] : ["Normal", "y.variance"];
  const source = sourceOf(chain, type, family, { "y.mean": value(means), [spread]: value(spreads) });
  return { source, emission, frames, dimensions, lengths, initial: { ...chain, means, spreads } };
}

/** Each state emits a symbol of its own half of the time, and otherwise any. */
export function categoricalHmm(states, symbols, sequences, length) {
  const random = randomLcg(0.42);
  const { path, lengths, ...chain } = stickyChain(states, sequences, length, random);
  const frames = Float64Array.from(path, (state) => (random() < 0.5 ? state : Math.floor(random() * symbols)));
  const probs = range(states).map((state) => range(symbols).map((y) => 0.75 / symbols + (y === state ? 0.25 : 0)));
  const source = sourceOf(chain, `0..${symbols - 1}`, "Categorical", { "y.probs": probs });
  return { source, emission: "categorical", frames, dimensions: 1, lengths, initial: { ...chain, probs } };
}

/** The frames as the library takes them: a typed array for each component. */
export function columnsOf({ frames, dimensions, lengths, labels }) {
  const perFrame = (values) => lengths.flatMap((length, s) => new Array(length).fill(values[s]));
  const component = (d) => new Float64Array(frames.length / dimensions).map((_, t) => frames[t * dimensions + d]);
  return {
    ...(lengths.length > 1 && { sequence: perFrame(range(lengths.length).map(String)) }),
    ...(labels && { label: perFrame(labels) }),
    ...Object.fromEntries(range(dimensions).map((d) => [dimensions > 1 ? `y${d + 1}` : "y", component(d)])),
  };
}
