import { expect, test } from "vitest";
import { compile, loadFit, readTable } from "../../src/api/index.js";
import { tone, toneFile } from "../data/wav-files.js";
import { bound, faultOf, manifest } from "./helpers.js";

const AUDIO = 'data speech: audio from "path"';
const WORDS = `${AUDIO}
let x = pca(deltas(mfcc(speech)), size: 3)
latent word: symbol from "label" ~ Categorical()
emit x ~ Normal() per word`;
const FILES = {
  "a.wav": toneFile(360, 400),
  "b.wav": toneFile(280, 1500),
  "low.wav": toneFile(2000, 400),
  "high.wav": toneFile(2000, 1500),
  "fast.wav": toneFile(800, 400, 16000),
  "brief.wav": toneFile(199),
  "cut.wav": toneFile(400).subarray(0, 500),
  "text.wav": "path,label",
};
const TRAINING = manifest("path,label\nlow.wav,low\nhigh.wav,high\n", FILES);
const fitted = () => compile(`model M {\n${WORDS}\n}`).fit(TRAINING);

test("each row is a sequence, and its cells hold for all its frames", () => {
  const body = `${WORDS}\ndata age: real\nemit age ~ Normal()`;
  const { data } = bound(body, "path,label,age\na.wav,u,30\nb.wav,v,40\na.wav,v,50\n", FILES);
  expect([data.ids, [...data.offsets]]).toEqual([
    ["a.wav", "b.wav", "a.wav (2)"],
    [0, 3, 5, 8],
  ]);
  expect([...data.streams.get("age")]).toEqual([30, 30, 30, 40, 40, 50, 50, 50]);
  expect([...data.labels.get("word")]).toEqual([0, 0, 0, 1, 1, 1, 1, 1]);
  expect(data.placeOf(4)).toEqual({ file: "set/list.csv", line: 3 });
});

test("rows that share a sequence are joined end to end", () => {
  const body = `${AUDIO}\nlet x = fbank(speech)\nemit x ~ Normal()`;
  const joined = bound(body, "sequence,path\np,a.wav\nq,low.wav\np,b.wav\n", FILES).data;
  expect([joined.ids, [...joined.offsets], joined.placeOf(3).line]).toEqual([["p", "q"], [0, 5, 28], 4]);
  expect(joined.streams).toEqual(bound(body, "path\na.wav\nb.wav\nlow.wav\n", FILES).data.streams);
});

test.each([
  ["fast.wav", "`fast.wav` has a sample rate of 16000 Hz, but `a.wav` has 8000 Hz"],
  ["brief.wav", "`brief.wav` has 199 samples, but one window of `mfcc` takes 200"],
  ["cut.wav", "`cut.wav` is cut short: it holds 444 of the 800 bytes of sound that its header promises"],
  ["text.wav", "`text.wav` is not a WAV file"],
  ["gone.wav", "cannot read `gone.wav`: there is no such file"],
  ["", "this row names no file for `speech`"],
])("the row of %j is refused", (path, message) => {
  expect(faultOf(() => bound(WORDS, `path,label\na.wav,u\n${path},v\n`, FILES))).toBe(`set/list.csv:3 ${message}`);
});

test("streams must have the same frames", () => {
  const body = `${AUDIO}\nlet x = mfcc(speech)\nlet y = fbank(speech, step: 20)\nemit x ~ Normal()\nemit y ~ Normal()`;
  expect(faultOf(() => bound(body, "path\na.wav\n", FILES))).toContain(":2 `x` has 3 frames but `y` has 2");
});

test("a fit file keeps the principal axes and the sample rate", async () => {
  const model = await fitted();
  const loaded = loadFit(model.save());
  const alone = loaded.score(manifest("path\nhigh.wav\n", FILES)).logLikelihood;
  expect(alone).toBeCloseTo(model.score(TRAINING).sequences[1].logLikelihood, 8);
  expect(faultOf(() => loaded.score(manifest("path\nfast.wav\n", FILES)))).toContain("the training data had 8000 Hz");
  const damaged = (change) => faultOf(() => loadFit(JSON.stringify(JSON.parse(model.save(), change))));
  expect(damaged((key, value) => (key === "sampleRates" ? undefined : value))).toContain("sample rate of `speech`");
  expect(damaged((key, value) => (key === "transforms" ? { x: [1] } : value))).toContain("needs 156 numbers");
});

test("rows in memory carry samples or name files", async () => {
  const model = await fitted();
  const samples = tone(2000, 400);
  const scoreOf = (data) => model.score(data).logLikelihood;
  const expected = scoreOf(readTable([{ path: "low.wav" }], "rows", { readFile: (path) => FILES[path] }));
  expect(scoreOf([{ path: { samples, sampleRate: 8000 } }])).toBe(expected);
  expect(scoreOf({ path: [{ samples: Array.from(samples, (v) => v / 32768), sampleRate: 8000 }] })).toBe(expected);
  expect(faultOf(() => scoreOf([{ path: { samples: [...samples], sampleRate: 8000 } }]))).toContain("as sample 2");
  expect(faultOf(() => scoreOf([{ path: "low.wav" }]))).toContain("no way to read `low.wav`");
});

test("a transformed stream is forecast and sampled, but not filtered by steps", async () => {
  const model = await fitted();
  const ahead = model.forecast(manifest("path\nlow.wav\n", FILES), { steps: 2 });
  expect(ahead["x.mean.1"][1]).toBeCloseTo(model.params["x.mean"][1][0], 6);
  expect(Object.keys(model.sample({ length: 2 }))).toEqual(["sequence", "t", "label", "x1", "x2", "x3"]);
  expect(faultOf(() => model.startFilter())).toContain("`x` is computed from a whole sequence");
});

test("a transformed covariate comes from the covariates, unless it transforms what is emitted", () => {
  const source = (input) => `model M {
    data u: real
    data y: real
    let c = cmn(${input})
    emit y ~ Normal(c[1], variance: 1)
  }`;
  const [model, data] = [compile(source("u")), { u: [1, 3], y: [0, 0] }];
  expect([...model.forecast(data, { steps: 2, covariates: { u: [0, 4] } })["y.mean"]]).toEqual([-2, 2]);
  expect(faultOf(() => model.forecast(data, { steps: 2 }))).toContain("`c`");
  expect(faultOf(() => compile(source("y[t-1]")).sample({ length: 2 }))).toContain("cannot be simulated");
});
