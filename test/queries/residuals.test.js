import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { expectClose, sumOver } from "../support/numbers.js";

const model = (body) => compile(`model M {\n${body}\n}`);

test("a local level's innovations follow its recursion, and start once it is pinned down", () => {
  const level = model(
    "data y: real\nstate z: real ~ Normal(z[t-1], variance: 1)\nstart z ~ Diffuse()\nemit y ~ Normal(z, variance: 2)",
  );
  const residuals = level.residuals({ y: [1, 6, null, 0] });
  expect([...residuals["y.innovation"]].map(Number.isNaN)).toEqual([true, false, true, false]);
  expectClose(
    [residuals["y.standardised"][1], residuals["y.predicted"][2], residuals["y.pseudoResidual"][3]],
    [5 / Math.sqrt(5), 4, -4 / Math.sqrt(1.2 + 2 + 2)],
  );
});

test("a count takes the middle of its step", () => {
  // Under Poisson(log 2), 0 has probability ½; and Φ(−0.6744898) = ¼.
  expectClose(
    model(`data n: int\nemit n ~ Poisson(${Math.LN2})`).residuals({ n: [0] })["n.pseudoResidual"],
    [-0.6744898],
    1e-6,
  );
});

const CHAIN = model(
  "data y: real\nstate s: 1..2 ~ Markov(start: [0.5, 0.5], trans: [[0.9, 0.1], [0.1, 0.9]])\nemit y ~ Normal(6 * s - 9, variance: 1)",
);

test("under the true model, pseudo-residuals are white and standard normal", () => {
  const z = CHAIN.residuals(CHAIN.sample({ length: 8000 }))["y.pseudoResidual"];
  const moments = [(t) => z[t], (t) => z[t] ** 2, (t) => z[t] ** 4 / 3, (t) => z[t] * z[t + 1]].map(
    (term) => sumOver(7999, term) / 7999,
  );
  expectClose(moments, [0, 1, 1, 0], 0.08);
});

test("a far outlier keeps its size in either tail", () => {
  const [high, low] = CHAIN.residuals({ sequence: [1, 2], y: [23, -23] })["y.pseudoResidual"];
  expectClose([high, low], [20.0345, -20.0345], 1e-4);
});

test("an angle of half a turn has no pseudo-residual", () => {
  const angles = model("data a: real\nemit a ~ VonMises(0, concentration: 1)").residuals({ a: [-Math.PI, 0] });
  expect([...angles["a.pseudoResidual"]]).toEqual([Number.NaN, expect.closeTo(0, 9)]);
});
