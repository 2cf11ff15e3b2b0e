import { readdirSync, readFileSync } from "node:fs";
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { expect, test } from "vitest";
import { compileModel, simulator } from "../../reproduce/ldm-simulation.mjs";
import * as trellis from "../../src/api/index.js";
import { expectClose } from "./helpers.js";

const FOLDER = "src/stdlib/models/ldm-recognition";
const model = (name) => readFileSync(`${FOLDER}/${name}.trl`, "utf8");
const names = readdirSync(FOLDER).map((file) => file.slice(0, -".trl".length));
const models = names.filter((name) => /^model /m.test(model(name)));
const [LABELS, P, Q] = [3, 3, 2];
const drawn = simulator({ labels: LABELS, p: P, q: Q })(3);
// A vowel, a nasal and a fricative have three regimes, two and one.
const data = { ...drawn, phone: drawn.phone.map((label) => ({ p0: "aa", p1: "m", p2: "s" })[label]) };

function fit(name, edit = (text) => text, options = {}) {
  const text = (file) => edit(model(file).replace("let Q = 9", `let Q = ${Q}`));
  return compileModel(trellis, text, name, { width: P }).fit(data, {
    restarts: 1,
    threads: 1,
    iterations: 4,
    ...options,
  });
}

test.each(names)("%s is canonical", (name) => {
  expect(trellis.format(model(name))).toBe(model(name));
});

test.each(models)("%s compiles for audio", (name) => {
  expect(compileModel(trellis, model, name).warnings.filter(({ code }) => code !== "approximate")).toEqual([]);
});

test.each(models)("EM without clipping never lowers the likelihood of %s", async (name) => {
  const { trace } = (await fit(name, (text) => text.replace(", maxSingularValue: 0.995", ""), { tolerance: 0 })).result;
  expect(trace.length).toBeGreaterThan(1);
  for (let i = 1; i < trace.length; i++) expect(trace[i]).toBeGreaterThan(trace[i - 1] - 1e-8);
});

test("clipping bounds each phone's F", async () => {
  const { params } = await fit("ldm", (text) => text.replace("0.995", "0.2"));
  for (const F of params.F) expect(new SingularValueDecomposition(new Matrix(F)).norm2).toBeCloseTo(0.2, 10);
});

test.each([
  ["ldm", P * Q + P + (P * (P + 1)) / 2 + Q * Q + 2 * Q + Q * (Q + 1)],
  ["static", P + (P * (P + 1)) / 2],
])("%s has the card's number of parameters, beside the bigram and durations", async (name, each) => {
  const { result } = await fit(name, undefined, { iterations: 0 });
  expect(result.freeParameters).toBe(LABELS * (each + 2) + LABELS ** 2 - 1);
});

test.each(["ldm", "var"])("the M-step of %s is the same through the general solver", async (name) => {
  const { params } = await fit(name, undefined, { iterations: 1 });
  const inits = Object.entries(params).map(([key, value]) => `init ${key} = ${JSON.stringify(value)}\n`);
  const from = (edit) =>
    fit(name, (text) => edit(text.replace("  fit {", `${inits.join("")}fit {`)), { iterations: 1 });
  const direct = await from((text) => text);
  const general = await from((text) => text.replaceAll(/\+ ([vw]\[phone\])/g, "+ 1 * $1"));
  for (const key of Object.keys(params)) expectClose(direct.params[key].flat(2), general.params[key].flat(2), 1e-8);
});
