import { expect, test } from "vitest";
import { compile, readData } from "../../src/api/index.js";

/** The card's scalar model, for each of two labels. */
function ldm({ F = 1.2, G = -0.36, starts = [0, 0], from = '"phone"' } = {}) {
  return compile(`model M {
    data y: real
    segment phone: {a, b} from ${from} ~ Markov() {
      duration ~ Categorical(max: 60) per phone
      state z: real ~ Normal(${F} * z[t-1] + ${G} * before[t-1] + 0.16, variance: 1)
      start z ~ Normal(variance: 1) per phone
      state before: real ~ Normal(z[t-1], variance: 0)
      start before ~ Normal(0, variance: 1)
      emit y ~ Normal(z, variance: 0.5)
    }
    init phone.start = 0.5
    init phone.trans = 0.5
    fix z.start.mean = [${starts}]
    fix phone.duration.probs = [${[4, 2].map((mode) => `[${Array.from({ length: 60 }, (_, k) => (k + 1 === mode ? 0.9 + 0.1 / 60 : 0.1 / 60))}]`)}]
  }`);
}
const frames = (text) => ({ phone: [...text] });
function expectClose(found, wanted, digits = 7) {
  expect(found.length).toBe(wanted.length);
  for (const [i, value] of wanted.entries()) expect(found[i]).toBeCloseTo(value, digits);
}

test("the golden likelihood and smoothed states, x0 among them", () => {
  const data = { ...frames("aaaa"), y: [1, 2, 0.5, -1] };
  const given = { given: ["phone"] };
  expect(ldm().score(data, given).logLikelihood - Math.log(0.5 * (0.9 + 0.1 / 60))).toBeCloseTo(-6.7655697656, 9);
  const smoothed = ldm().smooth(data, given);
  expectClose(smoothed["z.mean"], [0.8706585, 1.42723627, 0.51572993, -0.57830972]);
  expect(smoothed["before.mean"][0]).toBeCloseTo(-0.07089287, 7);
});

test("critical damping follows u + (a + b t) phi^t, and each segment starts afresh", () => {
  const curve = (length, first) => Array.from({ length }, (_, t) => 1 + (first - 1 + (first - 0.4) * t) * 0.6 ** t);
  const { y } = ldm({ starts: [0, 3] }).generate(frames(`bbbbb${"a".repeat(60)}`));
  expectClose(y, [...curve(5, 3), ...curve(60, 0)]);
  expect(y.at(-1)).toBeCloseTo(1, 9);
});

test("the boundary weight mixes the stacked start with the last state", () => {
  const { y } = ldm({ starts: [1, 3] }).generate(frames("aabb"), { boundaryWeight: 0.25 });
  const [x1, x0] = [0.25 * 3 + 0.75 * 1.36, 0.75 * 1];
  expectClose(y, [1, 1.36, x1, 1.2 * x1 - 0.36 * x0 + 0.16]);
});

test("global variance stretches a sequence about its mean", () => {
  const [plain, stretched] = [undefined, { sequence: [1, 1, 2, 2], y: [0, 2, 10, 16] }].map(
    (globalVariance) => ldm().generate(frames("aaaabb"), { globalVariance }).y,
  );
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  expect(mean(stretched)).toBeCloseTo(mean(plain), 12);
  expect(mean(stretched.map((value) => (value - mean(plain)) ** 2))).toBeCloseTo((1 + 9) / 2, 12);
});

test("labels come with times, or take the model's mean durations", () => {
  const timed = readData("0 300000 a\n300000 400000 a\n400000 600000 b\n", "take.lab");
  const made = ldm().generate(timed);
  expect([made.phone.join(""), made["phone.first"].join("")]).toEqual(["aaaabb", "100110"]);
  expect(ldm().generate(timed, { frameStep: 0.005 }).t.length).toBe(12);
  // The means are 6.65 and 4.85.
  expect(ldm().generate(readData("b\n", "take.lab")).phone.join("")).toBe("bbbbb");
  expect(ldm().generate({ label: ["a", "a"] }).t.length).toBe(13);
  const spoken = ldm({ from: 'transcript("text")' }).generate({ text: ["a a", "b"] });
  expect(spoken.sequence.join("")).toBe(`${"1".repeat(13)}22222`);
  const files = { "x.lab": "0 200000 b\n", "y.lab": "a\n" };
  const manifest = readData("labels\nx.lab\ny.lab\n", "all.csv", { readFile: (path) => files[path] });
  expect(ldm({ from: 'file("labels")' }).generate(manifest).phone.join("")).toBe("bbaaaaaaa");
});

test("bad labels and options are refused, with their place", () => {
  expect(() => ldm().generate(readData("a\nq\n", "take.lab"))).toThrow(/`q` is not a value[\s\S]*take.lab:2/);
  expect(() => ldm().generate(readData("0 100000 q\n", "take.lab"))).toThrow("take.lab:1");
  expect(() => ldm().generate({ label: ["a", "b"], start: [0, 0.5], end: [1, 2] })).toThrow("out of order");
  expect(() => ldm().generate({ label: ["a"], start: [0], end: [1e9] })).toThrow("too many");
  expect(() => ldm().generate({ other: [1] })).toThrow("phone");
  expect(() => ldm().generate(frames("a"), { boundaryWeight: 2 })).toThrow("from 0 to 1");
});

const hmm = (mean) =>
  compile(`model M {
    data y: real
    param level[part, mix]: real
    fix level = [[0, 4], [10, 20]]
    segment phone: {a} from "phone" ~ Categorical([1]) {
      state part: 1..2 ~ Markov(start: 1, trans: [[0.75, 0.25], [0, 1]], end: [0, 0.25])
      state mix: 1..2 ~ Categorical([0.75, 0.25])
      emit y ~ Normal(${mean}, variance: 1)
    }
  }`);

test("an HMM shares a segment among its states, and averages its mixtures", () => {
  expectClose(hmm("level[part, mix]").generate(frames("aaaa")).y, [1, 1, 12.5, 12.5]);
  expectClose(hmm("level[part, mix] + 0.5 * y[t-1]").generate(frames("aaaa")).y, [1, 1.5, 13.25, 19.125]);
  expect(hmm("level[part, mix]").generate({ label: ["a"] }).t.length).toBe(8);
});

test("mel-cepstral distance, under both conventions", () => {
  const model = compile(`model M {
    data y: real[3]
    latent word: {a} from "word" ~ Categorical([1])
    emit y ~ Normal([1, 2, 3], variance: 1)
  }`);
  const mcd = (y, convention, sequence = y.map(() => 1)) =>
    model.evaluate({ y, word: y.map(() => "a"), sequence }, { mcd: convention }).mcd;
  expect(mcd([[1, 2, 3]], "plain")).toBe(0);
  for (const delta of [0.5, -0.5]) expect(mcd([[1, 2 + delta, 3]], "plain")).toBeCloseTo(0.5 * 4.3429448, 7);
  expect(mcd([[9, 2.5, 3]], "kubichek")).toBeCloseTo(Math.SQRT2 * 0.5 * 4.3429448, 7);
  const rows = [
    [2, 2, 3],
    [1, 2, 3],
    [1, 2, 3],
    [null, 7, 7],
  ];
  expect(mcd(rows, "plain", [1, 2, 2, 2])).toBeCloseTo(4.3429448 / 2, 7);
});

test("a transcript is aligned before the distance is taken", () => {
  const model = ldm({ starts: [0, 30], from: 'transcript("text")' });
  const { y } = ldm({ starts: [0, 30] }).generate(frames("aaabbbbb"));
  const text = Array.from(y, (_, t) => (t === 0 ? "a b" : ""));
  expect(model.evaluate({ y, text }, { mcd: "plain" }).mcd).toBeCloseTo(0, 7);
});

test("labels may come in an order that training never met", async () => {
  const fitted = await compile(`model M {
    data y: real
    segment phone: symbol from "phone" ~ Markov() {
      duration ~ Poisson(max: 5)
      emit y ~ Normal(variance: 1) per phone
    }
  }`).fit({ ...frames("aabbcc"), y: [0, 2, 4, 6, 8, 10] });
  expect(fitted.score({ ...frames("cba"), y: [0, 0, 0] }, { given: ["phone"] }).logLikelihood).toBe(-Infinity);
  const before = fitted.params;
  expectClose(fitted.generate(frames("cba")).y, [9, 5, 1]);
  expect(fitted.params).toEqual(before);
  expect(() => fitted.generate(frames("cq"))).toThrow("did not occur in training");
});
