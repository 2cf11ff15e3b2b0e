import { describe, expect, test } from "vitest";
import { resolveParameter } from "../../src/ir/resolve-parameter.js";
import { factorsOf, graphOf, messagesOf, model, parametersOf } from "./helpers.js";
import { segmented } from "./segment-mistakes.js";

const DURATION = "duration ~ Poisson() per p";
const EMIT = "emit y ~ Normal() per p";
const FREE = Number.NaN;

const placed = (graph) => factorsOf(graph).map((line, i) => `${graph.factors[i].within ?? "-"} ${line}`);

function resolved(graph, name) {
  const parameter = graph.parameters.find((each) => each.name === name);
  const { resolved: result, diagnostics } = resolveParameter(graph, parameter);
  expect(diagnostics).toEqual([]);
  return { given: [...result.given], held: [...result.held] };
}

test("a block's variables and factors lie within its segment, and the rest do not", () => {
  const source = segmented(
    [
      "duration ~ Poisson(min: 2, censored: true) per p, c",
      "latent c: 1..2 ~ Categorical() per p, g",
      "state z: real ~ Normal(f * z[t-1]) per p",
      "param f: real",
      "emit y ~ Normal(z + y[t-1])",
    ],
    ["latent g: 1..2 ~ Categorical()", "data x: real", "emit x ~ Normal(z) per c", "init p.duration.rate = 4"],
  );
  const graph = graphOf(source);
  expect(messagesOf(source)).toBe("");
  expect(graph.segments).toMatchObject([{ name: "p", duration: { min: 2, max: 100, censored: true } }]);
  expect(graph.variables.map(({ name, scope, within }) => [name, scope, within])).toEqual([
    ["p", "segment", undefined],
    ["g", "sequence", undefined],
    ["c", "sequence", "p"],
    ["z", "frame", "p"],
  ]);
  expect(placed(graph)).toEqual([
    "- 0..1 p ~ Categorical(probs: p.start)",
    "- 1.. p ~ Categorical(probs: p.trans[p@1])",
    "p once 0 ~ Poisson(rate: p.duration.rate[p][c])",
    "p once c ~ Categorical(probs: c.probs[p][g])",
    "p 0..1 z ~ Normal(mean: z.start.mean[p], variance: z.start.variance[p])",
    "p 1.. z ~ Normal(mean: multiply(f, z@1), variance: z.variance[p])",
    "- once g ~ Categorical(probs: g.probs)",
    "p 0.. y ~ Normal(mean: add(z, y@1), variance: y.variance)",
    "- 0.. x ~ Normal(mean: z, variance: x.variance[c])",
  ]);
  expect(graph.factors.filter(({ isDuration }) => isDuration).map(({ name }) => name)).toEqual(["p.duration"]);
});

test.each([
  ["", [0, FREE, FREE, FREE]],
  ["fix p.duration.probs = [_, 0.5, _, _]", [0, 0.5, FREE, FREE]],
  ["fix p.duration.probs = 1 / 3", [0, 1 / 3, 1 / 3, 1 / 3]],
  ["init p.duration.probs = [0.5, 0.25, 0.125, 0.125]", [0, 0.5, 0.25, 0.25]],
])("a table of lengths is 0 below min: %s", (line, row) => {
  const graph = graphOf(segmented(["duration ~ Categorical(min: 2, max: 4) per p", EMIT], [line]));
  expect(resolved(graph, "p.duration.probs").given).toEqual([...row, ...row]);
});

describe("the exit of an inner chain", () => {
  const chain = (settings, outside = [], head = undefined) =>
    graphOf(segmented([`state s: 1..3 ~ Markov(${settings}) per p`, "emit y ~ Normal() per s"], outside, head));

  test.each([
    ["", [0, 0, 0, 0, 0, 0]],
    ["topology: bakis", [1, 1, 0, 1, 1, 0]],
    ["topology: {a: leftToRight(2), _: ergodic}", [1, 0, 1, 0, 0, 0]],
    ["end: last", [1, 1, 0, 1, 1, 0]],
    ["topology: {a: [[1, 2], [2, 1]], b: bakis}, end: last", [1, 0, 1, 1, 1, 0]],
    ["topology: leftToRight, end: 2", [1, 0, 1, 1, 0, 1]],
  ])("is learned where it may leave: %s", (settings, held) => {
    const graph = chain(settings);
    expect(placed(graph)).toContain("p last 1 ~ Bernoulli(prob: s.end[p][s])");
    expect(parametersOf(graph)).toContain("s.end[p]: probability[s]");
    expect(resolved(graph, "s.end")).toEqual({ held, given: held.map((isHeld) => (isHeld ? 0 : FREE)) });
  });

  test("follows the topology of each value of a symbol, and cuts one number down to it", () => {
    const graph = chain("topology: {b: leftToRight(1), _: bakis}", ["init s.end = 0.25"], "p: symbol ~ Markov()");
    graph.domains.find(({ name }) => name === "p").values = ["a", "b"];
    expect(resolved(graph, "s.end").given).toEqual([0, 0, 0.25, 0.25, 0, 0]);
  });

  test("is used as given", () => {
    expect(placed(chain("end: [0, 0.5, 1]"))).toContain("p last 1 ~ Bernoulli(prob: [0,0.5,1][s])");
  });

  test("is absent beside a duration", () => {
    const graph = graphOf(segmented([DURATION, "state s: 1..3 ~ Markov()", "emit y ~ Normal() per s"]));
    expect(graph.factors.map(({ frames }) => frames)).not.toContain("last");
  });
});

test.each([
  ["", { cases: [], otherwise: [1, 1, 1] }],
  ["[3, 2, 3]", { cases: [], otherwise: [3, 2, 3] }],
  ["{[a]: [1, 2], _: [1]}", { cases: [["a", [1, 2, 0]]], otherwise: [1, 0, 0] }],
])("Split(%s) has proportions and no factor", (proportions, split) => {
  const inner = [`segment r: 1..3 ~ Split(${proportions}) {`, "latent c: real ~ Normal() per p, r", "}"];
  const graph = graphOf(segmented([...inner, DURATION, "emit y ~ Normal(c) per r"]));
  expect(graph.segments).toMatchObject([{ name: "p" }, { name: "r", within: "p", split }]);
  expect(graph.variables.map(({ name, within }) => `${within ?? "-"} ${name}`)).toEqual(["- p", "p r", "r c"]);
  expect(graph.factors.map(({ name }) => name)).toEqual(["p", "p", "p.duration", "c", "y"]);
});

test("a segment's label, or a map of it, takes a format", () => {
  const lets = ['let g = map(p, {a: x, _: z}) from transcript("words")', 'let h = map(p, {_: z}) from "runs"'];
  const { labels } = graphOf(segmented([DURATION, EMIT], lets, 'p: symbol from bio("tag") ~ Categorical()'));
  expect(labels.map(({ name, column, format }) => [name, column, format])).toEqual([
    ["p", "tag", "bio"],
    ["g", "words", "transcript"],
    ["h", "runs", undefined],
  ]);
});

test("scoring options leave their stage", () => {
  const stages = ["fit {", "em(mStep: exact, state: passed)", "lbfgs(", "state: passed,", "latent: mean)", "}"];
  const { schedule, scoring } = graphOf(segmented([DURATION, EMIT], stages));
  expect(schedule.map(({ options }) => options)).toEqual([{ mStep: "exact" }, {}]);
  expect(scoring).toEqual({ state: "passed", latent: "mean" });
});

describe("transforms", () => {
  const chainOf = ({ streams }) =>
    streams.map(({ name, type, source }) => `${name}: ${type.kind}[${type.shape}] < ${source.transform?.input ?? ""}`);

  test("form a chain of streams, with equal links shared", () => {
    const source = model(
      'data speech: audio from "path"',
      "let x = deltas(cmn(mfcc(speech, filters: 26)), statics: false)",
      "let e = mfcc(speech)[13] + mfcc(speech, step: 10, taper: hann)[13]",
      "emit x ~ Normal()",
      "emit e ~ Normal()",
    );
    const graph = graphOf(source);
    expect(messagesOf(source)).toBe("");
    expect(chainOf(graph)).toEqual([
      "speech: audio[] < ",
      "mfcc(speech): real[13] < speech",
      "cmn(mfcc(speech)): real[13] < mfcc(speech)",
      "x: real[26] < cmn(mfcc(speech))",
      "mfcc(speech)#2: real[13] < speech",
      "e: real[] < ",
    ]);
    const settings = { order: 2, reach: 2, statics: false };
    expect(graph.streams[3].source).toEqual({ transform: { name: "deltas", input: "cmn(mfcc(speech))", settings } });
  });

  test("read an expression through a computed stream", () => {
    const graph = graphOf(model("data y: real[4]", "let x = pca(log(y), size: 2)", "emit x ~ Normal(x[t-1])"));
    expect(chainOf(graph)).toEqual(["y: real[4] < ", "input(pca): real[4] < ", "x: real[2] < input(pca)"]);
    expect(graph.streams[2].source.transform.learned).toBeNull();
  });
});
