import { describe, expect, it } from "vitest";
import { conditionalLikelihood } from "../../src/runtime/discriminative/criterion.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";
import { expectTrueGradient, problemOf, randomRows } from "../discriminative/support.js";

const DATA = "data x: real[2]\ndata y: real\ndata word: symbol\nnet e = bilstm(size: 3)\nlet h = e(x)";
const TAG = 'state tag: {a, b, c} from "tag"';
const segments = (features) => `segment p: {a, b, c} from "tag" {\nduration ~ Flat(max: 5)\n${features}\n}`;

const DISCRIMINATIVE = {
  "frame features": `${TAG}\nfeature f = h, h[t-1], x per tag`,
  "features of arcs": `${TAG}\nfeature f = cross(tag[t-1], h) per tag`,
  "features crossed with data": `${TAG}\nfeature f = cross(word, h) per tag`,
  "expressions between nets": `${TAG}\nnet head = linear(size: tag)\nlet z = logSoftmax(head(h * y + h[t+1]))\nfeature f = z, z[1] * h[2] per tag`,
  "a net that is used twice": `${TAG}\nfeature f = h, e(x[t-1]), e(x^2) per tag`,
  "a list of layers on symbols": `${TAG}\nnet w = [embedding(size: 2), conv(size: 4), tanh(), lstm(size: 2), linear(size: 2), linear(size: 3)]\nfeature f = w(word) per tag`,
  "segment functions": segments("feature f = average(h), samples(h), boundaries(h, width: 2), cosines(tanh(h)) per p"),
  "products of segment functions": segments(
    "feature f = outer(average(h), boundaries(h)), cross(word, average(h)), h per p",
  ),
  "a component that the label picks": `${TAG}\nnet head = linear(size: tag)\nlet z = logSoftmax(head(h))\nfeature f = z[tag], z[tag[t-1]], cross(word, z[tag])`,
  "picked components, summed over segments": `feature g = h[p]\n${segments("feature f = 1 per p")}`,
  "a net of whole segments": `net s = [mlp(size: 3, hidden: 4, activation: tanh), tanh()]\n${segments("feature f = s(ends(h), average(word), length(), p), average(x)")}`,
  "a pyramid": `net d = bilstm(size: 2, layers: 2, pyramid: true)\n${segments("feature f = average(d(x)), average(h), average(y) per p")}`,
  "a net in a distribution": `${TAG} ~ Markov()\nemit y ~ Normal(h[1] + a[tag], variance: exp(h[2]))\nparam a[tag]: real`,
};

describe("the gradient of the conditional likelihood, through nets", () => {
  it.each(Object.entries(DISCRIMINATIVE))("matches finite differences for %s", (_, statements) => {
    expectTrueGradient(problemOf(`${DATA}\n${statements}`, randomRows(3)), conditionalLikelihood);
  });
});

const GENERATIVE = {
  "a recurrent mean":
    "net f = [lstm(size: 3), linear(size: s)]\nstate s: 1..2 ~ Markov()\nemit y ~ Normal(f(y[t-1])[s]) per s",
  "recurrent transitions":
    "param b: real[2, 2]\nnet g = linear(size: 2)\nstate s: 1..2 ~ Markov(trans: softmax(b + g(h)))\nemit y ~ Normal() per s",
  "a net that is written out":
    "net f = mlp(size: 1, hidden: 3, activation: tanh)\nstate z: real ~ Normal(z[t-1])\nemit y ~ Normal(z + f(x[t-1])[1])",
};

describe("the gradient of the likelihood, through nets", () => {
  it.each(Object.entries(GENERATIVE))("matches finite differences for %s", (_, statements) => {
    const { problem, program, training } = problemOf(
      `${DATA}\n${statements}\nlatent kind: {p, q, r} from "kind" ~ Categorical()`,
      randomRows(4),
    );
    const [theta, { space, graph }] = [problem.theta.slice(), program];
    const gradient = new Float64Array(space.size);
    const { statistics } = training.passes.run(theta);
    for (const scorer of program.scorers) scorer.addGradient(statistics, gradient);
    const random = randomStream(1, "directions");
    for (const { offset, size } of graph.nets.flatMap(({ layers }) =>
      layers.flatMap(({ weights }) => weights.map((name) => space.slot(name))),
    )) {
      const direction = theta.map((_, i) => (i >= offset && i < offset + size ? standardNormal(random) : 0));
      const valueAt = (length) => training.passes.run(theta.map((value, i) => value + length * direction[i])).value;
      const measured = (valueAt(1e-6) - valueAt(-1e-6)) / 2e-6;
      expect(Math.abs(measured)).toBeGreaterThan(1e-6);
      expect(direction.reduce((total, step, i) => total + step * gradient[i], 0)).toBeCloseTo(measured, 4);
    }
  });
});
