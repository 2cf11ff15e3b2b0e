import { describe, expect, test } from "vitest";
import { compileSource } from "../../src/compiler/compile.js";
import { planFor } from "../../src/planner/plan.js";
import { factorsOf, graphOf, messagesOf, model, parametersOf, readerOf, shown } from "./helpers.js";

const lowered = (...lines) => graphOf(model(...lines));
const CHAIN = ["data y: real", "state s: {a, b} ~ Markov()"];
const meanOf = (mean, ...lines) =>
  shown(lowered("data y: real", `emit y ~ Normal(${mean})`, ...lines).factors.at(-1).arguments.mean);

describe("parameters", () => {
  test("left-out arguments are learned for each `per` combination", () => {
    const graph = lowered(
      "emit y ~ MvNormal() per s, mix",
      "state mix: 1..3 ~ Categorical() per s",
      "data y: real[2]",
      CHAIN[1],
    );
    expect(graph.variables.map(({ name }) => name)).toEqual(["s", "mix"]);
    expect(parametersOf(graph)).toEqual([
      "mix.probs[s]: simplex[mix]",
      "s.start[]: simplex[s]",
      "s.trans[]: simplex[s,s]",
      "y.mean[s,mix]: real[2]",
      "y.covariance[s,mix]: covariance[2,2]",
    ]);
    expect(factorsOf(graph)).toEqual([
      "0.. mix ~ Categorical(probs: mix.probs[s])",
      "0..1 s ~ Categorical(probs: s.start)",
      "1.. s ~ Categorical(probs: s.trans[s@1])",
      "0.. y ~ MvNormal(mean: y.mean[s][mix], covariance: y.covariance[s][mix])",
    ]);
    expect(JSON.parse(JSON.stringify(graph))).toStrictEqual(graph);
  });

  test("`sd` is squared, and a number is spread where an array is due", () => {
    const lines = ["data y: real[2]", "data z: real[2]", "param v: positive"];
    const graph = lowered(...lines, "emit y ~ Normal(0, sd: v)", "emit z ~ MvNormal(1, covariance: v)");
    expect(factorsOf(graph)).toEqual([
      "0.. y ~ Normal(mean: 0, variance: square(v))",
      "0.. z ~ MvNormal(mean: [1,1], covariance: multiply(v, [[1,0],[0,1]]))",
    ]);
  });

  test("one statement may use another's parameter, and emissions keep their order", () => {
    const graph = lowered(...CHAIN, "data x: real", "emit x ~ Normal(y.mean[s], sd: 2)", "emit y ~ Normal() per s");
    expect(factorsOf(graph).slice(2)).toEqual([
      "0.. x ~ Normal(mean: y.mean[s], variance: 4)",
      "0.. y ~ Normal(mean: y.mean[s], variance: y.variance[s])",
    ]);
  });

  test("values and priors are folded", () => {
    const givens = ["fix y.mean = [-pi, _]", "init y.variance = 2^-1", "prior y.mean ~ Normal(0, sd: 3)"];
    const [, , mean, variance] = lowered(...CHAIN, "emit y ~ Normal() per s", ...givens).parameters;
    expect(mean.fixed.value).toEqual([-Math.PI, null]);
    expect(mean.prior).toMatchObject({ family: "Normal", arguments: { mean: { value: 0 }, variance: { value: 9 } } });
    expect(variance.init.value).toBe(0.5);
  });

  test("an unused parameter is left out", () => {
    expect(parametersOf(lowered("data y: int", "param a: real", "emit y ~ Poisson()"))).toEqual([
      "y.rate[]: nonnegative[]",
    ]);
  });

  test("a giant table is left to the planner", () => {
    const graph = lowered(
      "data y: real",
      "state s: 1..1000000 ~ Markov()",
      "emit y ~ Normal() per s",
      "init s.trans = 1e-6",
    );
    expect(() => planFor(graph)).toThrow(/too large/);
  });
});

describe("expressions", () => {
  test.each([
    ["1 - 2 - 3", "-4"],
    ["-2^2", "-4"],
    ["2^3^2", "512"],
    ["1 + 6 / 2 * 3", "10"],
    ["([[1, 2], [3, 4]] * [1, 1])[2]", "7"],
    ["sum([1, 2] * [3, 4])", "11"],
    ["sum(3 * identity(2))", "6"],
    ["s * 2", "multiply(number(s), 2)"],
    ["m[0] + m[s[t-2]]", "add(m#0, m[s@2])"],
    ["m[r]", "m[s<r>]"],
    ["w[b, 2]", "w#1#1"],
    ["x[t+1][2]", "x@-1#1"],
    ["dot(w[c] * x, w * x)", "dot(multiply(w[c], x), matrixProduct(w, x))"],
    ["e[t-1]", "add(m[s@2], w[c]#0)"],
  ])("%s", (text, expected) => {
    const variables = ["state s: 0..2 ~ Markov()", "state r: 1..2 ~ Markov()", "latent c: {a, b} ~ Categorical()"];
    const rest = ["data x: real[2]", "param m[s]: real", "param w[c]: real[2]", "let e = m[s[t-1]] + w[c][1]"];
    expect(meanOf(text, ...variables, ...rest)).toBe(expected);
  });

  test("a `let` over data is a stream, placed after those it reads", () => {
    const graph = lowered("let z = log(d)", "let d = n - n[t-1]", "data n: int from 2", "emit z ~ Normal()");
    expect(graph.streams.map(({ name, type }) => `${name}: ${type.kind}`)).toEqual(["n: int", "d: int", "z: real"]);
    expect(graph.streams[0].source).toEqual({ columns: [2] });
    expect(shown(graph.streams[1].source.expression)).toBe("subtract(n, n@1)");
  });

  test("a map has its own domain, and may be labelled", () => {
    const map = 'let side = map(s, {[1, 2]: in, _: "far out"}) from "side"';
    const graph = lowered("data y: real", "state s: 1..4 ~ Markov()", map, "emit y ~ Normal() per side");
    expect(graph.domains[1]).toEqual({ name: "side", kind: "names", values: ["in", "far out"] });
    expect(graph.labels).toMatchObject([{ name: "side", column: "side", of: { op: "map", otherwise: "far out" } }]);
    expect(graph.labels[0].of.pairs.join(" ")).toBe("1,in 2,in");
  });

  test("names that objects inherit are ordinary", () => {
    expect(meanOf("constructor + __proto__", "let constructor = 1", "let __proto__ = 2")).toBe("3");
  });
});

describe("chains", () => {
  const chain = (draw, ...lines) => lowered(`state s: {a, b, c} ~ ${draw}`, ...lines);

  test("lagged `per` entries lengthen the start and are dropped from it", () => {
    expect(factorsOf(chain("Markov() per k, s[t-2]", "latent k: 1..2 ~ Categorical()"))).toEqual([
      "0..2 s ~ Categorical(probs: s.start[k])",
      "2.. s ~ Categorical(probs: s.trans[k][s@2][s@1])",
      "once k ~ Categorical(probs: k.probs)",
    ]);
  });

  test("any distribution with a lag gets a start", () => {
    expect(factorsOf(chain("Categorical() per s[t-1]"))[0]).toBe("0..1 s ~ Categorical(probs: s.start)");
  });

  test("the start covers lags of data, also through a `let`", () => {
    const graph = chain("Markov(trans: softmax(w * d[t-2]))", "data x: real", "let d = x[t-1]", "param w: real[s, s]");
    expect(factorsOf(graph)[1]).toBe("3.. s ~ Categorical(probs: softmax(multiply(w, d@2))[s@1])");
  });

  test.each([
    ["start: stationary", "stationary(s.trans[k])"],
    ["start: b", "[0,1,0]"],
    ["start: [0.333, 0.333, 0.333]", JSON.stringify([1 / 3, 1 / 3, 1 / 3])],
  ])("%s", (start, expected) => {
    const graph = chain(`Markov(${start}) per k`, "latent k: 1..2 ~ Categorical()");
    expect(shown(graph.factors[0].arguments.probs)).toBe(expected);
    expect(graph.parameters.map(({ name }) => name)).toEqual(["s.trans", "k.probs"]);
  });

  test.each([
    ["end: b", "[0,1,0][s]"],
    ["end: last", "[0,0,1][s]"],
    ["end: [0, 0.5, 1]", "[0,0.5,1][s]"],
    ["end: last, topology: bakis(2)", "[0,1,0][s]"],
    ["end: last, topology: {one: leftToRight(1), _: leftToRight}", "[[1,0,0],[0,0,1]][s.last<k>][s]"],
  ])("%s", (settings, expected) => {
    const graph = chain(`Markov(${settings}) per k`, "latent k: symbol ~ Categorical()");
    expect(factorsOf(graph)[2]).toBe(`last 1 ~ Bernoulli(prob: ${expected})`);
  });

  test("a topology goes on both parameters", () => {
    const graph = chain("Markov(topology: {1: [[a, b]], _: bakis(2)}) per k", "latent k: 1..2 ~ Categorical()");
    const topology = {
      cases: [["1", { kind: "arcs", arcs: [["a", "b"]] }]],
      otherwise: { kind: "band", reach: 2, count: 2 },
    };
    expect(graph.parameters.slice(0, 2)).toMatchObject([{ topology }, { topology }]);
  });

  test("an emit waits for its hidden lags, but not for lagged data", () => {
    const graph = lowered(...CHAIN, "emit y ~ Normal(y[t-5]) per s[t-2]");
    expect(graph.factors[2].frames).toEqual({ from: 2, until: null });
  });
});

describe("continuous states", () => {
  const state = ["data y: real", "state z: real ~ Normal(z[t-2])", "emit y ~ Normal(z)", "fix z.variance = 0"];

  test.each([
    ["", "Normal(mean: z.start.mean, variance: z.start.variance)"],
    ["start z ~ Normal(0)", "Normal(mean: 0, variance: z.start.variance)"],
    ["start z ~ Diffuse()", "Diffuse()"],
    ["start z ~ Stationary()", "Stationary()"],
  ])("start: %s", (start, expected) => {
    expect(factorsOf(lowered(...state, start)).slice(0, 2)).toEqual([
      `0..2 z ~ ${expected}`,
      "2.. z ~ Normal(mean: z@2, variance: z.variance)",
    ]);
  });
});

describe("files", () => {
  test("constants can be set", () => {
    const source = model("let K = 2", "let N = K + 1", "state s: 1..N ~ Markov()", "fit { em(iterations: K) }");
    const graph = graphOf(source, { constants: { K: 3 } });
    expect(graph.domains[0].values).toEqual(["1", "2", "3", "4"]);
    expect(graph.schedule).toMatchObject([{ method: "em", options: { iterations: 3 } }]);
  });

  test("a file imported twice is spliced once", () => {
    const readImport = readerOf({ "a.trl": 'import "b.trl"\ndata y: real', "b.trl": "let m = 4\nlet spare = 1" });
    const source = `import "a.trl"\n${model('import "b.trl"', "emit y ~ Normal(m, sd: 1)")}`;
    expect(factorsOf(graphOf(source, { readImport }))).toEqual(["0.. y ~ Normal(mean: 4, variance: 1)"]);
    expect(messagesOf(source, { readImport })).toBe("");
  });
});

describe("limits", () => {
  const lets = (count, body) => Array.from({ length: count }, (_, i) => `let a${i + 1} = ${body(`a${i}`)}`);
  const codesOf = (...lines) =>
    new Set(compileSource(model(...lines), { file: "m" }).diagnostics.map(({ code }) => code));

  test.each([
    ["doubling parameters", ["param a0: real", ...lets(80, (a) => `${a} * ${a}`)], "too-large"],
    ["doubling data", ["data a0: real", ...lets(80, (a) => `${a} * ${a}[t-1]`)], "too-large"],
    ["doubling constants", ["let a0 = 1", ...lets(80, (a) => `[${a}, ${a}]`)], "too-large"],
    ["deepening constants", ["let a0 = 1", ...lets(3000, (a) => `[${a}]`)], "too-large"],
    ["a long sum", ["param a: real", `let b = a${" + a".repeat(20_000)}`], "too-large"],
    ["a long chain of names", ["let a0 = 1", ...lets(3000, (a) => `exp(0 * ${a})`).reverse()], "too-deep"],
  ])("%s", (_, lines, code) => {
    expect(codesOf(...lines)).toEqual(new Set([code]));
  });
});
