import { describe, expect, test } from "vitest";
import { compile, readTable } from "../../src/api/index.js";
import { measureCurvature } from "../../src/runtime/optimizers/curvature.js";
import { offeredBy } from "./crossing.js";

// Pairs of features that generated programs have shown to need care.

const modelOf = (...lines) => compile(`model M {\n${lines.join("\n")}\n}`);
const normal = (y, mean, variance) => Math.exp(-((y - mean) ** 2) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);
const expectRising = (trace) => {
  for (let i = 1; i < trace.length; i++) expect(trace[i]).toBeGreaterThanOrEqual(trace[i - 1] - 1e-7);
};

describe("`explain` offers a stage only if the model allows it", () => {
  const CHAIN = "data y: real\nstate s: {a, b, c} ~ Markov()\nemit y ~ Normal() per s";
  const MIXTURE = "data y: real\nstate m: 1..2 ~ Categorical()\nemit y ~ Normal() per m";
  const timed = (duration, from = '"p"') =>
    `data y: real\nsegment p: {a, b} from ${from} ~ Markov() {\n${duration}\nemit y ~ Normal() per p\n}`;
  const TAGGER = 'data y: real\nstate s: {a, b} from "s"\nemit y ~ Normal() per s\nfeature f = y per s';

  test.each([
    ["split", CHAIN, `${CHAIN}\ninit y.mean = [1, 2, 3]`],
    ["split", CHAIN, CHAIN.replace("Markov()", "Markov(topology: [[a, b], [b, c], [c, a]])")],
    ["split", CHAIN, CHAIN.replace("Markov()", "Markov(start: b)")],
    ["split", CHAIN, CHAIN.replace("per s", "per map(s, {a: one, _: other})")],
    ["split", CHAIN, "data y: {u, v}\nstate s: 1..3 ~ Markov()\nemit y ~ Categorical() per s"],
    ["grow", MIXTURE, `${MIXTURE}\nfix m.probs = [0.5, 0.5]`],
    ["grow", MIXTURE, MIXTURE.replace("Normal()", "Normal(0)")],
    ["grow", MIXTURE, MIXTURE.replace("1..2", '1..2 from "m"')],
    ["crossEntropy", timed("duration ~ Poisson(max: 3)"), timed("duration ~ Poisson(min: 2, max: 3)")],
    ["crossEntropy", timed("state j: 1..2 ~ Markov()"), timed("state j: 1..2 ~ Markov(topology: leftToRight)")],
    ["crossEntropy", timed("state j: 1..2 ~ Markov()"), timed("state j: 1..2 ~ Markov()", 'transcript("p")')],
    ["crossEntropy", timed("state j: 1..2 ~ Markov()"), timed('state j: symbol from "j" ~ Markov(topology: bakis)')],
    ["kernelMachine", TAGGER, `${TAGGER}\nfix y.mean = [0, _]`],
  ])("%s, case %#", (method, allowing, forbidding) => {
    expect(offeredBy(modelOf(allowing))).toContain(method);
    expect(offeredBy(modelOf(forbidding))).not.toContain(method);
  });
});

test("`marginalLog` does not take the labels around an empty cell for the whole order", async () => {
  const model = (stage) =>
    modelOf(
      'data y: real\nstate s: {a, b} from "s" ~ Markov(topology: leftToRight)\nemit y ~ Normal(variance: 1) per s',
      `init s.trans = [[0.5, 0.5], [0, 1]]\ninit y.mean = [0, 1]\nfit { ${stage}(optimizer: sgd, rate: 0, iterations: 1) }`,
    );
  const { result } = await model("marginalLog").fit({ y: [0, 0.2], s: [null, "b"] });
  const [stay, move] = [normal(0.2, 0, 1), normal(0.2, 1, 1)];
  expect(result.trace[0]).toBeCloseTo(Math.log(move / (stay + move)), 10);
});

test("a segment's latent may have another label in each segment", () => {
  const model = modelOf(
    'data y: real\nsegment p: {a} ~ Categorical() {\nduration ~ Categorical(max: 2)\nlatent k: {u, v} from "k" ~ Categorical()',
    "emit y ~ Normal(variance: 1) per k\n}",
    "fix p.probs = [1]\nfix p.duration.probs = [0.4, 0.6]\nfix k.probs = [0.3, 0.7]\nfix y.mean = [0, 5]",
  );
  const data = { y: [0, 5], k: ["u", "v"] };
  const expected = Math.log(0.4 * 0.3 * 0.4 * 0.7 * normal(0, 0, 1) ** 2);
  expect(model.score(data, { given: ["k"] }).logLikelihood).toBeCloseTo(expected, 10);
  expect(model.evaluate({ y: [0, 5, 5, 5], k: ["u", "v", "v", "u"] }).accuracy).toBe(0.75);
});

test("a vector that is null in every row is missing", () => {
  const model = modelOf(
    "data y: real[2]\nstate s: {a, b} ~ Markov()\nemit y ~ Normal(variance: 1) per s",
    "fix s.start = [0.3, 0.7]\nfix s.trans = [[1, 0], [0, 1]]\nfix y.mean = [[0, 0], [1, 1]]",
  );
  expect(model.startFilter().step({ y: null })["s.b"]).toBeCloseTo(0.7, 12);
  expect(model.score([{ y: null }, { y: null }]).logLikelihood).toBeCloseTo(0, 12);
});

test("after `predictive`, the log-likelihood is that of the Student-t densities", async () => {
  const data = { y: [0.3, -1.2, 0.8, 2.1, -0.4] };
  const fitted = await modelOf("data y: real\nemit y ~ Normal()").fit(data, { method: "predictive" });
  expect(fitted.logLikelihood).toBeCloseTo(fitted.score(data).logLikelihood, 10);
});

test("the bound rises where a location and a spread share a quadrature, and a state has little data", async () => {
  const takes = [
    [0.963, 1.046, 0.638, 1.888, 2.753],
    [1.601, 1.911, 1.143, 1.37],
    [1.379, 1.339, 1.338],
    [0.678, 0.998, 0.973, 1.605, 1.193],
  ];
  const model = modelOf(
    "data y: positive\nsegment p: {a, b} ~ Markov() { duration ~ Geometric(max: 3) per p }\nemit y ~ LogNormal() per p",
    "init p.start = [0.218, 0.782]\ninit p.trans = [[0.448, 0.552], [0.55, 0.45]]\ninit p.duration.prob = [0.791, 0.345]",
    "init y.meanLog = [0.454, -0.6]\ninit y.sdLog = [0.827, 0.523]",
  );
  const rows = takes.flatMap((take, sequence) => take.map((y) => ({ sequence, y })));
  expectRising((await model.fit(rows, { method: "vb", iterations: 2 })).result.trace);
});

test("a written model keeps the `init` whose zeros complete a `fix`", () => {
  const model = modelOf(
    "data y: {a, b, c}\nemit y ~ Categorical()\nfix y.probs = [0.25, _, _]\ninit y.probs = [0.25, 0.75, 0]",
  );
  expect(compile(model.emit("model")).score({ y: ["b"] }).logLikelihood).toBeCloseTo(Math.log(0.75), 12);
});

test.each(["em", "lbfgs"])(
  "%s reaches the maximum under a Laplace prior, with one mean on its kink",
  async (method) => {
    const model = modelOf("data y: real[2]\nemit y ~ Normal(variance: 1)\nprior y.mean ~ Laplace(0, scale: 1)");
    const y = [
      [0.1, 2],
      [0.5, 3],
      [-0.2, 1],
    ];
    const { params } = await model.fit({ y }, { method });
    // Each sum is moved towards 0 by 1 / scale.
    expect(params["y.mean"][0]).toBe(0);
    expect(params["y.mean"][1]).toBeCloseTo(5 / 3, 6);
  },
);

test("the bound on an angle's evidence covers one turn", async () => {
  const model = modelOf("data y: real\nemit y ~ VonMises(concentration: 1)");
  const { result } = await model.fit({ y: [0.7] }, { method: "vb", iterations: 3 });
  expect(result.elbo).toBeCloseTo(-Math.log(2 * Math.PI), 6);
});

test("a duration's lengths add up to 1, however far its arguments climb", async () => {
  const model = modelOf(
    'segment p: {a} from bio("p") ~ Categorical() { duration ~ NegativeBinomial(max: 3) }',
    "data y: real\nemit y ~ Normal(0, variance: 1)",
  );
  const p = ["B-a", "I-a", "B-a", "I-a", "I-a", "B-a", "B-a", "B-a", "B-a", "I-a", "I-a"];
  const { logLikelihood } = await model.fit({ p, y: p.map(() => null) }, { method: "em", iterations: 20 });
  expect(logLikelihood).toBeLessThanOrEqual(3 * Math.log(3 / 6) + Math.log(1 / 6) + 2 * Math.log(2 / 6));
  const far = modelOf(
    "segment p: {a} ~ Categorical() { duration ~ NegativeBinomial(1e200, size: 1e200, max: 3) }",
    "data y: real\nemit y ~ Normal(0, variance: 1)\nfix p.probs = [1]",
  );
  expect(() => far.score({ y: [null, null] })).toThrow("leaves them no probability");
});

test("a sample of a switching model that must end draws its regimes from their chain", () => {
  const model = modelOf(
    "data y: real\nstate s: {calm, wild} ~ Markov(end: [0.5, 0.5])\nstate z: real ~ Normal(z[t-1]) per s",
    "start z ~ Normal(0, variance: 1)\nemit y ~ Normal(z, variance: 1)\nfix z.variance = [0.001, 100]",
    "fix s.start = [0.5, 0.5]\nfix s.trans = [[0.5, 0.5], [0.5, 0.5]]",
  );
  const { s } = model.sample({ length: 4, count: 100 });
  expect(Math.abs(s.filter((value) => value === "wild").length - 200)).toBeLessThan(40);
});

test("`marginalLog` follows the order of a state that is drawn afresh at each frame", async () => {
  const model = modelOf(
    'data x: real\nstate s: {a, b} from "s"\nfeature f = x per s',
    "fit { marginalLog(optimizer: sgd, rate: 0, iterations: 1) }",
  );
  const { result } = await model.fit({ x: [1, 2, 3, 4], s: ["a", "b", "b", "b"] });
  // All 16 paths are alike, and three have the runs a, b.
  expect(result.trace[0]).toBeCloseTo(Math.log(3 / 16), 10);
});

test("`cml` gains nothing from the rounding of two huge logs", async () => {
  const model = modelOf(
    'data y: positive\nlatent c: {a, b} from "c" ~ Categorical()\nemit y ~ LogNormal(0)',
    "fix c.probs = [0.5, 0.5]\ninit y.sdLog = 1e-30\nfit { cml(optimizer: lbfgs) }",
  );
  const { result } = await model.fit({ y: [2, 3], c: ["a", "a"] });
  expect(result.stop).toBe("diverged");
});

test.each(["s[t-1]", "cross(s[t-1], x)"])("a weight of 800 on %s does not overflow", (entry) => {
  const model = modelOf(
    `data x: real\nstate s: {a, b} from "s"\nfeature arcs = ${entry} per s\nfeature nodes = x per s`,
    "fix arcs.weights = [[800, 0], [0, 0]]\nfix nodes.weights = [0, 400]",
  );
  // a, a and b, b both score 800.
  const { logLikelihood } = model.score({ x: [1, 1], s: ["a", "a"] }, { given: ["s"] });
  expect(logLikelihood).toBeCloseTo(Math.log(0.5), 9);
});

test("a hidden variable that reads emitted data is not sampled beside an `end`, and the error says so", () => {
  const model = modelOf(
    "data d: {up, down}\nemit d ~ Categorical([0.5, 0.5])\nstate s: 1..2 ~ Markov(end: last) per d[t-1]",
    "init s.start = 0.5\ninit s.trans = 0.5",
  );
  expect(() => model.sample({ length: 3 })).toThrow("`s` reads the emitted `d`");
});

test("a covariance whose only fixed entries are off the diagonal does not start singular", async () => {
  const fixed = 0.050312220083486875;
  const model = modelOf(`data y: real[2]\nemit y ~ MvNormal()\nfix y.covariance = [[_, ${fixed}], [${fixed}, _]]`);
  const { params } = await model.fit({ y1: [0, 2, -1, 1], y2: [1, -1, -2, 3] }, { method: "em", restarts: 1 });
  // The sample's variances are 1.25 and 3.69.
  expect(params["y.covariance"][0][0]).toBeCloseTo(1.25, 1);
});

test("a chain does not start where the likelihood runs off to", async () => {
  const model = modelOf('data x: real\nparam w: real[2, 2]\nstate s: {a, b} from "s" ~ Markov(trans: softmax(w * x))');
  const data = { x: [-2, -1, 1, 2, -1.5, 0.5], s: [..."aabbab"] };
  const { params } = await model.fit(data, { method: "gibbs", iterations: 4, chains: 1 });
  // The default prior has a standard deviation of 5.
  expect(Math.max(...params.w.flat().map(Math.abs))).toBeLessThan(30);
});

test("`explain` offers no stage that needs times for a transcript, and marks a schedule that cannot run", () => {
  const explained = (stage) =>
    compile(`model M {
      data y: real
      segment p: {a, b} from transcript("words") ~ Markov() {
        duration ~ Poisson(max: 4) per p
        emit y ~ Normal() per p
      }
      fit { ${stage} }
    }`).explain();
  expect(explained("ramp()")).toMatch(
    /hinge +no: .*no times[\s\S]*ramp +no: .*no times[\s\S]*ramp, which does not apply/,
  );
  expect(explained("hinge(boost: 0)")).toMatch(/hinge +applies[\s\S]*hinge \(from the file\)/);
});

test("`marginalLog` lets the last segment take the frames by which a label file stops short", async () => {
  const model = compile(`model M {
    data y: real
    segment p: {a, b} from file("labels") {
      duration ~ Flat(max: 4)
      feature f = average(y) per p
    }
    init f.weights = [-0.3, 0.4]
    fit { marginalLog(iterations: 1) }
  }`);
  const rows = [-1, -2, 0.5, 2, 1, 3].map((y) => ({ y, labels: "take.lab" }));
  const objective = async (end) => {
    const readFile = () => `0 300000 a\n300000 ${end} b\n`;
    return (await model.fit(readTable(rows, "takes", { readFile }))).result.trace[0];
  };
  expect(await objective(500000)).toBe(await objective(600000));
});

test("`state: reset` is refused where the state is apart from the segments, and so would not be reset", () => {
  const lines = (per) => [
    "data v: real",
    "segment p: {a, b} ~ Markov() {\nduration ~ Poisson(max: 3) per p\n}",
    "state z: real ~ Normal(0.5 * z[t-1])",
    `emit v ~ Normal(z) ${per}`,
    "fit { em(state: reset) }",
  ];
  expect(() => modelOf(...lines(""))).toThrow("`state: reset` does not apply");
  expect(modelOf(...lines("per p")).explain()).toContain("segment: exact");
});

test("a `tie` waits for the symbols of its position", async () => {
  const model = modelOf(
    "data o: real",
    'segment p: {a, b} ~ Markov() {\nstate j: symbol from "j" ~ Markov() per p',
    "let unit = tie(p, next(p), j)\nemit o ~ Normal() per unit\n}",
  );
  const { result } = await model.fit({ o: [1.7, 0.6, 0.9, -1], j: [..."xxyy"] }, { iterations: 1, restarts: 1 });
  expect(result.values.unit).toEqual(["a_x", "a_y", "b_x", "b_y"]);
});

test("a subnormal second derivative counts as none", () => {
  const rows = [
    [0, -5.6e-311, 0, -7.9e-314],
    [-5.6e-311, -1, 0, 1e-4],
    [0, 0, 0, 0],
    [-7.9e-314, 1e-4, 0, -1],
  ];
  const objective = (x) => ({
    x,
    value: 0,
    gradient: x.map((_, i) => rows[i].reduce((sum, h, j) => sum + h * x[j], 0)),
  });
  const { axes } = measureCurvature(objective, objective(new Float64Array(4)), new Float64Array(4).fill(1), "forward");
  const curvatures = axes.map(({ curvature }) => curvature).sort((a, b) => a - b);
  expect(curvatures).toEqual([0, 0, 0.9999, 1.0001].map((value) => expect.closeTo(value, 8)));
});
