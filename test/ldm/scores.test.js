import { inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { range, sumOver } from "../support/numbers.js";
import { denseOf, expectClose, logNormal, oneLabel } from "./helpers.js";

// biome-ignore format: a matrix a line
const LDM = {
  F: [[0.7, 0.2], [-0.3, 0.5]], w: [0.1, -0.2], D: [[0.5, 0.1], [0.1, 0.3]],
  H: [[1, 0.5], [-0.4, 2], [0.3, 0.1]], v: [0.5, -1, 0], C: [[0.4, 0.1, 0], [0.1, 0.6, -0.2], [0, -0.2, 0.5]],
  start: [1, -0.5], spread: [[1.5, -0.4], [-0.4, 0.8]],
};
const Y = range(6).map((t) => range(3).map((d) => 2 * Math.sin(1.7 * t + 2.3 * d * d)));
const MODIFIED = { likelihood: "modified" };
const zeros = (rows, columns) => Matrix.zeros(rows, columns).to2DArray();
const scoreOf = (values, options, y = Y, length = y.length) =>
  oneLabel(values, length).score({ y }, options).logLikelihood;
const eachFrame = (score) => sumOver(Y.length, (t) => score(Y[t], t));
const sandwich = (a, b) => {
  const product = new Matrix(a).mmul(new Matrix(b)).mmul(new Matrix(a).transpose());
  return product.add(product.transpose()).div(2);
};
const times = (a, x) => new Matrix(a).mmul(Matrix.columnVector(x)).to1DArray();
const plus = (a, b) => a.map((value, i) => value + b[i]);

function denseScore(values, y) {
  const { mean, covariance } = denseOf(values, y.length);
  const seen = range(mean.length).filter((i) => y.flat()[i] !== null);
  const pick = (list) => seen.map((i) => list[i]);
  return logNormal(pick(y.flat()), pick(mean), pick(covariance).map(pick));
}

test("the card's golden scores and smoothed moments", () => {
  const golden = { F: [[0.8]], w: [0.1], D: [[0.5]], H: [[2]], v: [-0.5], C: [[0.25]], start: [0], spread: [[1]] };
  const y = [[1], [2], [0.5]];
  expect(scoreOf(golden, {}, y)).toBeCloseTo(-5.1585105042, 9);
  expect(scoreOf(golden, MODIFIED, y)).toBeCloseTo(-10.3488294291, 9);
  for (const options of [{}, MODIFIED]) {
    const smoothed = oneLabel(golden, 3).smooth({ y }, options);
    expectClose(smoothed["z.mean.1"], [0.74816452, 1.14777966, 0.55758041], 1e-8);
    expectClose(smoothed["z.variance.1"], [0.05510786, 0.05263786, 0.05597146], 1e-8);
  }
});

test.each([
  ["all", Y],
  ["some", Y.with(1, [null, 1, 2]).with(3, [null, null, null])],
])("the exact score is the dense Gaussian's, with %s of the data", (_, y) => {
  expectClose(scoreOf(LDM, {}, y), denseScore(LDM, y));
});

test("the modified score leaves out missing components", () => {
  const narrow = { ...LDM, H: LDM.H.slice(1), v: LDM.v.slice(1), C: LDM.C.slice(1).map((row) => row.slice(1)) };
  const [gapped, cut] = [Y.map((y) => y.with(0, null)), Y.map((y) => y.slice(1))];
  expectClose(scoreOf(LDM, MODIFIED, gapped), scoreOf(narrow, MODIFIED, cut));
});

describe("special cases", () => {
  test.each([{}, MODIFIED])("H = 0 gives independent frames, under %j", (options) => {
    const wanted = eachFrame((y) => logNormal(y, LDM.v, LDM.C));
    expectClose(scoreOf({ ...LDM, H: zeros(3, 2) }, options), wanted);
  });

  test("F = 0 gives a factor analyser", () => {
    const { H, w, v, D, C } = LDM;
    const wanted = eachFrame((y) => logNormal(y, plus(times(H, w), v), sandwich(H, D).add(new Matrix(C))));
    expectClose(scoreOf({ ...LDM, F: zeros(2, 2), start: w, spread: D }), wanted);
  });

  test("F = H = I and D = 0 give the segmental HMM", () => {
    const identity = Matrix.eye(3).to2DArray();
    const [C, spread, start] = [Matrix.diag([0.4, 0.6, 0.5]), Matrix.diag([1, 2, 3]), [1, 0, -1]];
    const values = { F: identity, H: identity, D: zeros(3, 3), w: [0, 0, 0], v: [0, 0, 0], start };
    const segmental = compile(`model M {
      data y: real[3]
      segment p: {a} ~ Categorical([1]) {
        duration ~ Categorical([0, 0, 1], max: 3)
        latent centre: real[3] ~ Normal([1, 0, -1], variance: [1, 2, 3])
        emit y ~ Normal(centre, variance: [0.4, 0.6, 0.5])
      }
    }`);
    const ours = scoreOf({ ...values, C: C.to2DArray(), spread: spread.to2DArray() }, {}, Y, 3);
    expectClose(ours, segmental.score({ y: Y }).logLikelihood);
  });

  test("a companion form without noise is an autoregression", () => {
    const [a, b, y] = [0.6, -0.3, Y.map(([first]) => first)];
    // biome-ignore format: a matrix a line
    const companion = {
      F: [[a, b], [1, 0]], w: [0, 0], D: [[0.5, 0], [0, 0]], H: [[1, 0]], v: [0], C: [[0]],
      start: [0, 0], spread: [[0.5, 0], [0, 0]],
    };
    const wanted = eachFrame((_, t) => logNormal([y[t]], [a * (y[t - 1] ?? 0) + b * (y[t - 2] ?? 0)], [[0.5]]));
    const column = y.map((value) => [value]);
    expectClose(scoreOf(companion, {}, column), wanted);
    expect(() => scoreOf(companion, MODIFIED, column)).toThrow(/needs noise of its own/);
  });
});

test.each([{}, MODIFIED])("the state's basis does not matter, under %j", (options) => {
  // biome-ignore format: a matrix a line
  const T = new Matrix([[2, 1], [-0.5, 3]]);
  const changed = {
    ...LDM,
    F: T.mmul(new Matrix(LDM.F)).mmul(inverse(T)).to2DArray(),
    H: new Matrix(LDM.H).mmul(inverse(T)).to2DArray(),
    D: sandwich(T, LDM.D).to2DArray(),
    spread: sandwich(T, LDM.spread).to2DArray(),
    w: times(T, LDM.w),
    start: times(T, LDM.start),
  };
  expectClose(scoreOf(changed, options), scoreOf(LDM, options));
});

describe("boundaries", () => {
  test("reset segments score apart", () => {
    expectClose(scoreOf(LDM, {}, Y, 3), denseScore(LDM, Y.slice(0, 3)) + denseScore(LDM, Y.slice(3)));
  });

  test.each([{}, MODIFIED])("a state passed between like segments makes one long one, under %j", (options) => {
    for (const length of [1, 2])
      expectClose(scoreOf(LDM, { ...options, state: "passed" }, Y, length), scoreOf(LDM, options));
  });

  test("a mean passed alone starts each segment from the last one's prediction", () => {
    let [start, wanted] = [LDM.start, 0];
    for (const y of [Y.slice(0, 2), Y.slice(2, 4), Y.slice(4)]) {
      wanted += denseScore({ ...LDM, start }, y);
      const smoothed = oneLabel({ ...LDM, start }, 2).smooth({ y });
      start = plus(times(LDM.F, [smoothed["z.mean.1"][1], smoothed["z.mean.2"][1]]), LDM.w);
    }
    expectClose(scoreOf(LDM, { state: "mean" }, Y, 2), wanted);
  });

  const regions = (count, inner, outer) =>
    compile(`model M {
      data y: real
      segment p: {a} ~ Categorical([1]) {
        duration ~ Categorical([0, 0, 0, 0, 0, 1], max: 6)
        segment r: 1..${count} ~ Split() {
          ${inner}
        }
        ${outer}
        emit y ~ Normal(2 * z, variance: 0.25)
      }
    }`).score({ y: Y.map(([first]) => first) }).logLikelihood;
  const STATE = "state z: real ~ Normal(0.8 * z[t-1], variance: 0.5)\nstart z ~ Normal(0, variance: 1)";
  const scalar = { F: [[0.8]], w: [0], D: [[0.5]], H: [[2]], v: [0], C: [[0.25]], start: [0], spread: [[1]] };
  const plain = (length) =>
    scoreOf(
      scalar,
      {},
      Y.map(([first]) => [first]),
      length,
    );

  test("one region is the plain model", () => expectClose(regions(1, STATE, ""), plain(6)));
  test("a state in the regions' block resets with each", () => expectClose(regions(3, STATE, ""), plain(2)));
  test("a state around them passes through", () => expectClose(regions(3, "", STATE), plain(6)));
});

describe("a latent with full covariances", () => {
  const { H, C, start, spread } = LDM;
  const model = compile(`model M {
    data y: real[3]
    segment p: {a} ~ Categorical([1]) {
      duration ~ Categorical([0, 0, 0, 0, 0, 1], max: 6)
      latent c: real[2] ~ MvNormal(${JSON.stringify(start)}, covariance: ${JSON.stringify(spread)})
      emit y ~ MvNormal(${JSON.stringify(H)} * c, covariance: ${JSON.stringify(C)})
    }
  }`);
  const given = (c) => eachFrame((y) => logNormal(y, times(H, c), C));

  test("maximised, scores the joint density at its mode", () => {
    const smoothed = model.smooth({ y: Y });
    const mode = [smoothed["c.mean.1"][0], smoothed["c.mean.2"][0]];
    const wanted = given(mode) + logNormal(mode, start, spread);
    expectClose(model.score({ y: Y }, { latent: "maximised" }).logLikelihood, wanted);
  });

  test("at its mean, scores independent frames", () => {
    expectClose(model.score({ y: Y }, { latent: "mean" }).logLikelihood, given(start));
  });
});

describe("a state outside the block", () => {
  const model = (start, mean) =>
    compile(`model M {
      data y: real
      segment p: {a, b} ~ Categorical([1, 0]) {
        duration ~ Categorical([0, 1], max: 2)
      }
      state z: real ~ Normal(z[t-1], variance: 0.5)
      start z ~ ${start}
      emit y ~ Normal(${mean}) per p
      init y.variance = 0.3
    }`);
  const data = { y: Y.map(([first]) => first) };

  test("may start Diffuse", () => {
    const plain = compile(`model M {
      data y: real
      state z: real ~ Normal(z[t-1], variance: 0.5)
      start z ~ Diffuse()
      emit y ~ Normal(z, variance: 0.3)
    }`);
    expectClose(model("Diffuse()", "z").score(data).logLikelihood, plain.score(data).logLikelihood);
  });

  test.each([
    ["Diffuse()", "z", { state: "reset" }],
    ["Diffuse()", "z", MODIFIED],
    ["Normal(0, variance: 1)", "z + z[t-1]", { state: "mean" }],
    ["Normal(0, variance: 1)", "z", { latent: "maximised" }],
  ])("that starts %s and is read as %s refuses %j", (start, mean, options) => {
    expect(() => model(start, mean).score(data, options)).toThrow(/does not apply/);
  });
});
