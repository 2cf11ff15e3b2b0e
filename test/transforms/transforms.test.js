import { expect, test } from "vitest";
import { transforms } from "../../src/stdlib/transforms/index.js";
import { tone } from "../data/wav-files.js";

const range = (length) => Array.from({ length }, (_, i) => i);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const settingsOf = (name, given) => ({
  ...Object.fromEntries(transforms.get(name).settings.map((setting) => [setting.name, setting.default])),
  ...given,
});
const analyser = (name, given, rate) => transforms.get(name).analyser(settingsOf(name, given), rate);

function expectClose(actual, expected, digits = 8) {
  expect(actual.length).toBe(expected.length);
  for (const [i, value] of expected.entries()) {
    if (Number.isNaN(value)) expect(actual[i]).toBeNaN();
    else expect(actual[i]).toBeCloseTo(value, digits);
  }
}

/** One frame, by a direct Fourier sum and one triangle at a time. */
function directFrame(name, samples, rate, { taper, preemphasis, filters, low, high, power, energy, cepstra, lifter }) {
  const n = samples.length;
  const size = 2 ** Math.ceil(Math.log2(n));
  const [a, b] = { hamming: [0.54, 0.46], hann: [0.5, 0.5], none: [1, 0] }[taper];
  const x = range(n).map(
    (i) => (samples[i] - preemphasis * samples[Math.max(0, i - 1)]) * (a - b * Math.cos((2 * Math.PI * i) / (n - 1))),
  );
  const top = high || rate / 2;
  const bins = range(size / 2).filter((k) => k - 0.5 > (low * size) / rate && k + 0.5 <= (top * size) / rate);
  const spectrum = bins.map((k) => {
    const parts = [Math.cos, Math.sin].map((wave) => sum(x.map((v, i) => v * wave((2 * Math.PI * k * i) / size))));
    return Math.hypot(...parts) ** (power ? 2 : 1);
  });
  const mel = (hertz) => Math.log(1 + hertz / 700);
  const position = (k) => ((filters + 1) * (mel((k * rate) / size) - mel(low))) / (mel(top) - mel(low));
  const logs = range(filters).map((f) =>
    Math.log(sum(bins.map((k, i) => spectrum[i] * Math.max(0, 1 - Math.abs(position(k) - f - 1))))),
  );
  const cepstrum = (j) =>
    Math.sqrt(2 / filters) * sum(logs.map((value, f) => value * Math.cos((Math.PI * j * (f + 0.5)) / filters)));
  const lifted = (j) => cepstrum(j) * (lifter ? 1 + (lifter / 2) * Math.sin((Math.PI * j) / lifter) : 1);
  const last = { none: [], c0: [cepstrum(0)], log: [Math.log(sum([...samples].map((v) => v * v)))] }[energy];
  return [...(name === "fbank" ? logs : range(cepstra).map((j) => lifted(j + 1))), ...last];
}

test.each([
  ["mfcc", 8000, {}],
  ["mfcc", 16000, { low: 80, high: 7500, lifter: 0, energy: "log", taper: "hann" }],
  ["mfcc", 11025, { cepstra: 7, energy: "none", window: 20, step: 30 }],
  ["fbank", 8000, { power: true, preemphasis: 0, filters: 23, window: 32, taper: "none" }],
  ["fbank", 16000, { filters: 40, energy: "log" }],
])("%s at %i Hz with %o agrees with a direct sum", (name, rate, given) => {
  const settings = settingsOf(name, given);
  const samples = tone(40_000, 700, rate);
  const { window, step, analyse } = analyser(name, given, rate);
  expect([window, step]).toEqual([settings.window, settings.step].map((time) => Math.floor((time * rate) / 1000)));
  const [values, width] = [analyse(samples), transforms.get(name).width(1, settings)];
  const frames = Math.floor((samples.length - window) / step) + 1;
  expect(values.length).toBe(frames * width);
  for (const t of [0, 1, frames - 2, frames - 1]) {
    const expected = directFrame(name, samples.subarray(t * step, t * step + window), rate, settings);
    expectClose(values.subarray(t * width, (t + 1) * width), expected);
  }
});

test("digital silence gives zeros", () => {
  expectClose(analyser("mfcc", { energy: "log" }, 8000).analyse(new Int16Array(200)), new Array(13).fill(0));
});

test("settings that do not suit the sample rate are refused", () => {
  expect(analyser("mfcc", { high: 7500 }, 8000)).toContain("4000 Hz");
  expect(analyser("fbank", { filters: 200 }, 8000)).toContain("fewer `filters`");
});

function applied(name, rows, given = {}) {
  const [definition, settings] = [transforms.get(name), settingsOf(name, given)];
  const [frames, width] = [Float64Array.from(rows.flat()), rows[0].length];
  const result = new Float64Array(rows.length * definition.width(width, settings));
  definition.apply(result, frames, width, settings, definition.learning?.estimate(frames, width, settings));
  return result;
}

test("deltas are the slopes of a parabola, and repeat the frames at the ends", () => {
  const rows = range(11).map((t) => [t * t, 3]);
  expectClose(applied("deltas", rows).subarray(30, 36), [25, 3, 10, 0, 2, 0]);
  expectClose(applied("deltas", rows, { order: 1, statics: false }).subarray(0, 2), [(1 + 2 * 4) / 10, 0]);
  expectClose(applied("deltas", [[7]]), [7, 0, 0]);
});

test("stack puts the earliest frame first", () => {
  expectClose(applied("stack", [[1], [2], [3]], { before: 2 }), [1, 1, 1, 2, 1, 1, 2, 3, 1, 2, 3, 3]);
});

test("normalising skips missing values, and leaves a constant at zero", () => {
  const rows = [1e9 + 1, Number.NaN, 1e9 + 5].map((value) => [value, 0.1]);
  expectClose(applied("cmn", rows), [-2, 0, Number.NaN, 0, 2, 0]);
  expectClose(applied("cmvn", rows), [-1, 0, Number.NaN, 0, 1, 0]);
});

test("pca undoes a rotation and a shift", () => {
  const points = range(600).map((i) => [i % 2 ? 5 : -5, i % 4 < 2 ? 2 : -2]);
  const rows = [...points.map(([u, v]) => [100 + 0.6 * u + 0.8 * v, 0.8 * u - 0.6 * v]), [Number.NaN, 1]];
  expectClose(applied("pca", rows), [...points.flat(), Number.NaN, Number.NaN]);
  expectClose(applied("pca", rows, { size: 1, whiten: true }), [...points.map(([u]) => u / 5), Number.NaN]);
});
