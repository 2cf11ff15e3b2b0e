import { describe, expect, test } from "vitest";
import { check, compile, loadFit } from "../../src/api/index.js";
import { conditionalLikelihood } from "../../src/runtime/discriminative/criterion.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";
import { expectTrueGradient, problemOf } from "../discriminative/support.js";
import { logSum, lossOf, segmentations, sum } from "./support.js";

const FRAMES = 6;
const random = randomStream(2, "frames");
const draws = (count) => Array.from({ length: count }, () => standardNormal(random));
const scores = Array.from({ length: FRAMES }, () => draws(3)).map((logs) => logs.map((log) => log - logSum(logs)));
const rowsFor = (text) => scores.map((z, t) => ({ z, text: t === 0 ? text : "" }));
const IDENTITY = "fix f.weights = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]";
const chain = (from, more) => `data z: real[3]\nstate p: {a, b, c} from ${from}\nfeature f = z per p\n${more}`;
const strings = segmentations(FRAMES, 3, 1).map((path) => path.map(([label]) => label));
const runsOf = (string) => string.filter((label, t) => label !== string[t - 1]);
const spelled = (string) => string.map((label) => "abc"[label]).join(" ");

/** Graves's forward recursion, over the labels with blanks around and between them. */
function textbookCtc(labels, blank) {
  const extended = [blank, ...labels.flatMap((label) => [label, blank])];
  let alpha = extended.map((label, s) => (s < 2 ? Math.exp(scores[0][label]) : 0));
  for (const frame of scores.slice(1)) {
    const before = alpha;
    alpha = extended.map((label, s) => {
      const skipped = s > 1 && label !== blank && label !== extended[s - 2] ? before[s - 2] : 0;
      return (before[s] + (before[s - 1] ?? 0) + skipped) * Math.exp(frame[label]);
    });
  }
  return -Math.log(alpha.at(-1) + alpha.at(-2));
}

describe("CTC", () => {
  const ctc = (more = "") => chain('transcript("text", blank: "c")', more);

  test.each([[[0]], [[0, 1]], [[0, 0]], [[1, 0, 0, 1]], [[1, 1, 1]]])("is the textbook recursion for %j", (labels) => {
    const [example] = problemOf(ctc(IDENTITY), rowsFor(spelled(labels))).examples;
    expect(example.weigh(example.free)).toBeCloseTo(0, 10);
    expect(-conditionalLikelihood.add(example)).toBeCloseTo(textbookCtc(labels, 2), 10);
  });

  test("has its gradient", () => {
    expectTrueGradient(problemOf(ctc(), rowsFor("a b b")), conditionalLikelihood);
  });

  test("is evaluated by merging repeats, and then dropping blanks", () => {
    const model = compile(`model M {\n${ctc(IDENTITY)}\n}`);
    const rows = [..."aacabbcc"].map((label, t) => ({
      z: [..."abc"].map((own) => Number(own === label)),
      text: t === 0 ? "a a b a" : "",
    }));
    expect(model.evaluate(rows).errorRate).toBeCloseTo(1 / 4, 12);
  });

  test("learns from transcripts, collects its blank, and skips a transcript that cannot fit", async () => {
    const rows = Array.from({ length: 30 }, (_, sequence) => {
      const labels = Array.from({ length: 4 }, () => Math.floor(2 * random()));
      const frames = labels.flatMap((label) => [label, label, 2]);
      const text = sequence === 7 ? "a a a a a a a" : spelled(labels);
      return frames.map((label, t) => ({
        sequence,
        z: draws(3).map((noise, d) => 0.1 * noise + Number(d === label)),
        text: t === 0 ? text : "",
      }));
    });
    const source =
      'model M {\ndata z: real[3]\nstate p: symbol from transcript("text", blank: "_")\nfeature f = 1, z per p\nfit { marginalLog(iterations: 25) }\n}';
    const warnings = [];
    const fit = await compile(source).fit(rows.flat(), { onWarning: ({ message }) => warnings.push(message) });
    expect(warnings).toEqual(["1 of 30 sequences cannot hold their transcripts, and are left out: `7`"]);
    const loaded = loadFit(fit.save());
    expect(loaded.evaluate(rows.slice(8).flat()).errorRate).toBe(0);
    const aligned = runsOf(loaded.decode(rows[0], { given: ["p"] }).p).filter((label) => label !== "_");
    expect(aligned.join(" ")).toBe(rows[0][0].text);
  });

  test.each([
    [chain('transcript("text", blank: "d")', ""), "is not a value"],
    [chain('transcript("text", blank: 1)', ""), "double quotes"],
    [
      'segment p: {a, b} from transcript("text", blank: "b") {\nduration ~ Flat(max: 2)\nfeature f = 1 per p\n}',
      "has no `blank`",
    ],
  ])("refuses a bad blank", (statements, message) => {
    expect(check(`model M {\n${statements}\n}`)[0].message).toContain(message);
  });

  test("refuses a transcript that holds the blank", () => {
    expect(() => problemOf(ctc(), rowsFor("a c"))).toThrow("is the blank");
  });
});

test.each([
  ["a one-state HMM", [0, 0, 0, 0, 0, 0, 0, 0, 0], ""],
  [
    "ASG",
    [1, 0, -1, 0.5, 2, 0, 0, -2, 0.3],
    "feature g = p[t-1] per p\nfix g.weights = [[1, 0, -1], [0.5, 2, 0], [0, -2, 0.3]]",
  ],
])("%s sums over the runs, and counts each string once", (_, pairs, more) => {
  const scoreOf = (string) => sum(string.map((p, t) => scores[t][p] + (t > 0 ? pairs[3 * p + string[t - 1]] : 0)));
  for (const [text, pattern] of [
    ["a b a", /^a+b+a+$/],
    ["c c b", /^c+c+b+$/],
  ]) {
    const [example] = problemOf(chain('transcript("text")', `${IDENTITY}\n${more}`), rowsFor(text)).examples;
    const allowed = strings.filter((string) => pattern.test(spelled(string).replaceAll(" ", "")));
    expect(conditionalLikelihood.add(example)).toBeCloseTo(
      logSum(allowed.map(scoreOf)) - logSum(strings.map(scoreOf)),
      10,
    );
  }
});

test("`marginalLog` reads a state's labelled frames as the order of their runs", () => {
  const timed = scores.map((z, t) => ({ z, text: "aabbba"[t] }));
  expect(lossOf(problemOf(chain('"text"', ""), timed), "marginalLog")).toBeCloseTo(
    lossOf(problemOf(chain('transcript("text")', ""), rowsFor("a b a")), "cml"),
    10,
  );
});

test("a two-state HMM is a segment whose chain takes its first state once", () => {
  const statements = `data z: real[3]
segment p: {a, b} from transcript("text") ~ Categorical(probs: [0.5, 0.5]) {
state part: 1..2 ~ Markov(start: [1, 0], trans: [[0, 1], [0, 1]], end: [0.5, 0.5])
}
feature f = z per p, part`;
  const setting = problemOf(statements, rowsFor("a a b"));
  const weights = setting.problem.theta.subarray(setting.program.space.slot("f.weights").offset);
  const frameScore = (p, part, t) => sum(scores[t].map((z, d) => z * weights[(2 * p + part) * 3 + d]));
  const scoreOf = (path) =>
    sum(
      path.map(
        ([p, from, to]) =>
          Math.log(0.5) + sum(Array.from({ length: to - from }, (_, i) => frameScore(p, Math.min(i, 1), from + i))),
      ),
    );
  const paths = segmentations(FRAMES, 2, FRAMES);
  const right = paths.filter((path) => spelled(path.map(([p]) => p)) === "a a b");
  expect(lossOf(setting, "marginalLog")).toBeCloseTo(logSum(paths.map(scoreOf)) - logSum(right.map(scoreOf)), 9);
});
