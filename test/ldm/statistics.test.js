import { describe, expect, test } from "vitest";
import { leaseLasting } from "../../src/kernels/lasting.js";
import { sequencesOf } from "../../src/runtime/dataset.js";
import { FREE } from "../../src/runtime/engines/engine.js";
import { KalmanScorer } from "../../src/runtime/engines/segment/kalman/kalman-scorer.js";
import { Program } from "../../src/runtime/program.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { sumOver, uniforms } from "../support/numbers.js";
import { datasetOf, programOf, randomDirection, randomParameters } from "../support/programs.js";
import { expectClose } from "./helpers.js";

const STATE = "state z: real[2] ~ MvNormal(F[p] * z[t-1] + w[p]) per p";
const EMIT = "emit y ~ MvNormal(H[p] * z + v[p]) per p";
const split = (line) => `segment r: 1..2 ~ Split([2, 1]) {\n${line}\n}`;
const BLOCKS = {
  "full covariances": [STATE, EMIT],
  "diagonal covariances": [STATE.replace("MvN", "N"), EMIT.replace("MvN", "N")],
  "two lags, and a latent": [
    "latent c: real[2] ~ MvNormal() per p",
    "state z: real[2] ~ Normal(F[p] * z[t-1] + 0.3 * z[t-2] + c) per p",
    EMIT,
  ],
  "regressors, and two emissions": [
    "state z: real[2] ~ Normal(F[p] * z[t-1] + w[p] * u) per p",
    "emit y ~ Normal(H[p] * z + v[p] * y[t-1]) per p",
    "emit x ~ Normal(z[1] + u)",
  ],
  "a loading that varies": [STATE, "emit y ~ Normal(H[p] * z * u) per p"],
  "a mixture of dynamics": ["latent m: 1..2 ~ Categorical() per p", `${STATE}, m`, EMIT],
  "regions that reset": [split(`${STATE}, r`), `${EMIT}, r`],
  "regions that pass the state": [split(""), `${STATE}, r`, `${EMIT}, r`],
};

function caseOf(block, { gaps = false, scoring = {}, lengths = [9, 4], max = 5 } = {}) {
  const { model } = programOf(`model M {
    data y: real[3]
    data x: real
    data u: real
    param F[p]: real[2, 2]
    param w[p]: real[2]
    param H[p]: real[3, 2]
    param v[p]: real[3]
    segment p: 1..2 ~ Markov() {
      duration ~ Poisson(max: ${max}) per p
      ${block.join("\n")}
    }
  }`);
  const program = new Program({ ...model, scoring });
  const random = randomStream(7);
  const frames = sumOver(lengths.length, (i) => lengths[i]);
  const [y, x, u] = [3, 1, 1].map((width) => uniforms(random, frames * width, -2, 2));
  if (gaps) for (const at of [7, 18, 19, 20]) y[at] = Number.NaN;
  const data = datasetOf(program.graph, lengths, { y, x, u });
  program.centreOn(data);
  return { program, data, random, theta: randomParameters(program.space, random) };
}

function passOf({ program, data }, theta, between = () => {}) {
  const { engine, scorers, statisticCount } = program.setParameters(theta);
  const sums = new Float64Array(statisticCount);
  let value = 0;
  for (const sequence of sequencesOf(data)) {
    value += engine.expect(sequence, FREE, sums);
    between();
  }
  const statistics = program.completed(sums);
  const gradient = new Float64Array(theta.length);
  for (const scorer of scorers) scorer.addGradient(statistics, gradient);
  const factorSums = statistics.subarray(
    0,
    sumOver(scorers.length, (i) => scorers[i].statisticCount),
  );
  return { value, gradient, factorSums };
}

const kalmanOf = ({ body: { continuousScorer } }) => continuousScorer.inner ?? continuousScorer;

function expectSame(own, other) {
  expectClose(own.value, other.value);
  expectClose(own.factorSums, other.factorSums);
}

describe.each([false, true])("with gaps: %s", (gaps) => {
  test.each(Object.keys(BLOCKS))("the gradient matches finite differences: %s", (name) => {
    const own = caseOf(BLOCKS[name], { gaps });
    const { program, theta, random, data } = own;
    const { gradient } = passOf(own, theta);
    for (const slot of program.space.slots.filter(({ parameter }) => parameter.constraint !== "simplex")) {
      const direction = randomDirection(program.space, slot, random);
      const valueAt = (step) => {
        const { engine } = program.setParameters(theta.map((entry, i) => entry + step * direction[i]));
        return sequencesOf(data).reduce((total, sequence) => total + engine.logLikelihood(sequence, FREE), 0);
      };
      const slope = sumOver(theta.length, (i) => gradient[i] * direction[i]);
      expectClose(slope, (valueAt(1e-5) - valueAt(-1e-5)) / 2e-5, 1e-6);
    }
  });

  const cacheable = Object.keys(BLOCKS).filter((name) => !/varies|pass/.test(name));
  const scorings = [{}, { likelihood: "modified" }, { state: "mean" }, { state: "passed" }];
  test.each(cacheable.flatMap((name) => (/regions/.test(name) ? [{}] : scorings).map((scoring) => [name, scoring])))(
    "cached and uncached agree: %s, %j",
    (name, scoring) => {
      const own = caseOf(BLOCKS[name], { gaps, scoring });
      const cached = passOf(own, own.theta);
      expect(kalmanOf(own.program)).toBeInstanceOf(KalmanScorer);
      kalmanOf(own.program).cacheLength = 0;
      expectSame(cached, passOf(own, own.theta));
    },
  );
});

describe("the cache", () => {
  const long = () => caseOf(BLOCKS["full covariances"], { lengths: [70, 20], max: 60 });

  test("gives the same at any size, into the steady state", () => {
    const own = long();
    own.theta[own.program.space.slot("p.duration.rate").offset] = 55;
    const whole = passOf(own, own.theta);
    for (const length of [0, 2000, 5000, 9000]) {
      kalmanOf(own.program).cacheLength = length;
      expectSame(whole, passOf(own, own.theta));
    }
  });

  test("is refilled when its memory has been taken", () => {
    const own = long();
    const whole = passOf(own, own.theta);
    const spoil = () => leaseLasting(2 ** 16).numbers.fill(Number.NaN);
    expectSame(whole, passOf(own, own.theta, spoil));
  });

  test("need not have room for what another thread summed", () => {
    const own = long();
    const whole = passOf(own, own.theta);
    const scorer = kalmanOf(own.program);
    const shrink = () => {
      scorer.cacheLength = 0;
      scorer.prepare();
    };
    expectSame(whole, passOf(own, own.theta, shrink));
  });
});

test.each([2 ** 20, 0])("a score below its floor ends the pass, with a cache of %i", (length) => {
  const { program, data, theta } = caseOf(BLOCKS["full covariances"]);
  kalmanOf(program).cacheLength = length;
  const scorer = kalmanOf(program.setParameters(theta)).open(sequencesOf(data)[0]);
  const reach = { variant: program.body.variants.at(1), from: 2, most: 5 };
  const [all, cut] = [new Float64Array(5), new Float64Array(5)];
  scorer.addScores(reach, all);
  scorer.addScores(reach, cut, all.with(2, all[2] + 1));
  expect([...cut]).toEqual([all[0], all[1], -Infinity, -Infinity, -Infinity]);
});
