import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";

const modelOf = (chain, per) =>
  compile(`model M {
    data y: real
    segment p: {a, b, c} from "p" ~ Markov(start: [0.5, 0.3, 0.2], trans: [[0.2, 0.5, 0.3], [0.4, 0.1, 0.5], [0.3, 0.6, 0.1]]) {
      state part: ${chain}
      ${per === "p" ? "" : "let s = tie(p)"}
      emit y ~ Normal(variance: 1) per ${per}
      fix y.mean = [0, 2, -1]
    }
  }`);

test.each([
  ["two frames", "1..2 ~ Markov(start: 1, trans: [[0.4, 0.6], [0, 1]], end: [0, 0.7])"],
  ["three frames", "1..3 ~ Markov(start: 1, trans: [[0.4, 0.6, 0], [0, 0.5, 0.5], [0, 0, 1]], end: [0, 0, 0.7])"],
  ["two, by a skip", "1..3 ~ Markov(start: 1, trans: [[0.4, 0.3, 0.3], [0, 0.5, 0.5], [0, 0, 1]], end: [0, 0, 0.7])"],
])("with contexts, a gap in timed labels holds all the segments that fit: at least %s", (_, chain) => {
  const [tied, plain] = ["s", "p"].map((per) => modelOf(chain, per));
  for (let gap = 1; gap <= 7; gap++) {
    const p = [..."bbb", ...Array(gap).fill(""), ..."ccc"];
    const data = { p, y: p.map((_label, t) => 2 * Math.sin(t)) };
    const [found, expected] = [tied, plain].map((model) => model.score(data, { given: ["p"] }).logLikelihood);
    expect(expected).toBeGreaterThan(-Infinity);
    expect(found).toBeCloseTo(expected, 9);
  }
});
