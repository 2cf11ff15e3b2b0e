import { expect, test } from "vitest";
import { check, compile } from "../../src/api/index.js";

const LABELS = ["a", "b", "c"];
const START = [0.5, 0.3, 0.2];
const TRANS = [
  [0.2, 0.5, 0.3],
  [0.4, 0.1, 0.5],
  [0.3, 0.6, 0.1],
];
const Y = [0.3, 2.1, -1, 0.8, 3, 1.2];
const TABLE = "{[[b, c], a, _]: u, [_, a, c]: v, [a, b, a]: u, [_, [b, c], b]: w, _: z}";
const MEANS = { u: -1, v: 0.5, w: 2, z: 3 };
const stateOf = (l, c, r) =>
  c === 0 && l > 0
    ? "u"
    : c === 0 && r === 2
      ? "v"
      : l === 0 && c === 1 && r === 0
        ? "u"
        : c > 0 && r === 1
          ? "w"
          : "z";

const EXIT = "state part: 1..1 ~ Markov(end: [0.4])";
const source = (emission, ending = EXIT, from = '"p"') => `model M {
  data y: real
  segment p: {a, b, c} from ${from} ~ Markov(start: [${START}], trans: ${JSON.stringify(TRANS)}) {
    ${ending}
    ${emission}
  }
}`;
const TIED = `let s = tie(previous(p), p, next(p), ${TABLE})
    emit y ~ Normal(variance: 1) per s
    fix y.mean = [${Object.values(MEANS)}]`;
const tiedMean = (l, c, r) => MEANS[stateOf(l, c, r)];

/** Every labelled segmentation of Y, with its joint probability. */
function paths(meanOf, lengthWeight = (length) => 0.4 * 0.6 ** (length - 1)) {
  const extend = (segments, t) =>
    t === Y.length
      ? [segments]
      : Y.slice(t).flatMap((_, k) => [0, 1, 2].flatMap((c) => extend([...segments, [c, t, t + k + 1]], t + k + 1)));
  return extend([], 0).map((segments) => {
    let weight = 1;
    segments.forEach(([c, from, until], i) => {
      const mean = meanOf(segments[i - 1]?.[0] ?? c, c, segments[i + 1]?.[0] ?? c);
      weight *= (i === 0 ? START[c] : TRANS[segments[i - 1][0]][c]) * lengthWeight(until - from);
      for (const y of Y.slice(from, until)) weight *= Math.exp(-((y - mean) ** 2) / 2) / Math.sqrt(2 * Math.PI);
    });
    const frames = segments.flatMap(([c, from, until]) => Array(until - from).fill(LABELS[c]));
    return { weight, frames, order: segments.map(([c]) => LABELS[c]).join(" ") };
  });
}
const logSum = (some) => Math.log(some.reduce((total, { weight }) => total + weight, 0));
const TIMED = ["b", "b", "a", "c", "c", "b"];
const isTimed = ({ frames, order }) => order === "b a c b" && frames.join() === TIMED.join();

test("free recognition sums and maximises over every context once", () => {
  const [model, all] = [compile(source(TIED)), paths(tiedMean)];
  expect(model.score({ y: Y }).logLikelihood).toBeCloseTo(logSum(all), 9);
  const best = all.reduce((a, b) => (b.weight > a.weight ? b : a));
  expect(model.decode({ y: Y }).p).toEqual(best.frames);
});

test("timed labels and transcripts decide the contexts", () => {
  const all = paths(tiedMean);
  const timed = compile(source(TIED));
  expect(timed.score({ y: Y, p: TIMED }, { given: ["p"] }).logLikelihood).toBeCloseTo(logSum(all.filter(isTimed)), 9);
  expect(timed.decode({ y: Y, p: TIMED }, { given: ["p"] }).s).toEqual(["z", "z", "u", "w", "w", "w"]);
  const spoken = compile(source(TIED, EXIT, 'transcript("p")'));
  expect(spoken.score({ y: Y, p: Y.map(() => "a b a c") }, { given: ["p"] }).logLikelihood).toBeCloseTo(
    logSum(all.filter(({ order }) => order === "a b a c")),
    9,
  );
});

test.each([1, 2])("a gap of %d in timed labels may hold any segments", (gap) => {
  const model = compile(source("let s = tie(p)\n    emit y ~ Normal(variance: 1) per s\n    fix y.mean = [0, 2, -1]"));
  const plain = compile(source("emit y ~ Normal(variance: 1) per p\n    fix y.mean = [0, 2, -1]"));
  const data = { y: Y, p: TIMED.map((label, t) => (t >= 2 && t < 2 + gap ? "" : label)) };
  expect(model.score(data, { given: ["p"] }).logLikelihood).toBeCloseTo(
    plain.score(data, { given: ["p"] }).logLikelihood,
    9,
  );
});

test("neighbours stand in a `per` list, also under a map", () => {
  const emission = `emit y ~ Normal(variance: 1) per previous(p), map(next(p), {a: first, _: other})
    fix y.mean = [[0, 1], [2, -1], [3, 0.5]]`;
  const meanOf = (l, _c, r) => [0, 1, 2, -1, 3, 0.5][2 * l + Math.min(1, r)];
  expect(compile(source(emission)).score({ y: Y }).logLikelihood).toBeCloseTo(logSum(paths(meanOf)), 9);
});

test("with a duration, contexts come from timed labels", () => {
  const model = compile(source(TIED, "duration ~ Categorical([0.7, 0.3], max: 2)"));
  const all = paths(tiedMean, (length) => [0.7, 0.3][length - 1] ?? 0);
  expect(model.score({ y: Y, p: TIMED }, { given: ["p"] }).logLikelihood).toBeCloseTo(logSum(all.filter(isTimed)), 9);
  expect(() => model.score({ y: Y })).toThrow(/need labels with times/);
});

test("a sample's data follows its labels' contexts", () => {
  const drawn = compile(source(TIED.replace("variance: 1", "variance: 1e-12"))).sample({ length: 40, seed: 1 });
  const firsts = [...drawn.p.keys()].filter((t) => Number(drawn["p.first"][t]) === 1);
  const labels = firsts.map((t) => LABELS.indexOf(drawn.p[t]));
  expect(firsts.length).toBeGreaterThan(5);
  firsts.forEach((t, i) => {
    expect(drawn.y[t]).toBeCloseTo(tiedMean(labels[i - 1] ?? labels[i], labels[i], labels[i + 1] ?? labels[i]), 4);
  });
});

test("what would look ahead is refused", () => {
  const model = compile(source(TIED));
  expect(() => model.filter({ y: Y })).toThrow(/looks ahead/);
  expect(() => model.emit("js")).toThrow(/neighbours/);
});

test.each([
  ["let s = tie(previous(p), p, {[a, a]: u})", /has no entry for/],
  ["let s = tie(previous(p), p, {[a]: u})", /needs a list of 2/],
  ["let s = tie(previous(p), p, {[a, q]: u, _: v})", /`q` is not a value/],
  ["let s = tie(previous(p), next(p))", /needs the segment's label/],
  ["let s = next(part)", /takes a segment's label/],
  ["let s = tie(p, questions: 3)", /list of sets/],
])("%s is a located error", (line, message) => {
  const [first] = check(source(`${line}\n    emit y ~ Normal() per s`));
  expect(first.message).toMatch(message);
  expect(first.place.line).toBe(5);
});
