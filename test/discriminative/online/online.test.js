import { inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { compile } from "../../../src/api/index.js";
import { LOSSES, mistakes } from "../../../src/runtime/discriminative/online/mistakes.js";
import { UPDATES } from "../../../src/runtime/discriminative/online/updates.js";
import { randomStream, standardNormal } from "../../../src/stdlib/numerics/random.js";
import { ONLINE_UPDATES } from "../../../src/stdlib/stages/margins.js";
import { expectTrueGradient, FAMILIES, problemOf, randomRows } from "../support.js";

const model = (statements) => compile(`model M {\n${statements}\n}`);
const random = randomStream(0, "online");
const normals = (size) => new Float64Array(size).map(() => standardNormal(random));
const dot = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);
const expectClose = (actual, wanted, digits = 11) => {
  expect(actual.length).toBe(wanted.length);
  for (const [i, value] of [...wanted].entries()) expect(actual[i]).toBeCloseTo(value, digits);
};

function stepped(update, c, delta, hinge) {
  const [rule, w] = [UPDATES[update](delta.length, c), new Float64Array(delta.length)];
  rule.step(w, Float64Array.from(delta), [0, delta.length], -hinge);
  return { w, variances: rule.variances };
}

describe("a step", () => {
  test.each([
    ["diag", 1 / 3, 1 / 4],
    ["approx", 1 / 3, 5 / 9],
    ["match", 4 / 9, 5 / 9],
    ["drop", 1 / 3, 2 / 3],
  ])("of %s has its golden values, and leaves alone what δ does not meet", (update, mean, variance) => {
    const { w, variances } = stepped(update, 1, [1, 0, 1], 1);
    expectClose(w, [mean, 0, mean]);
    expectClose(variances, [variance, 1, variance]);
  });

  test("of the first order is capped by c, or is c", () => {
    expectClose(stepped("passiveAggressive", 9, [1, 1], 1).w, [0.5, 0.5]);
    expectClose(stepped("passiveAggressive", 0.2, [1, 1], 1).w, [0.2, 0.2]);
    expectClose(stepped("perceptron", 2, [1, -3], 7).w, [2, -6]);
  });

  test.each([
    ["diag", 1],
    ["approx", 1],
    ["match", 2],
  ])("of %s divides the hinge by (1 + cχ)^%i, and shrinks every variance", (update, power) => {
    const [c, rule, w] = [0.3, UPDATES[update](5, 0.3), new Float64Array(5)];
    for (let round = 0; round < 6; round++) {
      const [delta, before] = [normals(5), rule.variances.slice()];
      const loss = Math.abs(dot(w, delta)) + 2;
      const hinge = loss - dot(w, delta);
      const chi = before.reduce((total, variance, i) => total + variance * delta[i] ** 2, 0);
      rule.step(w, delta, [0, 2, 2, 5], -hinge);
      expect(loss - dot(w, delta)).toBeCloseTo(hinge / (1 + c * chi) ** power, 11);
      expect(rule.variances.every((variance, i) => variance > 0 && variance < before[i])).toBe(true);
    }
  });

  test.each([3, 1e9])("on one coordinate, of size %d, shrinks it alike under diag and match", (size) => {
    const [diag, match] = ["diag", "match"].map((update) => stepped(update, 2, [0, size], 1).variances[1]);
    expect(match / diag).toBeCloseTo(1, 10);
  });

  test("of full is the herding map A S A', and meets both identities of Lemma 1", () => {
    const [size, c] = [4, 0.4];
    const [rule, w] = [UPDATES.full(size, c), new Float64Array(size)];
    const state = () => [Matrix.columnVector([...w]), Matrix.from1DArray(size, size, [...rule.covariance])];
    const form = (v, matrix) => v.transpose().mmul(matrix).mmul(v).get(0, 0);
    for (let round = 0; round < 4; round++) {
      const [delta, [mean, S]] = [normals(size), state()];
      const loss = Math.abs(dot(w, delta)) + 1.5;
      const [hinge, d] = [loss - dot(w, delta), Matrix.columnVector([...delta])];
      rule.step(w, delta, [0, size], -hinge);
      const [[newMean, newS], chi, outer] = [state(), form(d, S), d.mmul(d.transpose())];
      const gamma = 1 / (2 * c + c * c * chi);
      const A = Matrix.eye(size).sub(S.mmul(outer).mul(c / (1 + c * chi)));
      expectClose(newS.to1DArray(), A.mmul(S).mmul(A.transpose()).to1DArray());
      expectClose(inverse(newS).to1DArray(), inverse(S).add(Matrix.div(outer, gamma)).to1DArray(), 9);
      const natural = inverse(S)
        .mmul(mean)
        .add(Matrix.mul(d, loss / gamma));
      expectClose(inverse(newS).mmul(newMean).to1DArray(), natural.to1DArray(), 9);
      const energy = form(mean, inverse(S)) + loss ** 2 / gamma - hinge ** 2 / (chi + gamma);
      expect(form(newMean, inverse(newS))).toBeCloseTo(energy, 8);
    }
  });
});

describe.each(Object.entries(FAMILIES))("%s", (_, statements) => {
  test("has δ as the gradient of its hinge", () => {
    expectTrueGradient(problemOf(statements, randomRows(1)), mistakes(LOSSES.frames), 2);
  });

  test("lowers its hinge under online", async () => {
    const { trace } = (await model(statements).fit(randomRows(3, 24, 3), { method: "online", iterations: 6 })).result;
    expect(trace.at(-1)).toBeGreaterThan(trace[0]);
  });
});

const CHAIN =
  'data y: real\nstate tag: {a, b, c} from "tag"\nfeature pair = tag[t-1] per tag\nfeature own = 1, y per tag';

test("the hinge is that of the best of all paths", () => {
  const rows = randomRows(4, 1, 4);
  const { examples, program } = problemOf(CHAIN, rows, { spread: 1 });
  const [pair, own] = ["pair", "own"].map((name) =>
    program.theta.subarray(program.space.slot(`${name}.weights`).offset),
  );
  const scoreOf = (s) =>
    s.reduce((sum, tag, t) => sum + own[2 * tag] + own[2 * tag + 1] * rows[t].y + (t && pair[3 * tag + s[t - 1]]), 0);
  const paths = Array.from({ length: 81 }, (_, i) => [1, 3, 9, 27].map((unit) => Math.floor(i / unit) % 3));
  const best = paths.reduce((a, b) => (scoreOf(b) > scoreOf(a) ? b : a));
  const right = rows.map(({ tag }) => "abc".indexOf(tag));
  const loss = best.filter((tag, t) => tag !== right[t]).length;
  expect(loss).toBeGreaterThan(0);
  expect(mistakes(LOSSES.frames).add(examples[0])).toBeCloseTo(scoreOf(right) - scoreOf(best) - loss, 10);
});

test("edits are counted between runs", () => {
  const [example] = problemOf(
    CHAIN,
    [..."aabbc"].map((tag, y) => ({ tag, y })),
  ).examples;
  const losses = (tags) =>
    ["frames", "edits"].map((loss) => LOSSES[loss](example, { values: new Map([["tag", Float64Array.from(tags)]]) }));
  expect(losses([0, 1, 1, 2, 2])).toEqual([2, 0]);
  expect(losses([0, 0, 0, 0, 2])).toEqual([2, 1]);
  expect(losses([0, 2, 1, 1, 2])).toEqual([1, 1]);
});

describe("the stage", () => {
  const rows = randomRows(5, 30, 8).map((row) => ({ ...row, y: row.y / 5 + 2 * "abc".indexOf(row.tag) }));
  const fit = (options, more = "", data = rows) => model(`${CHAIN}\n${more}\nfit { online(${options}) }`).fit(data);

  test.each(ONLINE_UPDATES)("separates labels by %s", async (update) => {
    expect((await fit(`update: ${update}`)).evaluate(rows).accuracy).toBeGreaterThan(0.95);
  });

  test("is the same under any prior, and in any units", async () => {
    const plain = await fit("iterations: 2");
    expect((await fit("iterations: 2", "prior own.weights ~ Normal(3, variance: 0.01)")).params).toEqual(plain.params);
    const large = rows.map((row) => ({ ...row, y: 1024 * row.y }));
    expectClose((await fit("iterations: 2", "", large)).result.trace, plain.result.trace, 6);
  });

  test("averages over every round, with a mistake or not", async () => {
    const one = rows.slice(0, 8);
    const weightsOf = async (options) => (await fit(`tolerance: 0, ${options}`, "", one)).params["own.weights"].flat();
    const iterates = await Promise.all([1, 2, 3].map((n) => weightsOf(`average: false, iterations: ${n}`)));
    const mean = iterates[0].map((first, i) => (first + iterates[1][i] + iterates[2][i]) / 3);
    expectClose(await weightsOf("iterations: 3"), mean);
  });

  const words = Array.from({ length: 3000 }, (_, i) => ({
    sequence: Math.floor(i / 10),
    word: `w${i % 1500}`,
    tag: "abc"[((i % 1500) ** 2 % 7) % 3],
  }));
  const tagger = (lines) =>
    model(`data word: symbol\nstate tag: symbol from "tag"\nfeature f = word per tag\n${lines}`);

  test("learns a sparse table, without its prior", async () => {
    const fitted = await tagger("prior f.weights ~ Normal(0, variance: 1e-6)\nfit { online(iterations: 4) }").fit(
      words,
    );
    expect(fitted.evaluate(words).accuracy).toBe(1);
  });

  test("refuses a full covariance that is too large, and a c of 0", async () => {
    await expect(tagger("fit { online(update: full) }").fit(words)).rejects.toThrow(/at most 2048 parameters/);
    expect(() => fit("c: 0")).toThrow(/above 0/);
  });
});
