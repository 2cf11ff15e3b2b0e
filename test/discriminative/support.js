import { expect } from "vitest";
import { tablesOf } from "../../src/api/data.js";
import { compileSource } from "../../src/compiler/compile.js";
import { TrellisError } from "../../src/diagnostics/trellis-error.js";
import { bind } from "../../src/runtime/binding/bind.js";
import { examplesOf } from "../../src/runtime/discriminative/example.js";
import { Problem } from "../../src/runtime/discriminative/problem.js";
import { Maximiser } from "../../src/runtime/learners/maximise/maximiser.js";
import { neutralValues } from "../../src/runtime/learners/start/neutral.js";
import { Passes } from "../../src/runtime/parallel/passes.js";
import { Program } from "../../src/runtime/program.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";

/** Short sequences with a column of each kind: `x1`, `x2`, `y`, `word`, a frame's `tag`, and a sequence's `kind`. */
export function randomRows(seed, sequences = 4, length = 5) {
  const random = randomStream(seed, "rows");
  const pick = (values) => values[Math.floor(random() * values.length)];
  return Array.from({ length: sequences * length }, (_, i) => ({
    sequence: `s${Math.floor(i / length)}`,
    x1: standardNormal(random),
    x2: 1 + 3 * standardNormal(random),
    y: standardNormal(random),
    word: pick(["The", "cat", "cats", "sat", "12"]),
    tag: pick(["a", "b", "c"]),
    kind: ["p", "q", "r"][Math.floor(i / length) % 3],
  }));
}

/** A model on some data, at random parameters. */
export function problemOf(statements, rows, { seed = 0, options = {}, spread = 0.4 } = {}) {
  const { graph, diagnostics } = compileSource(`model M {\n${statements}\n}`, { file: "m.trl" });
  if (!graph) throw new TrellisError(diagnostics);
  const bound = bind(graph, tablesOf(rows), graph.labels);
  const program = new Program(bound.graph);
  const passes = new Passes(program, bound.data);
  const random = randomStream(seed, "parameters");
  const training = { passes, maximiser: new Maximiser(program, bound.data), isFree: program.space.freeEntries(), seed };
  const problem = new Problem(training, neutralValues(program.space, random, 0), training.isFree.slice());
  for (let i = 0; i < problem.x.length; i++) if (problem.isFree[i]) problem.x[i] += spread * standardNormal(random);
  problem.place();
  const examples = examplesOf(program, bound.data, { method: "cml", options, span: graph.span });
  return { problem, program, examples, training, data: bound.data };
}

/** Along random directions, against central differences. */
export function expectTrueGradient({ problem, examples }, criterion, directions = 3) {
  const random = randomStream(0, "directions");
  const centre = problem.x.slice();
  const valueAt = (direction, length) => {
    problem.x.set(centre.map((value, i) => value + length * direction[i]));
    problem.place();
    return examples.reduce((total, example) => total + criterion.add(example), problem.logPrior());
  };
  const value = problem.evaluate(criterion, examples, 1) + problem.logPrior();
  const gradient = problem.gradient.slice();
  for (let k = 0; k < directions; k++) {
    const direction = centre.map((_, i) => (problem.isFree[i] ? standardNormal(random) : 0));
    const slope = direction.reduce((total, step, i) => total + (step && step * gradient[i]), 0);
    const measured = (valueAt(direction, 1e-6) - valueAt(direction, -1e-6)) / 2e-6;
    expect(Math.abs(measured)).toBeGreaterThan(1e-6);
    expect(Math.abs(slope - measured)).toBeLessThan(1e-4 * Math.max(1, Math.abs(measured)));
  }
  expect(valueAt(centre, 0)).toBeCloseTo(value, 8);
}

const TAG = 'state tag: {a, b, c} from "tag"';
const KIND = 'latent kind: {p, q, r} from "kind"';
const SEGMENT = 'segment p: {a, b, c} from "tag" ~ Markov() {\nduration ~ Poisson(max: 5) per p';

/** One of each family that a criterion must train, for `randomRows`. */
export const FAMILIES = {
  "a chain CRF": `data x: real[2]\ndata word: symbol\n${TAG}\nfeature pair = 1, tag[t-1] per tag\nfeature local = x, outer(x, x[t+1]), word[t-1] per tag\nprior local.weights ~ Normal(0, variance: 2)`,
  "a hidden CRF": `data x: real[2]\n${KIND}\nstate part: 1..2\nfeature arcs = part[t-1] per kind, part\nfeature local = 1, x, x^2 per kind, part`,
  "a semi-Markov CRF": `data x: real[2]\nsegment p: {a, b, c} from "tag" {\nduration ~ Flat(max: 5)\nfeature whole = 1, average(x), boundaries(x), length() per p\nfeature bigram = previous(p) per p\n}`,
  "an HMM with many states to a label": `data word: symbol\nstate s: 1..4 ~ Markov()\nlet tag = map(s, {1: a, 2: a, 3: b, 4: c}) from "tag"\nemit word ~ Categorical() per s`,
  "a bank of GMM-HMMs": `data x: real[2]\n${KIND} ~ Categorical()\nstate part: 1..2 ~ Markov(topology: leftToRight) per kind\nstate mix: 1..2 ~ Categorical() per kind, part\nemit x ~ Normal() per kind, part, mix`,
  "full covariances": `data x: real[2]\n${TAG} ~ Markov()\nemit x ~ MvNormal() per tag`,
  "a segmental HMM": `data y: real\n${SEGMENT}\nlatent centre: real ~ Normal() per p\nemit y ~ Normal(centre) per p\n}`,
  "linear dynamic models": `data y: real\nparam F[p]: real\nparam v[p]: real\n${SEGMENT}\nstate z: real ~ Normal(F[p] * z[t-1]) per p\nemit y ~ Normal(z + v[p]) per p\n}`,
  "a bank of Kalman filters": `data y: real\n${KIND} ~ Categorical()\nparam F[kind]: real\nstate z: real ~ Normal(F[kind] * z[t-1]) per kind\nemit y ~ Normal(z) per kind`,
};
