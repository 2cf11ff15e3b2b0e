import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { model } from "./helpers.js";

const data = { y: [0.3, 2.1, -1, 0.8, 3], x: [1, -1, 0.5, 2, 0] };
const scoreOf = (...lines) => compile(model("data y: real", ...lines)).score(data).logLikelihood;

test.each(["previous", "next"])("`%s(p)` as an index is the same as after `per`", (neighbour) => {
  const block = (emit) => [
    "segment p: {a, b} ~ Markov(start: [0.3, 0.7], trans: [[0.2, 0.8], [0.6, 0.4]]) {",
    "state part: 1..1 ~ Markov(end: [0.4])",
    emit,
    "}",
  ];
  const learned = (per) => scoreOf(...block(`emit y ~ Normal(variance: 1) per ${per}`), "fix y.mean = [-1, 2]");
  const indexed = scoreOf(
    ...block(`emit y ~ Normal(mu[${neighbour}(p)], variance: 1)`),
    "param mu[p]: real",
    "fix mu = [-1, 2]",
  );
  expect(indexed).toBeCloseTo(learned(`${neighbour}(p)`), 12);
  expect(indexed).not.toBeCloseTo(learned("p"), 2);
});

test("a net with one output serves as a number", () => {
  const net = ["data x: real", "net f = linear(size: 1)", "fix f.weights = 2", "fix f.bias = -1"];
  const terms = data.y.map((y, t) => {
    const mean = 2 * data.x[t] - 1;
    return -0.5 * (Math.log(2 * Math.PI) + mean + (y - mean) ** 2 / Math.exp(mean));
  });
  expect(scoreOf(...net, "emit y ~ Normal(f(x), variance: exp(f(x)))")).toBeCloseTo(
    terms.reduce((a, b) => a + b),
    10,
  );
});
