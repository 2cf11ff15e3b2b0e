import { describe, expect, it } from "vitest";
import { compile, loadFit } from "../../src/api/index.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";

const modelOf = (statements) => compile(`model M {\n${statements}\n}`);

/** The tag says whether the next number has the sign of the one before, which no linear feature can tell. */
function signRows(seed, sequences) {
  const random = randomStream(seed, "signs");
  return Array.from({ length: sequences }, (_, sequence) => {
    const x = Array.from({ length: 14 }, () => (random() < 0.5 ? -1 : 1) + 0.1 * standardNormal(random));
    return x.map((own, t) => ({ sequence, x: own, tag: (x[t - 1] ?? 1) * (x[t + 1] ?? 1) > 0 ? "same" : "other" }));
  }).flat();
}

const tagger = (net, stage) =>
  modelOf(
    `data x: real\nnet e = ${net}\nstate tag: {same, other} from "tag"\nfeature f = 1, e(x) per tag\nfit { ${stage} }`,
  );

describe("a tagger on a net", () => {
  const [training, test] = [signRows(1, 40), signRows(2, 10)];

  it("learns what linear features cannot, and survives its fit file", async () => {
    const fit = await tagger(
      "[conv(size: 70), relu(), mlp(size: 4, dropout: 0.1)]",
      "cml(iterations: 6, rate: 0.01)",
    ).fit(training);
    expect(fit.evaluate(test).accuracy).toBeGreaterThan(0.9);
    const text = fit.save();
    expect(Object.keys(JSON.parse(text).params["e.mlp.weights1"])).toEqual(["float32"]);
    const given = { given: ["tag"] };
    expect(loadFit(text).score(test, given).logLikelihood).toBeCloseTo(fit.score(test, given).logLikelihood, 3);
    expect(fit.summary()).toContain("net e: conv, relu, mlp, with 5,084 weights");
    const linear = await tagger("conv(size: 4)", "cml(iterations: 6, rate: 0.01)").fit(training);
    // A line gets three of the four quadrants right at best.
    expect(linear.evaluate(test).accuracy).toBeLessThan(0.85);
  });

  it("does not depend on its input's units", async () => {
    const model = tagger("lstm(size: 2)", "cml(iterations: 2)");
    const scaled = training.map((row) => ({ ...row, x: 1000 * row.x }));
    expect((await model.fit(scaled)).logLikelihood).toBeCloseTo((await model.fit(training)).logLikelihood, 4);
  });

  it("leaves the net as it is under `learn: weights`", async () => {
    const [before, after] = await Promise.all(
      [0, 2].map((count) => tagger("lstm(size: 2)", `cml(iterations: ${count}, learn: weights)`).fit(training)),
    );
    const ofNet = ({ params }) => Object.entries(params).filter(([name]) => name.startsWith("e."));
    expect(ofNet(after)).toEqual(ofNet(before));
    expect(after.params["f.weights"]).not.toEqual(before.params["f.weights"]);
  });
});

describe("a net in a distribution", () => {
  const GIVEN = "net f = linear(size: 1)\ninit f.weights = [[0.5]]\ninit f.bias = 1";
  const y = [1, 2, 0.5, 3];

  it("is the expression that it stands for, under every query", () => {
    const net = modelOf(`data y: real\n${GIVEN}\nlet m = f(y[t-1])\nemit y ~ Normal(m[1], variance: 2)`);
    const plain = modelOf("data y: real\nemit y ~ Normal(0.5 * y[t-1] + 1, variance: 2)");
    expect(net.score({ y })).toEqual(plain.score({ y }));
    expect(net.forecast({ y }, { steps: 2 })).toEqual(plain.forecast({ y }, { steps: 2 }));
  });

  it("may read a continuous state, where it is affine", () => {
    const state = "data y: real\nstate z: real ~ Normal(z[t-1], variance: 1)\nstart z ~ Normal(0, variance: 1)";
    const net = modelOf(`${state}\n${GIVEN}\nemit y ~ Normal(f(z)[1], variance: 2)`);
    const plain = modelOf(`${state}\nemit y ~ Normal(0.5 * z + 1, variance: 2)`);
    expect(net.score({ y }).logLikelihood).toBeCloseTo(plain.score({ y }).logLikelihood, 10);
  });

  it("fits a curve by the default schedule", async () => {
    const random = randomStream(0, "curve");
    const x = Array.from({ length: 80 }, (_, i) => i / 20 - 2);
    const data = { x, y: x.map((own) => own ** 2 + 0.1 * standardNormal(random)) };
    for (const net of [
      "mlp(size: 1, hidden: 4, activation: tanh)",
      "[conv(size: 4, width: 1), tanh(), linear(size: 1)]",
    ]) {
      const model = modelOf(`data x: real\ndata y: real\nnet f = ${net}\nemit y ~ Normal(f(x)[1])`);
      const fit = await model.fit(data, { iterations: 100, restarts: 1 });
      expect(fit.params["y.variance"]).toBeLessThan(0.02);
    }
  });
});

describe("segment weights", () => {
  const logSum = (logs) => Math.log(logs.reduce((total, log) => total + Math.exp(log), 0));
  const SEGMENT = 'segment p: {a, b} from "p" {\nduration ~ Flat(max: 2)';
  /** Of the two frames as one segment labelled `a`, among all six labelled tilings. */
  const expected = (weight) => {
    const cut = [0, 1].flatMap((l) => [0, 1].map((m) => weight(l, 0, 0) + weight(m, 1, 1)));
    return weight(0, 0, 1) - logSum([weight(0, 0, 1), weight(1, 0, 1), ...cut]);
  };
  const scored = (model, data) => model.score({ ...data, p: ["a", "a"] }, { given: ["p"] }).logLikelihood;

  it("by a net read its inputs side by side", () => {
    const w = [0.3, -0.7, 0.2, 0.9, -0.4, 0.5];
    const model = modelOf(
      `data y: real\nnet s = [linear(size: 1), tanh()]\n${SEGMENT}\nfeature f = s(ends(y), length(), p)\n}\ninit s.weights = [[${w}]]\ninit s.bias = 0.1\ninit f.weights = 2`,
    );
    const y = [1.5, -0.5];
    const weight = (l, s, t) => 2 * Math.tanh(w[0] * y[s] + w[1] * y[t] + w[2 + t - s] + w[4 + l] + 0.1);
    expect(scored(model, { y })).toBeCloseTo(expected(weight), 12);
  });

  it("of two features sum the label's own component", () => {
    const model = modelOf(
      `data z: real[2]\nfeature f = z[p]\n${SEGMENT}\nfeature g = 1\n}\ninit f.weights = 2\ninit g.weights = -0.3`,
    );
    const z = [
      [0.1, 0.8],
      [-0.6, 0.4],
    ];
    const weight = (l, s, t) => 2 * (z[s][l] + (t > s ? z[t][l] : 0)) - 0.3;
    expect(scored(model, { z })).toBeCloseTo(expected(weight), 12);
  });
});

describe("a subsampling net", () => {
  const model = modelOf(
    'data y: real\nnet d = subsample(stride: 3)\nsegment p: {low, high} from "p" {\nduration ~ Flat(max: 3)\nfeature g = 1\n}\nfeature f = d(y) per p\ninit f.weights = [[-1], [1]]\ninit g.weights = -0.1',
  );
  const y = [9, 9, -1, 9, 9, -2, -9, -9, 3, -9, 4];

  it("sets the rate of the results, and fills its last run", () => {
    const decoded = model.decode({ y: [...y, 9, 9, -1, 2], sequence: [...y.map(() => "a"), "b", "b", "b", "b"] });
    expect([...decoded.t]).toEqual([0, 1, 2, 3, 0, 1]);
    expect([...decoded.p]).toEqual(["low", "low", "high", "high", "low", "high"]);
  });

  it("takes each run's label from its middle frame", () => {
    const p = y.map((_, t) => (t < 7 ? "low" : "high"));
    const aligned = model.decode({ y: y.map((value) => -value), p }, { given: ["p"] });
    expect([...aligned.p]).toEqual(["low", "low", "high", "high"]);
    expect([...aligned["p.first"]]).toEqual([1, 0, 1, 0]);
    expect(model.evaluate({ y, p }).errorRate).toBe(0);
  });
});

describe("mistakes", () => {
  const HEAD = 'data x: real[3]\ndata y: real\ndata w: symbol\nstate s: 1..2 from "s" ~ Markov()\n';
  it.each([
    ["net f = lstm(size: 2)\nfeature a = f(x), f([y, y]) per s", /`f` takes .*3.* elsewhere, but this is .*2/],
    ["net f = lstm(size: 2)\nemit x ~ Normal(f(y[t-1]))", /(2.*3|3.*2)/],
    ["net f = lstm(size: 2)\nfeature a = f(w) per s", /takes a number or a vector, but this is a value of `w`/],
    ["net f = embedding(size: 2)\nfeature a = f(x) per s", /takes a discrete value/],
    [
      "net f = subsample()\nnet g = subsample(stride: 3)\nfeature a = f(x), g(x) per s",
      /one frame in 3, but `f` keeps one in 2/,
    ],
    ["net f = subsample()\nnet g = lstm(size: 2)\nfeature a = f(g(x)) per s", /cannot read the output of another net/],
    ["net f = lstn(size: 2)\nfeature a = f(x) per s", /did you mean `lstm`/],
    ["net f = lstm()\nfeature a = f(x) per s", /`lstm` needs `size`/],
    ["net f = 3\nfeature a = f(x) per s", /a layer, or a list of layers/],
    ["net f = lstm(size: 2)\nfeature a = f per s", /has no value until it is called/],
    ["feature a = lstm(x) per s", /stands only in a `net`/],
    ["net f = lstm(size: 2)\nfeature a = deltas(f(x)) per s", /cannot transform the output of a net/],
    ["net f = lstm(size: 1)\nemit y ~ Normal(f(y)[1])", /depends on its own present value/],
    ["net f = lstm(size: 1)\nlet h = f(x)\nemit h ~ Normal() per s", /is the output of a net/],
    [
      "net f = lstm(size: 1)\nstate z: real ~ Normal(z[t-1])\nemit y ~ Normal(f(z)[1])",
      /reads whole sequences of data/,
    ],
  ])("%s", (statements, message) => {
    expect(() => modelOf(HEAD + statements)).toThrow(message);
  });

  it("refuses to forecast through a recurrent net", async () => {
    const model = modelOf("data y: real\nnet f = lstm(size: 1)\nemit y ~ Normal(f(y[t-1])[1])");
    const fit = await model.fit({ y: [1, 2, 0, 3] }, { iterations: 1, restarts: 1 });
    expect(() => fit.forecast({ y: [1, 2] }, { steps: 1 })).toThrow(/computed from a whole sequence/);
  });
});
