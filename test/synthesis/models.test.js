import { readdirSync, readFileSync } from "node:fs";
import { EigenvalueDecomposition } from "ml-matrix";
import { expect, test } from "vitest";
import { compileModel, simulator } from "../../reproduce/synthesis-simulation.mjs";
import * as trellis from "../../src/api/index.js";

const FOLDER = "src/stdlib/models/ldm-synthesis";
const model = (name) => readFileSync(`${FOLDER}/${name}.trl`, "utf8");
const names = readdirSync(FOLDER).map((file) => file.slice(0, -".trl".length));
const [P, N] = [3, 2];
const data = simulator({ labels: 2, p: P })(2);
const free = (text) => text.replace(", maxRadius: 0.99", "");

function fit(name, edit = free, own = data) {
  const constants = model(name).includes("let N") ? { N } : undefined;
  const compiled = compileModel(trellis, model, name, {
    width: P,
    constants,
    edit: (text) => edit(text).replace("max: 100", "max: 21"),
  });
  return compiled.fit(own, { restarts: 1, threads: 1, iterations: 4, tolerance: 0 });
}

test.each(names)("%s is canonical", (name) => {
  expect(trellis.format(model(name))).toBe(model(name));
});

const FIRST = P * N + 2 * P + 2 * N;
test.each([
  ["first-order", 6 * (FIRST + N * N)],
  ["second-order", 6 * (FIRST + N + 2 * N * N)],
  ["diagonal", 6 * (FIRST + 3 * N)],
  ["critically-damped", 6 * (FIRST + 2 * N)],
  ["tied", 6 * (FIRST + 3 * N - P * N) + P * N],
  ["resegmented", 6 * (FIRST + 3 * N)],
  ["autoregressive-diagonal", 6 * 5 * P],
])("EM on %s is monotone, with the card's count of parameters", async (name, count) => {
  const { trace, freeParameters } = (await fit(name)).result;
  for (let i = 1; i < trace.length; i++) expect(trace[i]).toBeGreaterThan(trace[i - 1] - 1e-7);
  // On given parts, an autoregression has nothing hidden, and one step is exact.
  if (!name.startsWith("auto")) expect(trace.at(-1)).toBeGreaterThan(trace[0]);
  // The bigram has 3, and the durations 4.
  expect(freeParameters - 7).toBe(count);
});

test.each(["switching", "autoregressive", "hmm"])("%s generates nearer to the data than silence is", async (name) => {
  const fitted = await fit(name, (text) => text);
  const silence = data.y.reduce((total, y) => total + Math.hypot(...y), 0) / data.y.length;
  expect(fitted.evaluate(data, { mcd: "plain" }).mcd).toBeLessThan((10 / Math.LN10) * silence);
});

test("an HMM's alignment gives the parts", async () => {
  const { part } = (await fit("hmm")).decode(data, { given: ["phone"] });
  const fitted = await fit("aligned", free, { ...data, part });
  expect(fitted.decode({ ...data, part }, { given: ["phone", "part"] }).part).toEqual(part);
  expect(fitted.generate({ ...data, part }).part).toEqual(part);
});

const diagonal = (values) => values.map((value, i) => values.map((_, j) => (i === j ? value : 0)));
function radiusOf(lags) {
  const n = lags[0].length;
  const shift = diagonal(new Array(n * lags.length).fill(1)).slice(0, -n);
  const roots = new EigenvalueDecomposition([...lags[0].map((_, i) => lags.flatMap((own) => own[i])), ...shift]);
  return Math.max(...roots.realEigenvalues.map((real, i) => Math.hypot(real, roots.imaginaryEigenvalues[i])));
}

test.each([
  ["second-order", ({ F, G }, p, r) => [F[p][r], G[p][r]]],
  ["diagonal", ({ F, G }, p, r) => [F[p][r], G[p][r]].map(diagonal)],
  ["critically-damped", ({ phi }, p, r) => [diagonal(phi[p][r])]],
  ["autoregressive", ({ A1, A2, A3 }, p, r) => [A1[p][r], A2[p][r], A3[p][r]]],
])("`maxRadius` brings the largest root of %s to its limit", async (name, lagsOf) => {
  const { params } = await fit(name, (text) => text.replace("0.99", "0.3"));
  const radii = [0, 1].flatMap((p) => [0, 1, 2].map((r) => radiusOf(lagsOf(params, p, r))));
  expect(Math.max(...radii)).toBeCloseTo(0.3, 5);
});

test("`maxRadius` leaves a stable pair of norm above 1 alone, and needs dynamics", async () => {
  const text = (option) => `model M {
    data y: real
    param a: real
    param b: real
    emit y ~ Normal(a * y[t-1] + b * y[t-2])
    fit { em(${option}) }
  }`;
  const y = Array.from({ length: 30 }, (_, t) => (1 + 5 * t) * 0.6 ** t + 1e-4 * Math.sin(t * t));
  const { params } = await trellis.compile(text("maxRadius: 0.9")).fit({ y });
  expect(params.a).toBeCloseTo(1.2, 2);
  expect(params.b).toBeCloseTo(-0.36, 2);
  expect(() => trellis.compile(text("maxRadius: 0.9, maxSingularValue: 1"))).toThrow("two ways");
  await expect(fit("hmm", (own) => own.replace("10)", "10, maxRadius: 1)"))).rejects.toThrow("no dynamics");
});
