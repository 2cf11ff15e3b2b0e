import { describe, expect, test } from "vitest";
import { bySummedLikelihood, bySummedRatio, byVote, mcNemar } from "../../../reproduce/committees.mjs";
import { compile } from "../../../src/api/index.js";
import { randomStream, standardNormal } from "../../../src/stdlib/numerics/random.js";
import { FAMILIES, randomRows } from "../support.js";

const fit = (statements, stages, rows) =>
  compile(`model M {\n${statements}\nfit {\n${stages}\n}\n}`).fit(rows, { restarts: 1, standardErrors: false });

/** Two classes that differ across a long diagonal, which diagonal Gaussians miss. */
function slanted(seed, unit = 1) {
  const random = randomStream(seed, "slanted");
  return Array.from({ length: 100 }, (_, sequence) => {
    const along = 3 * standardNormal(random);
    const across = 2 * (sequence % 2) + 0.2 * standardNormal(random);
    return { sequence, x1: unit * (along + across), x2: unit * along, kind: "pq"[sequence % 2] };
  });
}

const TOKENS = 'data x: real[2]\nlatent kind: {p, q} from "kind" ~ Categorical()\nemit x ~ Normal() per kind';
const LEVELS = `${TOKENS}\nfeature phi = 1, x per kind\nfeature theta = outer(x, x) per kind`;
const isZero = (weights) => weights.flat(9).every((weight) => weight === 0);

test("untuned, it beats EM on new data, in any units", async () => {
  const accuracy = async (stages, unit) =>
    (await fit(TOKENS, stages, slanted(1, unit))).evaluate(slanted(2, unit)).accuracy;
  const trained = await accuracy("em()\nlargeMargin()", 1);
  expect(trained).toBeGreaterThan((await accuracy("em()", 1)) + 0.15);
  expect(await accuracy("em()\nlargeMargin()", 1000)).toBeCloseTo(trained, 1);
});

test("Φ starts as the ML classifier, and a loss of 0 means that every token wins by the margin", async () => {
  const rows = slanted(1);
  const [start, plain] = [await fit(LEVELS, "em()", rows), await fit(TOKENS, "em()", rows)];
  expect(start.decode(rows).kind).toEqual(plain.decode(rows).kind);
  const trained = await fit(
    LEVELS,
    "em()\nlargeMargin(margin: 2, optimizer: adagrad, rate: 3, batch: 4, iterations: 60)",
    rows,
  );
  expect(Math.abs(trained.result.trace.at(-1))).toBe(0);
  const shares = trained.smooth(rows);
  for (const [n, { kind }] of rows.entries())
    expect(shares[`kind.${kind}`][n]).toBeGreaterThanOrEqual(1 / (1 + Math.exp(-2)) - 1e-9);
});

test.each(Object.entries(FAMILIES))("it lowers the loss of %s", async (_, statements) => {
  const stages = "largeMargin(optimizer: irpropPlus, iterations: 6)";
  const { trace } = (await fit(statements, stages, randomRows(1, 9, 5))).result;
  expect(trace.at(-1)).toBeGreaterThan(trace.at(-6));
});

describe("`learn` with a name", () => {
  test("moves that name's parameters alone", async () => {
    const start = (await fit(LEVELS, "em()", slanted(1))).params;
    const { params } = await fit(LEVELS, "em()\nlargeMargin(learn: theta)", slanted(1));
    expect([isZero(params["phi.weights"]), isZero(params["theta.weights"])]).toEqual([true, false]);
    const moved = (await fit(LEVELS, 'em()\nlargeMargin(learn: "x.variance")', slanted(1))).params;
    expect(moved["x.mean"]).toEqual(start["x.mean"]);
    expect(moved["x.variance"]).not.toEqual(start["x.variance"]);
  });

  test("refuses an unknown one", () => {
    expect(() => fit(LEVELS, "largeMargin(learn: thet)", [])).toThrow(/`learn` must be.*theta/s);
  });
});

describe("cross-validation EM", () => {
  const NORMAL = "data y: real\nstate s: 1..1 ~ Categorical()\nemit y ~ Normal(variance: 1) per s";
  const rows = [1, 2, 6].map((y, sequence) => ({ sequence, y }));

  test("scores each fold by the others' fit, and returns the fit to all", async () => {
    const { result, params } = await fit(NORMAL, "em(folds: 3)", rows);
    expect(result.trace.at(-1)).toBeCloseTo(-1.5 * Math.log(2 * Math.PI) - (3 ** 2 + 1.5 ** 2 + 4.5 ** 2) / 2, 8);
    expect(params["y.mean"][0]).toBeCloseTo(3, 8);
  });

  test("survives a class that one fold alone has", async () => {
    const lonely = slanted(1).filter(({ kind, sequence }) => kind === "p" || sequence === 1);
    expect((await fit(TOKENS, "em(folds: 4)", lonely)).params["kind.probs"][1]).toBeCloseTo(1 / 51, 8);
  });

  test.each([1, 4])("refuses %i folds of three sequences", async (count) => {
    await expect(fit(NORMAL, `em(folds: ${count})`, rows)).rejects.toThrow(/`folds` must be from 2/);
  });
});

describe("committees of several fits", () => {
  const members = [[[0.5, 0.3, 0.2]], [[0.5, 0.3, 0.2]], [[0.01, 0.1, 0.89]]];

  test("each rule decides as worked by hand", () => {
    expect(bySummedLikelihood(members, [1 / 3, 1 / 3, 1 / 3])).toEqual([2]);
    expect(bySummedLikelihood(members, [0.45, 0.1, 0.45])).toEqual([1]);
    expect(bySummedLikelihood(members, [1 / 3, 1 / 3, 1 / 3], [1, 1, 0])).toEqual([0]);
    expect(bySummedRatio(members)).toEqual([2]);
    expect([byVote(members), byVote([members[2], members[0]])]).toEqual([[0], [2]]);
  });

  test("McNemar's test is the binomial tail of the disagreements", () => {
    const first = Array.from({ length: 10 }, (_, n) => n > 0);
    expect(mcNemar([...first, true], [...first.map((isRight) => !isRight), true])).toBeCloseTo(22 / 1024, 12);
    expect(mcNemar(first, first)).toBe(1);
  });
});

test.each(["token", "string", "lattice"])("the %s form trains with sequences held out", async (form) => {
  const stages = `em()\nlargeMargin(form: ${form}, convex: posterior, weighting: outlier, heldOut: 0.3, rate: 1)`;
  const accuracy = async (own) => (await fit(LEVELS, own, slanted(1))).evaluate(slanted(2)).accuracy;
  expect(await accuracy(stages)).toBeGreaterThan(await accuracy("em()"));
});
