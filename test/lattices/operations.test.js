import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { PRUNERS } from "../../src/runtime/lattices/pruners.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, range } from "../support/numbers.js";
import { allPaths, fixture, fullLattice, latticeOf, logTotal, wrapped } from "./support.js";

const NAMES = ["a", "b"];
const keysOf = (lattices) => allPaths(latticeOf(lattices)).map(({ key }) => key);

function randomCase(seed) {
  const random = randomStream(seed, "lattice");
  const lattices = wrapped(fullLattice(3 + (seed % 3), NAMES, 2 + (seed % 2), () => 4 * random() - 3));
  // A state is the last two labels, in base 3.
  const logs = range(27).map(() => -2 * random());
  const next = (state, label) => {
    const code = 3 * state + NAMES.indexOf(label) + 1;
    return { state: code % 9, log: logs[code] };
  };
  return { lattices, languageModel: { start: 0, next, end: (state) => logs[3 * state] } };
}

test("the thesis's fixture has its edges, paths, distances and pruned sizes", () => {
  const lattices = wrapped(fixture()).withReferences({ u: ["0", "1"] });
  const summary = lattices.measure();
  expect(summary).toMatchObject({ edges: 18, density: 9, errorRate: 0.5, oracleErrorRate: 0 });
  expect(keysOf(lattices)).toHaveLength(52);
  expect(summary.sequences[0].total).toBeCloseTo(2.851244, 6);
  const segments = [0, 2].map((from) => ({ label: "0", from, to: from + 2 }));
  expect(lattices.best()).toEqual([{ sequence: "u", rank: 1, score: 0.5, segments }]);
  expect([0, 0.5, 1].map((strength) => lattices.prune({ strength }).measure().edges)).toEqual([9, 6, 2]);
});

test.each(range(6))("distances, best paths, composition and expansion agree with enumeration, %i", (seed) => {
  const { lattices, languageModel } = randomCase(seed);
  const expected = allPaths(latticeOf(lattices)).map(({ log, words }) => {
    let [state, total] = [0, 0];
    for (const word of words) {
      total += languageModel.next(state, word).log;
      state = languageModel.next(state, word).state;
    }
    return { log: log + 2 * (total + languageModel.end(state)) - 0.3 * words.length };
  });
  const logs = expected.map(({ log }) => log).sort((a, b) => b - a);
  const rescored = lattices.rescore({ languageModel, labelScale: 2, insertionPenalty: 0.3 });
  for (const own of [rescored, rescored.expand(), rescored.rescore({ languageModel })]) {
    const found = own.best({ nbest: 1000 }).map(({ score }) => score);
    expectClose(found, logs);
    expectClose(own.best({ nbest: 4 }).at(-1).score, logs[3]);
    const [{ best, total }] = own.measure().sequences;
    expectClose([best, total], [logs[0], logTotal(expected)]);
  }
  const { heads, labels, end, tails } = latticeOf(lattices.expand());
  expect(keysOf(lattices.expand())).toEqual(keysOf(lattices));
  for (const e of tails.keys())
    if (heads[e] !== end) expect(new Set(labels.filter((_, other) => heads[other] === heads[e])).size).toBe(1);
});

test.each(range(8))("every pruner leaves a path and no dead ends, and keeps what it promises, %i", (seed) => {
  const { lattices: plain, languageModel } = randomCase(seed);
  const lattices = seed % 2 ? plain.rescore({ languageModel }) : plain;
  const paths = allPaths(latticeOf(lattices));
  const marginals = [...latticeOf(lattices).tails.keys()].map((e) => paths.find(({ edges }) => edges.includes(e)).log);
  const mean = marginals.reduce((a, b) => a + b) / marginals.length;
  for (const prune of PRUNERS.filter((name) => name !== "none")) {
    let wider = keysOf(lattices);
    for (const strength of [0, 0.3, 0.7, 1]) {
      const pruned = lattices.prune({ prune, strength });
      const [kept, lattice] = [keysOf(pruned), latticeOf(pruned)];
      expect(kept.length).toBeGreaterThan(0);
      expect(new Set(allPaths(lattice).flatMap(({ edges }) => edges)).size).toBe(lattice.tails.length);
      if (prune !== "beam" && prune !== "greedy") expect(kept[0]).toBe(paths[0].key);
      if (prune !== "beam" && !(prune === "greedy" && seed % 2)) expect(wider).toEqual(expect.arrayContaining(kept));
      if (strength === 0 && !["max-marginal", "vertex"].includes(prune)) expect(kept).toHaveLength(paths.length);
      if (strength === 1) expect(kept.length).toBeLessThan(paths.length);
      wider = kept;
      if (prune !== "max-marginal") continue;
      const least = strength * paths[0].log + (1 - strength) * mean - 1e-12;
      expect(kept).toEqual(expect.arrayContaining(paths.filter(({ log }) => log >= least).map(({ key }) => key)));
      expect(lattice.tails.length).toBe(marginals.filter((log) => log >= least).length);
    }
  }
});

test("greedy pruning compares the edges out of a vertex, and a beam the paths into their tails", () => {
  const weights = { "1 1": -1, "1 2": 0, "2 2": 3, "2 3": -5, "3 3": 0 };
  const lattices = wrapped(fullLattice(3, ["a"], 2, (_, s, t) => weights[`${s} ${t}`]));
  const kept = (prune) => keysOf(lattices.prune({ prune, strength: 1 }));
  expect([kept("greedy"), kept("beam")]).toEqual([["a:2 a:3"], ["a:2 a:3"]]);
  expect(kept("max-marginal")).toEqual(["a:1 a:2 a:3"]);
});

function editDistance([a, ...as], [b, ...bs]) {
  if (a === undefined || b === undefined) return [a, ...as, b, ...bs].filter((word) => word).length;
  const paired = editDistance(as, bs) + (a === b ? 0 : 1);
  return Math.min(paired, 1 + editDistance(as, [b, ...bs]), 1 + editDistance([a, ...as], bs));
}

test.each(range(8))("the oracle error is the least over all paths, %i", (seed) => {
  const random = randomStream(seed, "reference");
  const reference = range(1 + (seed % 6)).map(() => "abc"[Math.floor(3 * random())]);
  const lattices = randomCase(seed).lattices.prune({ strength: 0.4 }).withReferences({ u: reference });
  const errors = allPaths(latticeOf(lattices)).map(({ words }) => editDistance(words, reference));
  expect(lattices.measure().sequences[0]).toMatchObject({ errors: errors[0], oracleErrors: Math.min(...errors) });
});

test("a model's bigram gives a lattice the scores that the model gave it", () => {
  const model = compile(`model M {
    data y: real
    segment p: {a, b} ~ Markov() {
      duration ~ Poisson(2, max: 3)
      emit y ~ Normal() per p
    }
    init p.start = [0.3, 0.7]
    init p.trans = [[0.1, 0.9], [0.6, 0.4]]
    init y.mean = [0, 1]
    init y.variance = 1
  }`);
  const data = { y: [0.1, 1.2, 0.7, -0.4] };
  const lattices = model.lattice(data, { prune: "none" });
  const flat = lattices.rescore({ languageModel: { start: 0, next: () => ({ state: 0, log: 0 }), end: () => 0 } });
  const totals = [lattices, flat.rescore({ languageModel: model.bigram() })].map(
    (own) => own.measure().sequences[0].total,
  );
  expectClose(totals, Array(2).fill(model.score(data).logLikelihood));
  expect(() => wrapped(fixture()).rescore({ languageModel: model.bigram() })).toThrow(/allows no path/);
});
