import { describe, expect, test } from "vitest";
import { scratch, withScratch } from "../../src/kernels/scratch.js";
import { functionNamed } from "../../src/stdlib/functions/index.js";
import { layerNamed, layers } from "../../src/stdlib/layers/index.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { plain } from "./plain.js";

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const countOf = (shape) => shape.reduce((a, b) => a * b);
const greatestGap = (a, b) => a.reduce((gap, value, i) => Math.max(gap, Math.abs(value - b[i])), 0);
const settingsOf = (name, given) => ({
  ...Object.fromEntries(layerNamed(name).settings.map((setting) => [setting.name, setting.default])),
  ...given,
});

/** A layer with random weights and input. With an epoch it is in training, with the same noise at every run. */
function trial(name, inputWidth, given, outputFrames, epoch) {
  const [layer, settings, random] = [layerNamed(name), settingsOf(name, given), randomStream(1, name, outputFrames)];
  const draw = (length, scale = 1) => Float64Array.from({ length }, () => scale * (2 * random() - 1));
  const signatures = layer.weights(inputWidth, settings);
  const weights = signatures.map(({ shape }) => draw(countOf(shape), 1 / Math.sqrt(countOf(shape) / shape[0])));
  const length = outputFrames * (layer.stride?.(settings) ?? 1);
  const input =
    layer.input === "discrete"
      ? { values: draw(length).map((_, t) => ((t + 2) % (inputWidth + 1)) - 1), width: 1 }
      : { values: draw(length * inputWidth), width: inputWidth };
  const noise = () => (epoch === undefined ? undefined : { random: randomStream(2), epoch });
  const byLoops = () => {
    const frames = Array.from({ length }, (_, t) => [...input.values.subarray(t * input.width, (t + 1) * input.width)]);
    const named = Object.fromEntries(signatures.map((signature, i) => [signature.name, weights[i]]));
    return plain[name](frames, named, settings, noise()).flat();
  };
  return { layer, settings, input, weights, draw, byLoops, run: () => layer.apply(input, weights, settings, noise()) };
}

/** Kernels read past their arrays, and nothing that they find there may reach a result. */
const spoilScratch = () => withScratch(() => scratch(2 ** 19).fill(Number.NaN));

function expectOutputs({ layer, settings, run, byLoops }, inputWidth, frames) {
  spoilScratch();
  const { values, width } = run().output;
  const expected = byLoops();
  expect([width, values.length, expected.length]).toEqual([
    layer.width(inputWidth, settings),
    frames * width,
    frames * width,
  ]);
  expect(greatestGap(values, expected)).toBeLessThan(1e-12);
}

/** Small arrays are checked entry by entry, and large ones along a random direction. */
function expectGradients({ layer, input, weights, draw, run }) {
  const { output, pull } = run();
  const adjoint = draw(output.values.length);
  const kept = adjoint.slice();
  const arrays = layer.input === "discrete" ? weights : [...weights, input.values];
  const ones = () => arrays.map(({ length }) => new Float64Array(length).fill(1));
  const [totals, again] = [ones(), ones()];
  spoilScratch();
  pull(adjoint, totals.slice(0, weights.length), totals[weights.length]);
  pull(adjoint, again.slice(0, weights.length));
  expect(greatestGap(adjoint, kept)).toBe(0);
  for (const i of weights.keys()) expect(greatestGap(again[i], totals[i])).toBe(0);
  for (const [i, array] of arrays.entries()) {
    const [start, gradient] = [array.slice(), totals[i].map((total) => total - 1)];
    const directions =
      array.length <= 60 && input.values.length <= 100
        ? Array.from(array, (_, j) => array.map((_value, k) => Number(j === k)))
        : [draw(array.length)];
    for (const direction of directions) {
      const at = (step) => {
        array.set(start.map((value, j) => value + step * direction[j]));
        return dot(run().output.values, adjoint);
      };
      const slope = (at(1e-6) - at(-1e-6)) / 2e-6;
      expect(Math.abs(dot(gradient, direction) - slope)).toBeLessThan(1e-6 * Math.max(1, Math.abs(slope)));
    }
    array.set(start);
  }
}

const recurrentCases = (name) => [
  [name, 1, { size: 1 }],
  [name, 3, { size: 5, layers: 2 }],
  [name, 2, { size: 3, peepholes: true }],
  [name, 2, { size: 3, layers: 2, dropout: 0.3 }, 0],
  [name, 2, { size: 2, dropout: 0.3, halfRate: true }],
  [name, 3, { size: 2, halfRate: true }, 1],
  [name, 3, { size: 2, halfRate: true }, 2],
  [name, 2, { size: 2, layers: 3, pyramid: true }],
  [name, 2, { size: 3, layers: 2, pyramid: true, halfRate: true, peepholes: true, dropout: 0.2 }, 3],
];

/** The layer, its input's width, its settings and, in training, the epoch. */
const CASES = [
  ["linear", 1, { size: 1 }],
  ["linear", 5, { size: 7 }],
  ["mlp", 3, { size: 2, layers: 0 }],
  ...["relu", "tanh", "logistic"].map((activation) => ["mlp", 3, { size: 2, hidden: 5, layers: 2, activation }]),
  ["mlp", 3, { size: 2, hidden: 5, layers: 2, dropout: 0.4 }, 0],
  ["mlp", 3, { size: 2, hidden: 5, dropout: 0.4 }],
  ...["relu", "tanh", "logistic", "logSoftmax"].map((name) => [name, 3, {}]),
  ...recurrentCases("lstm"),
  ...recurrentCases("bilstm"),
  ["conv", 3, { size: 5 }],
  ["conv", 2, { size: 1, width: 4, dilation: 2 }],
  ["conv2d", 10, { size: 3, bands: 5 }],
  ["conv2d", 2, { size: 2, bands: 2, width: 2, height: 7 }],
  ["conv2d", 3, { size: 1, bands: 3, width: 5, height: 2 }],
  ["pool", 8, { bands: 4 }],
  ["pool", 14, { bands: 7, size: 3 }],
  ["embedding", 4, { size: 3 }],
  ["dropout", 5, { rate: 0.3 }, 0],
  ["dropout", 5, {}],
  ["subsample", 3, { stride: 3 }],
];

test("every layer and every setting has a case", () => {
  for (const [name, { settings }] of layers) {
    const cases = CASES.filter(([layer]) => layer === name);
    expect(cases, name).not.toEqual([]);
    expect(cases.flatMap(([, , given]) => Object.keys(given))).toEqual(
      expect.arrayContaining(settings.map((s) => s.name)),
    );
  }
});

describe.each(CASES.map(([name, width, given, epoch]) => [name, width, given, epoch]))(
  "%s of %i, %j, epoch %s",
  (name, width, given, epoch) => {
    test.each([1, 4, 7])("matches plain loops and finite differences on %i frames", (frames) => {
      const made = trial(name, width, given, frames, epoch);
      expectOutputs(made, width, frames);
      expectGradients(made);
    });
  },
);

test.each([
  ["linear", 3, { size: 2 }, 1027],
  ["linear", 515, { size: 517 }, 3],
  ["tanh", 3, {}, 1401],
  ["bilstm", 3, { size: 3, peepholes: true }, 259],
  ["lstm", 131, { size: 67 }, 3],
  ["conv", 101, { size: 2, width: 9 }, 150],
  ["conv2d", 120, { size: 2, bands: 40, width: 5, height: 5 }, 46],
])("%s of %i, %j, holds across blocks on %i frames", (name, width, given, frames) => {
  const made = trial(name, width, given, frames);
  expectOutputs(made, width, frames);
  expectGradients(made);
});

test("an empty sequence gives no frames and no gradient", () => {
  for (const [name, width, given, epoch] of CASES) {
    const { run, weights } = trial(name, width, given, 0, epoch);
    const { output, pull } = run();
    const gradients = weights.map(({ length }) => new Float64Array(length));
    pull(output.values, gradients, new Float64Array());
    expect([output.values.length, gradients.flatMap((gradient) => [...gradient]).some((g) => g !== 0)]).toEqual([
      0,
      false,
    ]);
  }
});

test("saturated units stay finite, and NaN is passed on", () => {
  const through = (name, settings, ...values) => [
    ...layerNamed(name).apply({ values: Float64Array.from(values), width: values.length }, [], settings).output.values,
  ];
  expect(through("tanh", {}, -1e300, -800, 0, 800, Number.NaN)).toEqual([-1, -1, 0, 1, Number.NaN]);
  expect(greatestGap(through("logistic", {}, -1e300, 0, 1e300), [0, 0.5, 1])).toBeLessThan(1e-300);
  expect(through("relu", {}, -1, Number.NaN)).toEqual([0, Number.NaN]);
  expect(through("logSoftmax", {}, 1000, -1000)).toEqual([0, -2000]);
  expect(through("pool", { size: 3, bands: 3 }, 1, Number.NaN, 2)).toEqual([Number.NaN]);
});

test("a layer's activations name the functions that write it out", () => {
  for (const activation of ["relu", "tanh", "logistic"]) {
    expect(layerNamed("mlp").activations({ layers: 2, activation, dropout: 0 })).toEqual([
      activation,
      activation,
      undefined,
    ]);
    expect([-0.7, 0.4].map(functionNamed(activation).value)).toEqual(plain[activation]([[-0.7, 0.4]])[0]);
  }
  expect(layerNamed("mlp").activations({ layers: 2, activation: "relu", dropout: 0.1 })).toBeUndefined();
});

test("starts are Glorot's, with biases of 0 but 1 at the forget gates", () => {
  const started = (name, input, given) => {
    const [layer, settings] = [layerNamed(name), settingsOf(name, given)];
    const signatures = layer.weights(input, settings);
    const weights = signatures.map(({ shape }) => new Float64Array(countOf(shape)).fill(Number.NaN));
    layer.initialise(weights, input, settings, randomStream(3));
    expect(weights.every((array) => array.every(Number.isFinite))).toBe(true);
    return Object.fromEntries(signatures.map((signature, i) => [signature.name, weights[i]]));
  };
  for (const [name, width, given] of CASES) started(name, width, given);
  for (const [array, fans] of [
    [started("mlp", 100, { size: 2, hidden: 30 }).weights1, 130],
    [started("bilstm", 60, { size: 20 }).weightsBackward1, 80],
    [started("conv2d", 40, { size: 30, bands: 4 }).weights, 9 * 40],
  ])
    expect((dot(array, array) / array.length) * fans).toBeCloseTo(2, 0.7);
  expect([...started("lstm", 3, { size: 2 }).bias1]).toEqual([0, 0, 1, 1, 0, 0, 0, 0]);
});

test.each([
  ["linear", 3, { size: 0 }, "`size` must be at least 1"],
  ["mlp", 3, { size: 2, dropout: 1 }, "`dropout` must be below 1, not 1"],
  ["bilstm", 3, { size: 2, layers: 0 }, "`layers` must be at least 1"],
  ["lstm", 3, { size: 5000 }, "the most is 16777216"],
  ["conv2d", 41, { size: 2, bands: 40 }, "real[41] does not divide into channels of real[40]"],
  ["pool", 4, { bands: 0 }, "`bands` must be at least 1"],
  ["subsample", 4, { stride: 0 }, "`stride` must be at least 1"],
])("%s of %i refuses %j", (name, width, given, fault) => {
  expect(layerNamed(name).width(width, settingsOf(name, given)).fault).toContain(fault);
});
