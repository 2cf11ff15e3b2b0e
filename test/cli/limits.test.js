import { expect, test } from "vitest";
import { workspace } from "./run.js";

const { put, run } = workspace();
const repeat = (count, line, between = "\n") => Array.from({ length: count }, (_, i) => line(i)).join(between);
const model = (body) => `model M {\ndata y: real\n${body}\nemit y ~ Normal()\n}\n`;
for (let i = 0; i < 300; i++) put(`wide${i}.trl`, `let a${i} = 1`);
for (let i = 0; i < 40; i++) put(`deep${i}.trl`, `import "deep${i + 1}.trl"`);
for (let i = 0; i < 3; i++) put(`long${i}.trl`, `// ${"x".repeat(1.5e6)}`);

test.each([
  ["characters", "1,2\n".repeat(2e6), /more than 4,000,000 characters/],
  ["signs", "(".repeat(3e6), /more than 1,000,000 words/],
  ["imported characters", model(repeat(3, (i) => `import "long${i}.trl"`)), /4,000,000 characters/],
  ["imports", model(repeat(300, (i) => `import "wide${i}.trl"`)), /more than 256 files/],
  ["nested imports", model('import "deep0.trl"'), /more than 32 levels/],
  ["blocks", "model M {\n".repeat(1e4), /more than 16 levels/],
  ["brackets", model(`let a = ${"(".repeat(1e4)}1${")".repeat(1e4)}`), /more than 64 levels/],
  ["doubling lets", model(`let a0 = y\n${repeat(60, (i) => `let a${i + 1} = a${i} + a${i}`)}`), /20,000 operations/],
  ["variables", model(repeat(1000, (i) => `state s${i}: 1..1 ~ Markov()`)), /1,000 hidden variables/],
  ["factors", model(repeat(2500, (i) => `data d${i}: real\nemit d${i} ~ Normal()`)), /2,501 factors/],
  ["values", model("state s: 1..1000000000 ~ Markov()"), /too large/],
  ["joint states", model(repeat(30, (i) => `state s${i}: 1..4 ~ Markov()`)), /joint states/],
  ["transitions", model("state s: 1..5000 ~ Markov()"), /transitions/],
  [
    "parameters",
    model(repeat(40, (i) => `data d${i}: real[5000]\nemit d${i} ~ MvNormal()`)),
    /parameters have .* entries/,
  ],
  ["continuous numbers", model("state z: real[5000] ~ Normal(z[t-1])"), /5,000 numbers/],
  ["lags", model("state z: real ~ Normal(z[t-100000])"), /lag of 100,000/],
])("too many %s are refused in a small heap", { timeout: 20_000 }, (_, source, message) => {
  put("m.trl", source);
  const { status, stderr } = run("check m.trl", undefined, ["--max-old-space-size=96"]);
  expect([status, stderr.slice(stderr.indexOf("error["))]).toEqual([
    1,
    expect.stringMatching(/error\[too-\w+\].*\n +--> \w+\.trl/),
  ]);
  expect(stderr).toMatch(message);
});
