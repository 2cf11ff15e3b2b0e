import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { labelConditions } from "../../src/runtime/conditions.js";
import { sequenceAt } from "../../src/runtime/dataset.js";
import { totalOf } from "../../src/runtime/lattices/distances.js";
import { latticesOf } from "../../src/runtime/lattices/making.js";
import { segmentsOf } from "../../src/runtime/lattices/measures.js";
import { segmentSetOf } from "../../src/runtime/lattices/segment-set.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectTrueGradient, problemOf, randomRows } from "../discriminative/support.js";
import { expectClose, range } from "../support/numbers.js";
import { programOf, randomDataset, randomParameters } from "../support/programs.js";
import { diceOf } from "../support/random-models.js";
import { randomSegmentModel } from "../support/random-segment-models.js";
import { allPaths, fullLattice, latticeOf, logTotal } from "./support.js";

function answers({ engine, statisticCount }, sequence, conditions) {
  const statistics = new Float64Array(statisticCount);
  return [
    engine.logLikelihood(sequence, conditions),
    engine.expect(sequence, { ...conditions, weight: 0.7 }, statistics),
    ...statistics,
    ...[...engine.smooth(sequence, conditions).marginals.values()].flatMap((values) => [...values]),
    ...engine.bestPaths(sequence, conditions, 3).map(({ logProbability }) => logProbability),
  ];
}

test.each(["timed", "continuous", "mean", "split", "passed"])("lattices of random %s models", (kind) => {
  let compared = 0;
  for (const seed of range(8)) {
    const dice = diceOf(randomStream(seed, "lattices", kind));
    const program = programOf(randomSegmentModel(dice.random, kind));
    const { graph, engine } = program;
    const data = randomDataset(graph, [dice.pick([1, 4, 6])], dice);
    try {
      program.setParameters(randomParameters(program.space, dice.random));
    } catch (problem) {
      if (/no stationary distribution/.test(problem.message)) continue;
      throw problem;
    }
    const whole = sequenceAt(data, 0);
    const [best] = (program.discrete ?? engine).bestPaths(whole, { clamps: [] }, 1);
    if (!best) continue;
    for (const prune of ["none", "max-marginal"]) {
      const [lattice] = latticesOf(program, data, { prune, strength: 0.2, seed });
      expectClose(totalOf(lattice, "max"), best.logProbability, 1e-7);
      const sequence = sequenceAt({ ...data, lattices: [segmentSetOf(segmentsOf(lattice), whole.length)] }, 0);
      const within = labelConditions(graph, sequence);
      // An unpruned lattice changes nothing. A pruned one does what ruling its other segments out does.
      const plain = prune === "none" ? { clamps: [] } : { ...within, lattice: undefined };
      expectClose(answers(program, sequence, within), answers(program, sequence, plain), 1e-7, `seed ${seed}`);
    }
    compared++;
  }
  expect(compared).toBeGreaterThan(5);
});

const PAIRS = `data y: real
segment p: {a, b} {
  duration ~ Flat(max: 3)
  feature own = average(y) per p
  feature pair = boundaries(y) per p, previous(p)
}
init own.weights = [0.5, -1]
init pair.weights = [[[1, 2], [-1, 0.5]], [[0.3, -2], [0.7, 0.1]]]`;

test("features of label pairs agree with enumeration, with and without a lattice", () => {
  const model = compile(`model M {\n${PAIRS}\n}`);
  const y = [0.3, -1, 0.8, 0.2, -0.5];
  const weights = { aa: [1, 2], ab: [-1, 0.5], ba: [0.3, -2], bb: [0.7, 0.1] };
  const scored = ({ key }) => {
    let [log, from, previous] = [0, 0, undefined];
    for (const [label, end] of key.split(" ").map((item) => item.split(":"))) {
      const to = Number(end);
      log += ((label === "a" ? 0.5 : -1) * y.slice(from, to).reduce((a, b) => a + b)) / (to - from);
      const pair = previous && weights[label + previous];
      if (pair) log += pair[0] * y[from - 1] + pair[1] * y[Math.min(to, y.length - 1)];
      [from, previous] = [to, label];
    }
    return { log };
  };
  const full = fullLattice(5, ["a", "b"], 3, () => 0);
  const pruned = compile(`model M {\n${PAIRS.replace(/.*pair.*/g, "")}\n}`).lattice({ y }, { strength: 0.2 });
  for (const lattices of [undefined, pruned]) {
    const paths = allPaths(lattices ? latticeOf(lattices) : full).map(scored);
    const logs = paths.map(({ log }) => log - logTotal(paths)).sort((a, b) => b - a);
    const decoded = model.decode({ y }, { nbest: 3, lattices })["path.logProbability"];
    expectClose([decoded[0], decoded[5], decoded[10]], logs.slice(0, 3));
    expectClose(model.lattice({ y }, { prune: "none", lattices }).measure().sequences[0].total, logTotal(paths));
  }
});

const likelihood = {
  add: (example, sums) => example.weigh(example.clamped, 1, sums) - example.weigh(example.free, -1, sums),
};

test.each([
  ["feature pass = latticeScore()\nfeature turn = previous(p) per p", ""],
  ["feature pass = latticeScore() per p\nfeature pair = 1, boundaries(x), length() per p, previous(p)", ""],
  ["feature turn = cross(previous(p), y) per p\nlatent k: 1..2\nfeature own = average(x) per p, k", "data y: real"],
])("the gradient within lattices matches finite differences, %#", (features, more) => {
  const rows = randomRows(3);
  const statements = `data x: real[2]\n${more}\nsegment p: {a, b, c} from "tag" {\nduration ~ Flat(max: 5)\n${features}\n}`;
  const random = randomStream(1, "kept");
  const kept = () =>
    segmentsOf(fullLattice(5, ["a", "b", "c"], 5, random)).filter(({ label }) => label !== 1 || random() < 0.5);
  const made = problemOf(statements, rows);
  const lattices = made.examples.map(({ sequence }) => {
    const tags = rows.slice(sequence.start, sequence.start + 5).map(({ tag }) => tag);
    const right = segmentsOf(fullLattice(5, ["a", "b", "c"], 5, random)).filter(({ label, from, length }) =>
      tags.slice(from, from + length).every((tag) => tag === "abc"[label]),
    );
    return segmentSetOf([...kept(), ...right], 5);
  });
  made.data.lattices = lattices;
  const examples = made.examples.map((example) => new example.constructor(made.program, example.sequence));
  expect(examples[0].free.lattice).toBe(lattices[0]);
  expectTrueGradient({ ...made, examples }, likelihood);
});

test("paths of a search graph are drawn in proportion to their weights", () => {
  const model = compile(`model M {\n${PAIRS}\n}`);
  const program = model.programInUse();
  const data = randomDataset(program.graph, [2], diceOf(randomStream(0, "data")));
  const sequence = sequenceAt(data, 0);
  const [best] = program.engine.bestPaths(sequence, { clamps: [] }, 1);
  const drawn = program.engine.samplePaths(sequence, { clamps: [] }, 1000, randomStream(0, "draws"));
  const share = drawn.filter(({ logProbability }) => Math.abs(logProbability - best.logProbability) < 1e-9).length;
  expect(Math.abs(share / 1000 - Math.exp(best.logProbability - drawn[0].logLikelihood))).toBeLessThan(0.05);
});
