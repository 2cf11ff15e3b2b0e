import { determinant, Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { compile, loadFit } from "../../src/api/index.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";
import { transforms } from "../../src/stdlib/transforms/index.js";
import { cheapestParts, daviesBouldin, greedyParts } from "../../src/stdlib/transforms/ordered.js";
import { BoundingEllipsoid } from "../../src/stdlib/transforms/resets.js";

const range = (length) => Array.from({ length }, (_, i) => i);
const modelOf = (...lines) => compile(`model M {\n${lines.join("\n")}\n}`);
const settingsOf = (name, given) => ({
  ...Object.fromEntries(transforms.get(name).settings.map((setting) => [setting.name, setting.default])),
  ...given,
});
const QUICK = { threads: 1, standardErrors: false };

function planted(lengths, seed = 0) {
  const random = randomStream(seed, "planted");
  const parts = lengths.flatMap((length, part) => new Array(length).fill(part));
  return { parts, y: parts.map((part) => [0, 9, -7, 4][part] + 0.3 * standardNormal(random)) };
}

function ordered(y, given) {
  const result = new Float64Array(y.length);
  transforms.get("ordered").apply(result, Float64Array.from(y), 1, settingsOf("ordered", given), []);
  return [...result];
}

test.each([false, true])("the Viterbi step is the best of all divisions, with skips %s", (skips) => {
  const [length, count, random] = [7, 4, randomStream(1, "costs")];
  let paths = [[0]];
  while (paths[0].length < length) {
    const allowed = (last) => range(count).filter((part) => part >= last && (skips || part <= last + 1));
    paths = paths.flatMap((path) => allowed(path.at(-1)).map((part) => [...path, part]));
  }
  paths = paths.filter((path) => path.at(-1) === count - 1);
  for (let trial = 0; trial < 40; trial++) {
    const costs = range(length).map(() => range(count).map(random));
    const total = (path) => path.reduce((sum, part, t) => sum + costs[t][part], 0);
    const [best, greedy] = [cheapestParts, greedyParts].map((search) => [
      ...search((t, part) => costs[t][part], length, count, skips),
    ]);
    expect(best).toEqual(paths.reduce((a, b) => (total(b) < total(a) ? b : a)));
    expect(paths).toContainEqual(greedy);
  }
});

test("every form of ordered k-means recovers planted parts, and Davies-Bouldin their number", () => {
  const { parts, y } = planted([12, 9, 14, 10]);
  for (const search of ["viterbi", "greedy"])
    for (const distance of ["squared", "plain"]) expect(ordered(y, { parts: 4, search, distance })).toEqual(parts);
  expect(ordered(y, { parts: 8, fewest: 2, restarts: 5 })).toEqual(parts);
  expect(ordered(y.with(4, Number.NaN), { parts: 4 })).toEqual(parts);
  expect(ordered([1, 2], { parts: 5 })).toEqual([0, 1]);
  expect(new Set(ordered([3, 3, 3, 3], { parts: 3, fewest: 2 })).size).toBe(2);
});

test("restarts escape a poor first division", () => {
  const { parts, y } = planted([40, 3, 4, 5]);
  expect(ordered(y, { parts: 4 })).not.toEqual(parts);
  expect(ordered(y, { parts: 4, restarts: 30 })).toEqual(parts);
});

test("the Davies-Bouldin index has its value by hand", () => {
  const rows = (values) => values.map((value) => Float64Array.of(value));
  const clustering = { parts: [0, 0, 1, 1, 2], means: rows([1, 12, 20]) };
  expect(daviesBouldin(rows([0, 2, 10, 14, 20]), clustering)).toBeCloseTo((3 / 11 + 3 / 11 + 2 / 8) / 3, 12);
});

const CHAIN = ["data y: real", "state s: 1..3 ~ Markov(topology: bakis)", "emit y ~ Normal() per s"];

test.each(["em", "viterbi"])("`%s(start: ordered)` counts a chain from the parts", async (method) => {
  const { y } = planted([10, 5, 8]);
  const model = modelOf(
    ...CHAIN,
    "let parts = ordered(y, parts: 3)",
    `fit { ${method}(start: ordered, iterations: 0) }`,
  );
  expect(model.warnings).toEqual([]);
  const { params } = await model.fit({ y }, QUICK);
  for (const [i, p] of [0.9, 0.1, 0, 0, 0.8, 0.2, 0, 0, 1].entries())
    expect(params["s.trans"].flat()[i]).toBeCloseTo(p, 9);
  expect(params["y.mean"][1]).toBeCloseTo(y.slice(10, 15).reduce((a, b) => a + b) / 5, 9);
});

test("that start refuses a model that does not suit it", async () => {
  const fit = (...lines) => modelOf(...lines, "fit { em(start: ordered) }").fit({ y: planted([5, 5]).y }, QUICK);
  await expect(fit(...CHAIN)).rejects.toThrow(/it has 0/);
  await expect(fit(...CHAIN, "let p = ordered(y)")).rejects.toThrow(/more parts than `s`/);
  const ergodic = CHAIN.with(1, "state s: 1..5 ~ Markov()");
  await expect(fit(...ergodic, "let p = ordered(y)")).rejects.toThrow(/left-to-right/);
});

test("a codebook finds planted clusters, is emitted, and is kept in the fit file", async () => {
  const { y } = planted([10, 20, 30, 40]);
  const fitted = await modelOf("data y: real", "let code = lbg(y, size: 4)", "emit code ~ Categorical()").fit(
    { y },
    QUICK,
  );
  for (const [i, p] of fitted.params["code.probs"].toSorted().entries()) expect(p).toBeCloseTo((i + 1) / 10, 9);
  const score = loadFit(fitted.save()).score({ y: [8, Number.NaN, -100] });
  expect(score.logLikelihood).toBeCloseTo(Math.log(0.2 * 0.3), 9);
  expect(new Set(fitted.sample({ length: 200 }).code).size).toBe(4);
});

test("a codebook may have any size that the data fills, and may be read unnamed", async () => {
  const model = (size) => modelOf("data y: real", `emit y ~ Normal(variance: 1) per lbg(y[t-1], size: ${size})`);
  const y = [1, 2, 5, 1, 2, 5, 1];
  expect((await model(3).fit({ y }, QUICK)).params["y.mean"].toSorted().map(Math.round)).toEqual([1, 2, 5]);
  await expect(model(4).fit({ y }, QUICK)).rejects.toThrow(/only 3 of its 4 codes/);
  expect(() => model(0)).toThrow(/`size` must be from 1/);
});

function autoregression(length, switchAt, scale = 1) {
  const [random, samples] = [randomStream(2, "noise"), [0, 0]];
  for (let n = 2; n < length; n++) {
    const [a, b] = n < switchAt ? [1.2, -0.6] : [-0.8, -0.4];
    samples.push(a * samples[n - 1] + b * samples[n - 2] + scale * (2 * random() - 1));
  }
  return samples;
}

test("under a valid bound the ellipsoid holds the truth, never resets and never grows", () => {
  const [samples, ellipsoid] = [autoregression(600, 600), new BoundingEllipsoid(2)];
  let volume = Infinity;
  for (let n = 2; n < samples.length; n++) {
    expect(ellipsoid.add(samples, n, 1)).toBe(false);
    const shape = Matrix.from1DArray(2, 2, [...ellipsoid.shape]).mul(ellipsoid.size);
    const gap = Matrix.columnVector([1.2 - ellipsoid.centre[0], -0.6 - ellipsoid.centre[1]]);
    expect(gap.dot(solve(shape, gap))).toBeLessThan(1);
    expect(determinant(shape)).toBeLessThanOrEqual(volume * (1 + 1e-9));
    volume = determinant(shape);
  }
  expect(Math.hypot(1.2 - ellipsoid.centre[0], -0.6 - ellipsoid.centre[1])).toBeLessThan(0.1);
});

test("the detector resets once, at a planted switch, and frames a recording as mfcc does", () => {
  const analyser = (name, given, rate) => transforms.get(name).analyser(settingsOf(name, given), rate);
  const samples = Float32Array.from(autoregression(4000, 2100, 1000));
  const counts = analyser("resets", { order: 2, bound: 1000 }, 8000).analyse(samples);
  expect([...counts]).toEqual(range(48).map((t) => Number(t === 25)));
  expect(analyser("resets", {}, 8000).analyse(new Int16Array(800))).toEqual(new Float64Array(8));
  for (const rate of [8000, 11025, 22050, 44100]) {
    const [own, mel] = ["resets", "mfcc"].map((name) => analyser(name, {}, rate));
    expect([own.window, own.step]).toEqual([mel.window, mel.step]);
  }
});
