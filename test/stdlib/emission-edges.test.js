import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { distributionNamed } from "../../src/stdlib/distributions/index.js";
import { firstBesselRatio, logScaledBessel } from "../../src/stdlib/numerics/bessel.js";
import { expectClose, sumOver } from "../support/numbers.js";

const modelOf = (...lines) => compile(`model M {\n${lines.join("\n")}\n}`);
const logDensity = (name, y, ...args) =>
  distributionNamed(name).logDensity(
    Float64Array.from([y].flat()),
    args.map((value) => Float64Array.from([value].flat())),
  );

// biome-ignore format: a case a line
test.each([
  ["real", "Gamma(2, rate: 1)", { y: [1, 0] }, /`y` is 0 at .*t = 1.*ZeroInflated\(Gamma\(\)\)/s],
  ["real", "ZeroInflated(Beta(2, beta: 1), zero: 0.1)", { y: [0, 1] }, /`y` is 1 at .*0 or a number strictly between/],
  ["positive", "ZeroInflated(Exponential(2), zero: 0.1)", { y: [1, 0] }, /declare `y` as `real`/],
  ["real", "VonMises(0, concentration: 1)", { y: [-Math.PI, 90] }, /`y` is 90 at .*radians/],
  ["int", "Binomial(3, prob: 0.5)", { y: [3, 4] }, /`y` is 4 at .*t = 1.*`trials` is 3/],
  ["int[2]", "Binomial(twice, prob: 0.5)", { y: [[2, 0], [4, 5]], n: [1, 2] }, /`y` is 5 at .*t = 1.*`trials` is 4/],
  ["int", "Binomial(n, prob: 0.5)", { y: [1, 1], n: [1, 2.5] }, /is 2.5 at .*whole number/],
  ["int", "Binomial(n, prob: 0.5)", { y: [1, 1], n: [1, null] }, /`n` is missing at .*t = 1/],
  ["int[2]", "Multinomial([0.5, 0.5], trials: n)", { y: [[1, null], [1, 1]], n: [3, 3] }, /`y` adds up to 2 at .*t = 1/],
])("%s data that %s cannot draw is a located error", (type, draw, data, message) => {
  const model = modelOf(`data y: ${type}`, "data n: real", "let twice = 2 * n", `emit y ~ ${draw}`);
  expect(() => model.score(data)).toThrow(message);
});

test("the number of trials may be data, numeric or discrete", async () => {
  const data = { y: [1, 4, 0, null, 2], n: [2, 5, 3, 4, 2] };
  for (const type of ["int", "1..5"]) {
    const fitted = await modelOf("data y: int", `data n: ${type}`, "emit y ~ Binomial(n)").fit(data);
    const prob = 7 / 12;
    expectClose(fitted.params["y.prob"], prob, 1e-5);
    expectClose(fitted.logLikelihood, Math.log(2 * 5 * prob ** 7 * (1 - prob) ** 5), 1e-8);
  }
});

test("probabilities of 0 and 1 are reached exactly", async () => {
  const full = await modelOf("data y: int", "emit y ~ Binomial(3)").fit({ y: [3, 3, 3] });
  expectClose([full.params["y.prob"], full.logLikelihood], [1, 0]);
  const unseen = await modelOf("data y: real", "emit y ~ ZeroInflated(Exponential())").fit({ y: [1, 2, 3] });
  expectClose([unseen.params["y.zero"], unseen.params["y.rate"]], [0, 0.5]);
});

test("families become their limits without cancelling", () => {
  expectClose(logDensity("NegativeBinomial", 7, 4, 1e15), logDensity("Poisson", 7, 4));
  expectClose(logDensity("StudentT", 2, 1, 3, 1e15), logDensity("Normal", 2, 1, 9));
  expectClose(logDensity("VonMises", 1.001, 1, 1e6), logDensity("Normal", 1.001, 1, 1e-6), 1e-6);
  expectClose(
    logDensity("Multinomial", [2, Number.NaN, Number.NaN], [0.3, 0.5, 0.2], 6),
    logDensity("Binomial", 2, 6, 0.3),
  );
});

test.each([1e-6, 0.5, 30, 999, 1001, 1e5])("the Bessel functions at %d are their integrals", (x) => {
  const count = 4000;
  const average = (of) => sumOver(count, (i) => of(Math.cos((Math.PI * (i + 0.5)) / count))) / count;
  const scaled = average((cosine) => Math.exp(x * (cosine - 1)));
  expectClose(logScaledBessel(x), Math.log(scaled));
  expectClose(firstBesselRatio(x), average((cosine) => cosine * Math.exp(x * (cosine - 1))) / scaled);
});
