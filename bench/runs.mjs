import { compile } from "../dist/node.js";

const [LENGTH, SYMBOLS, ROUNDS] = [1_000_000, 4, 7];

function chain(states) {
  const rows = (width, weight) =>
    Array.from({ length: states }, (_, i) => {
      const row = Array.from({ length: width }, (_, j) => weight(i, j));
      const total = row.reduce((a, b) => a + b);
      return row.map((entry) => entry / total);
    });
  return compile(`model M {
    data o: 1..${SYMBOLS}
    state s: 1..${states} ~ Markov(start: 1)
    emit o ~ Categorical() per s
    fix s.trans = ${JSON.stringify(rows(states, (i, j) => (i === j ? 20 : 1)))}
    fix o.probs = ${JSON.stringify(rows(SYMBOLS, (i, k) => 1 + ((i + k) % 3)))}
  }`);
}

function clockOf(model, run) {
  const data = { o: Float64Array.from({ length: LENGTH }, (_, t) => 1 + (Math.floor(t / run) % SYMBOLS)) };
  const times = Array.from({ length: ROUNDS }, () => {
    model.score(data);
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
  });
  return { times };
}

/** Symbols that change at every frame take the plain recursion, whose cost does not depend on them. */
async function* rows({ typicalTime }) {
  for (const states of [5, 16]) {
    const model = chain(states);
    const plain = typicalTime([clockOf(model, 1)]);
    for (const run of [10, 100, 1000, 10_000]) {
      const time = typicalTime([clockOf(model, run)]);
      yield [`${states} states, runs of ${run}`, time.toFixed(0), plain.toFixed(0), `${(plain / time).toFixed(1)}×`];
    }
  }
}

export const runsBenchmark = {
  title: "Scoring a million symbols that come in runs, in processor time",
  columns: ["workload", "with runs, ms", "without, ms", "ratio"],
  rows,
};
