import { beforeEach, expect, test, vi } from "vitest";
import { compile } from "../../src/api/index.js";
import { poweredSweep } from "../../src/runtime/engines/chain/run-powers.js";

vi.mock("../../src/runtime/engines/chain/run-powers.js", { spy: true });
beforeEach(() => {
  poweredSweep.mockClear();
});

const modelOf = (...lines) => compile(`model M {\ndata o: 1..3\n${lines.join("\n")}\n}`);
const runsOf = (...runs) => ({
  o: Float64Array.from(runs.flatMap(([symbol, length]) => new Array(length).fill(symbol))),
});
const LONG = runsOf([1, 3001], [3, 1], [2, 2048], [Number.NaN, 700], [1, 5], [3, 4000], [1, 1023]);
const SYMBOLS = "fix o.probs = [[0.8, 0.1, 0.1], [0.2, 0.7, 0.1], [1e-9, 0.099999999, 0.9]]";
const ERGODIC = "state s: 1..3 ~ Markov(start: 1, trans: [[0.2, 0.7, 0.1], [0.05, 0.25, 0.7], [0.8, 0.1, 0.1]])";
const DEFECTIVE = "state s: 1..3 ~ Markov(start: 1, trans: [[0.8, 0.2, 0], [0, 0.8, 0.2], [0, 0, 1]], end: last)";
const EMIT = "emit o ~ Categorical() per s";

/** `residuals` steps through every frame. */
function filtered(model, { o }) {
  const n = o.length;
  const seen = model.residuals({ o })["o.probability"];
  return Array.from({ length: n }, (_, t) => (Number.isNaN(o[t]) ? 0 : Math.log(seen[t]))).reduce((a, b) => a + b);
}

test.each([
  ["an ergodic chain", [ERGODIC, EMIT, SYMBOLS]],
  ["a defective one, whose early states underflow", [DEFECTIVE.replace(", end: last", ""), EMIT, SYMBOLS]],
  [
    "a bank of products of chains, with a mixture",
    [
      "latent c: 1..2 ~ Categorical([0.3, 0.7])",
      "state a: 1..2 ~ Markov(start: 1) per c",
      "state b: 1..2 ~ Markov(start: 2) per a",
      "state m: 1..3 ~ Categorical() per b",
      "emit o ~ Categorical() per m",
      "fix a.trans = [[[0.9, 0.1], [0.2, 0.8]], [[0.5, 0.5], [0.4, 0.6]]]",
      "fix b.trans = [[[0.7, 0.3], [0.1, 0.9]], [[0.6, 0.4], [0.5, 0.5]]]",
      "fix m.probs = [[0.6, 0.3, 0.1], [0.1, 0.2, 0.7]]",
      SYMBOLS,
    ],
  ],
])("powers give the plain recursion's answer for %s", (_, lines) => {
  const model = modelOf(...lines);
  const { logLikelihood } = model.score(LONG);
  expect(poweredSweep).toHaveBeenCalled();
  expect(logLikelihood).toBeCloseTo(filtered(model, LONG), 7);
  expect(model.explain()).toContain("powers of the transfer matrix");
});

test("they keep a forced end that is far below the other paths, and an impossible sequence", () => {
  const model = modelOf(DEFECTIVE, EMIT, "fix o.probs = [[1, 0, 0], [0, 1, 0], [0, 1e-200, 1]]");
  const expected = 4999 * Math.log(0.8) + Math.log(0.2) + 5998 * Math.log(0.8) + Math.log(0.2) + Math.log(1e-200);
  expect(model.score(runsOf([1, 5000], [2, 6000])).logLikelihood).toBeCloseTo(expected, 7);
  expect(model.score(runsOf([1, 5000], [2, 6000], [1, 900])).logLikelihood).toBe(-Infinity);
  expect(poweredSweep).toHaveBeenCalledTimes(2);
});

test("short runs, labelled states and lagged symbols take the plain recursion", () => {
  modelOf(ERGODIC, EMIT, SYMBOLS).score({ o: LONG.o.map((_, t) => 1 + ((t >> 1) % 3)) });
  const labelled = modelOf(ERGODIC.replace("~", 'from "s" ~'), EMIT, SYMBOLS);
  labelled.score({ ...LONG, s: LONG.o.map(() => 1) }, { given: ["s"] });
  const lagged = modelOf(ERGODIC, `${EMIT}, o[t-1]`, "fix o.probs = [0.5, 0.25, 0.25]");
  lagged.score(LONG);
  expect(poweredSweep).not.toHaveBeenCalled();
  expect(lagged.explain()).not.toContain("powers");
});
