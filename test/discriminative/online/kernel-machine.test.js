import { describe, expect, test } from "vitest";
import { check, compile, loadFit } from "../../../src/api/index.js";
import { bestMultiplier, dualValue, leadOf, settle } from "../../../src/runtime/discriminative/kernel/dual.js";
import { randomStream, standardNormal } from "../../../src/stdlib/numerics/random.js";
import { kernel } from "../../../src/stdlib/transforms/kernel.js";
import { pca } from "../../../src/stdlib/transforms/pca.js";
import { randomRows } from "../support.js";

const source = (statements) => `model M {\n${statements}\n}`;
const model = (statements) => compile(source(statements));
const dot = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const normals = (size, random) => new Float64Array(size).map(() => standardNormal(random));
/** The primal's cost of a margin that falls short by v. */
const shortfall = (v, c) => (v > 1 / c ? c * v - 1 - Math.log(c * v) : 0);

function transformed(transform, settings, training, frames = training) {
  const width = transform.width(2, settings);
  const result = new Float64Array((frames.length / 2) * width);
  // A copy, as from a fit file.
  transform.apply(result, frames, 2, settings, [...transform.learning.estimate(training, 2, settings)]);
  return Array.from({ length: frames.length / 2 }, (_, t) => result.subarray(t * width, (t + 1) * width));
}

describe("the transform", () => {
  const frames = normals(60, randomStream(0, "frames")).map((value, i) => (i % 2 ? 5 + 30 * value : value));
  const [training, all] = [frames.subarray(0, 40), frames];
  const white = transformed(pca, { size: 0, whiten: true }, training, all);

  test.each([
    ["gaussian", (x, y) => Math.exp(-0.7 * ((x[0] - y[0]) ** 2 + (x[1] - y[1]) ** 2))],
    ["polynomial", (x, y) => (1 + 0.7 * dot(x, y)) ** 3],
    ["linear", dot],
  ])("has the %s kernel as the inner product of a training frame and any other", (kind, wanted) => {
    const rows = transformed(kernel, { kind, size: 25, gamma: 0.7, degree: 3 }, training, all);
    for (let i = 0; i < 20; i++)
      for (let j = 0; j < 30; j++) expect(dot(rows[i], rows[j])).toBeCloseTo(wanted(white[i], white[j]), 6);
  });

  test("is exact for just `size` frames if there are more, and passes gaps on", () => {
    const gapped = training.map((value, i) => (i === 0 ? Number.NaN : value));
    const [gap, ...rows] = transformed(kernel, { kind: "gaussian", size: 6, gamma: 1 }, gapped);
    expect(gap.every(Number.isNaN)).toBe(true);
    expect(rows.filter((row) => dot(row, row) > 1 - 1e-9)).toHaveLength(6);
  });
});

describe("the dual", () => {
  test("has its golden steps", () => {
    expect(bestMultiplier(2, 1, 5)).toBeCloseTo(1.6972243623, 9);
    expect(bestMultiplier(2, 0, 5)).toBeCloseTo(4.5, 12);
    expect(bestMultiplier(0.2, 1, 5)).toBe(0);
    expect(bestMultiplier(1e30, 0, 5)).toBeLessThan(5);
  });

  test.each([1, 2])("rises at each step to a point that meets the KKT conditions, in order %i", (seed) => {
    const [c, random, order, w] = [2, randomStream(0, "dual"), randomStream(seed, "order"), new Float64Array(4)];
    const constraints = Array.from({ length: 12 }, (_, k) => ({
      entries: Int32Array.of(0, 1, 2, 3),
      delta: normals(4, random),
      bias: 2 * standardNormal(random),
      distance: 1 + (k % 2),
      alpha: 0,
    }));
    let value = 0;
    for (let step = 0; step < 3000; step++) {
      settle([constraints[Math.floor(12 * order())]], w, c, order);
      const next = dualValue(constraints, dot(w, w), c);
      expect(next).toBeGreaterThan(value - 1e-10);
      value = next;
    }
    const gaps = constraints.map((constraint) => constraint.distance - leadOf(constraint, w));
    for (const [k, { alpha }] of constraints.entries())
      expect(alpha).toBeCloseTo(Math.max(0, c - 1 / Math.max(gaps[k], 1 / c)), 4);
    expect(new Set(constraints.map(({ alpha }) => alpha > 0)).size).toBe(2);
    expect(value).toBeCloseTo(dot(w, w) / 2 + sum(gaps.map((gap) => shortfall(gap, c))), 6);
  });
});

/** Three rings, which no line tells apart. */
function rings(seed, count, length) {
  const random = randomStream(seed, "rings");
  return Array.from({ length: count * length }, (_, i) => {
    const sequence = Math.floor(i / length);
    const [radius, angle] = [1 + (sequence % 3) + 0.2 * standardNormal(random), 2 * Math.PI * random()];
    return { sequence, kind: "pqr"[sequence % 3], x1: radius * Math.cos(angle), x2: radius * Math.sin(angle) };
  });
}

const CLASS = 'data x: real[2]\nlatent kind: {p, q, r} from "kind"';
const EXACT = "fit { kernelMachine(c: 2, iterations: 400, tolerance: 1e-12) }";

describe("the stage", () => {
  test("closes the gap to the primal over all the constraints, with the priors held and the emissions gone", async () => {
    const [rows, prior] = [rings(1, 15, 2), [0.6, 0.3, 0.1]];
    const lines = `${CLASS} ~ Categorical([${prior}])\nemit x ~ Normal() per kind\nlet k = kernel(x, size: 30)`;
    const fitted = await model(`${lines}\nfeature f = k per kind\n${EXACT}`).fit(rows);
    const [w, training] = [fitted.params["f.weights"], Float64Array.from(rows.flatMap(({ x1, x2 }) => [x1, x2]))];
    const features = transformed(kernel, { kind: "gaussian", size: 30, gamma: 0 }, training);
    const scoreOf = (i, kind) =>
      Math.log(prior[kind]) + dot(w[kind], features[2 * i]) + dot(w[kind], features[2 * i + 1]);
    const gaps = Array.from({ length: 15 }, (_, i) =>
      [1, 2].map((d) => 2 - scoreOf(i, i % 3) + scoreOf(i, (i + d) % 3)),
    ).flat();
    const primal = dot(w.flat(), w.flat()) / 2 + sum(gaps.map((gap) => shortfall(gap, 2)));
    expect(fitted.result.trace.at(-1)).toBeCloseTo(primal, 6);
    expect(fitted.result.constraints).toEqual({ active: gaps.filter((gap) => gap > 1 / 2).length, total: 30 });
    for (let j = 0; j < 30; j++) expect(w[0][j] + w[1][j] + w[2][j]).toBeCloseTo(0, 10);
    const scores = [0, 1, 2].map((kind) => Math.exp(scoreOf(0, kind)));
    const { logLikelihood } = fitted.score(rows.slice(0, 2), { given: ["kind"] });
    expect(logLikelihood).toBeCloseTo(Math.log(scores[0] / sum(scores)), 8);
  });

  test("closes it over all the strings of a chain's labels", async () => {
    const rows = randomRows(2, 3, 3).map((row) => ({ ...row, tag: row.tag === "a" ? "a" : "b" }));
    const fitted = await model(`data y: real\nstate tag: {a, b} from "tag"\nfeature f = 1, y per tag\n${EXACT}`).fit(
      rows,
    );
    const w = fitted.params["f.weights"];
    const gapAt = ({ y, tag }) => 1 + (tag === "a" ? 1 : -1) * (dot(w[1], [1, y]) - dot(w[0], [1, y]));
    const gaps = [0, 3, 6].flatMap((first) =>
      [1, 2, 3, 4, 5, 6, 7].map((flips) =>
        sum(rows.slice(first, first + 3).map((row, t) => ((flips >> t) & 1) * gapAt(row))),
      ),
    );
    expect(fitted.result.trace.at(-1)).toBeCloseTo(
      dot(w.flat(), w.flat()) / 2 + sum(gaps.map((gap) => shortfall(gap, 2))),
      4,
    );
  });

  test("gives the same machine for a polynomial kernel as for its features", async () => {
    const [rows, unseen] = [rings(2, 12, 1), rings(3, 6, 1)];
    const scoreOf = async (lines) =>
      (await model(`${CLASS}\n${lines}\n${EXACT}`).fit(rows)).score(unseen, { given: ["kind"] }).logLikelihood;
    const implicit = await scoreOf("let k = kernel(x, kind: polynomial, gamma: 0.5, size: 9)\nfeature f = k per kind");
    const explicit = await scoreOf("let z = pca(x, whiten: true)\nfeature f = 1, z, 0.5 * outer(z, z) per kind");
    expect(implicit).toBeCloseTo(explicit, 4);
  });

  const BANK = `${CLASS} ~ Categorical()\nstate part: 1..2 ~ Markov(topology: leftToRight) per kind\nemit x ~ Normal() per kind, part`;
  const MACHINE = `${BANK}\nlet k = kernel(x, size: 60)\nfeature f = k per kind, part`;

  test("beats the HMM that seeds it, keeps its transitions, and is saved whole", async () => {
    const [rows, unseen] = [rings(4, 45, 4), rings(5, 90, 4)];
    const seed = await model(`${MACHINE}\nfit { em(iterations: 5) }`).fit(rows, { restarts: 1 });
    const fitted = await model(`${MACHINE}\nfit {\nem(iterations: 5)\nkernelMachine()\n}`).fit(rows);
    expect(fitted.evaluate(unseen).accuracy).toBeGreaterThan(Math.max(0.95, seed.evaluate(unseen).accuracy));
    expect(fitted.params["part.trans"]).toEqual(seed.params["part.trans"]);
    const loaded = loadFit(fitted.save());
    expect(loaded.smooth(unseen)).toEqual(fitted.smooth(unseen));
    expect(loaded.summary()).toMatch(/active constraints +\d+ of 90/);
  });

  test("refuses what it cannot fit", async () => {
    await expect(model(BANK).fit(rings(1, 9, 3), { method: "kernelMachine" })).rejects.toThrow(/and there is none/);
    expect(JSON.stringify(check(source(MACHINE.replace("60", "5000"))))).toMatch(/from 1 to 4096/);
    const fixed = model(`${MACHINE}\nfix x.variance = 1\nfit { kernelMachine() }`);
    await expect(fixed.fit(rings(1, 9, 3))).rejects.toThrow(/is fixed/);
  });
});
