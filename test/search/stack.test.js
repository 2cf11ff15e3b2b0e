import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { modelOf } from "./models.js";

const UNPRUNED = { search: "stack", stackBeam: Infinity };
const logsOf = (paths) => [...paths["path.logProbability"]].filter((_, row) => paths.t[row] === 0);
const near = (logs) => logs.map((log) => expect.closeTo(log, 8));

const dynamic = (place) => {
  const state = "state z: real ~ Normal(F[p] * z[t-1] + w[p], variance: 0.2)\nstart z ~ Normal(0.5, variance: 1)";
  return compile(`model M {
    data x: real
    param F[p]: real
    param w[p]: real
    ${place === "outside" ? state : ""}
    segment p: {a, b} from bio("p") ~ Markov([0.6, 0.4], trans: [[0.3, 0.7], [0.6, 0.4]]) {
      duration ~ Categorical([0.2, 0.5, 0.3], max: 3)
      ${place === "inside" ? state : ""}
      emit x ~ Normal(z, variance: 1.5)
    }
    fix F = [0.95, -0.9]
    fix w = [0.4, -0.2]
  }`);
};

const RICH = compile(`model M {
  data x: real
  data u: real
  latent voice: {low, high} ~ Categorical([0.4, 0.6])
  segment p: {a, b} ~ Markov([0.5, 0.5], trans: softmax([[0, 1], [1, 0]] * u)) {
    duration ~ Poisson(2, max: 4, censored: true)
    latent style: 1..2 ~ Categorical([0.3, 0.7])
    state part: 1..2 ~ Markov([0.9, 0.1], trans: [[0.6, 0.4], [0.1, 0.9]])
    emit x ~ Normal(variance: 1) per voice, p, style, part
  }
  init x.mean = [[[[0, 1], [0.4, 2]], [[3, 1.2], [-1, 0.1]]], [[[1.5, 0.2], [2.2, 0.9]], [[-0.5, 2.6], [3.3, 1.7]]]]
}`);

const wave = (length, phase) => Array.from({ length }, (_, t) => 1.5 + 2 * Math.sin(phase + t * t * 0.37));

test.each([
  ["frames alone", modelOf("duration")],
  ["a state that is reset", dynamic("inside")],
  ["latents, an inner chain, and arcs that read data", RICH],
])("unpruned, it gives Viterbi's best paths: %s", (_, model) => {
  for (let phase = 0; phase < 4; phase++) {
    const data = { x: wave(14, phase), u: wave(14, phase + 1) };
    const options = { nbest: 6, labelScale: 1 + phase, insertionPenalty: phase - 1.5 };
    expect(logsOf(model.decode(data, { ...options, ...UNPRUNED }))).toEqual(near(logsOf(model.decode(data, options))));
    expect(model.decode(data, UNPRUNED).p).toEqual(model.decode(data).p);
  }
});

/** The log weights of all paths of `dynamic("outside")`, best first, by a scalar Kalman filter along each. */
function passedPaths(x) {
  const [F, w, trans, lengths] = [
    [0.95, -0.9],
    [0.4, -0.2],
    [
      [0.3, 0.7],
      [0.6, 0.4],
    ],
    [0.2, 0.5, 0.3],
  ];
  const logs = [];
  const extend = (from, last, before) => {
    if (from === x.length) logs.push(before.log);
    for (const p of [0, 1]) {
      let { mean, variance, log } = before;
      log += Math.log((trans[last] ?? [0.6, 0.4])[p]);
      for (let t = from; t < Math.min(from + 3, x.length); t++) {
        if (t > 0) [mean, variance] = [F[p] * mean + w[p], F[p] ** 2 * variance + 0.2];
        const [error, spread] = [x[t] - mean, variance + 1.5];
        log -= (Math.log(2 * Math.PI * spread) + error ** 2 / spread) / 2;
        [mean, variance] = [mean + (variance / spread) * error, (variance * 1.5) / spread];
        extend(t + 1, p, { mean, variance, log: log + Math.log(lengths[t - from]) });
      }
    }
  };
  extend(0, -1, { mean: 0.5, variance: 1, log: 0 });
  return logs.sort((a, b) => b - a);
}

test("with a passed state it equals brute force, where Viterbi's one survivor does not", () => {
  const model = dynamic("outside");
  let viterbiMisses = 0;
  for (let phase = 0; phase < 12; phase++) {
    const x = wave(7, phase).map((value) => 3 * (value - 1.5));
    const logs = passedPaths(x);
    expect(logsOf(model.decode({ x }, { ...UNPRUNED, nbest: 4 }))).toEqual(near(logs.slice(0, 4)));
    const [pruned] = logsOf(model.decode({ x }, { search: "stack", stackSize: 10, beam: 8, nbest: 1 }));
    expect(logs).toContainEqual(expect.closeTo(pruned, 8));
    if (logsOf(model.decode({ x }, { nbest: 1 }))[0] < logs[0] - 1e-6) viterbiMisses++;
  }
  expect(viterbiMisses).toBeGreaterThan(0);
});

test.each([150, 400])("the adaptive beam holds the stack near %i", (stackSize) => {
  const spell = (n) => [...n.toString(3)].map((digit) => "abc"[digit]).join(" ");
  const lexicon = Array.from({ length: 54 }, (_, n) => `w${n} ${spell(n + 27)}`).join("\n");
  const sizesUnder = (options) => {
    const sizes = [];
    const onStack = ({ size }) => sizes.push(size);
    modelOf("duration").decode(
      { x: wave(100, 1) },
      { search: "stack", lexicon, insertionPenalty: 4, onStack, ...options },
    );
    return sizes.slice(sizes.length / 4).sort((a, b) => a - b);
  };
  const sizes = sizesUnder({ stackSize });
  expect(sizes[sizes.length >> 1] / stackSize).toBeGreaterThan(0.75);
  expect(sizes[sizes.length >> 1] / stackSize).toBeLessThan(1.25);
  const free = sizesUnder({ stackBeam: Infinity });
  expect(free[free.length >> 1]).toBeGreaterThan(2 * stackSize);
});
