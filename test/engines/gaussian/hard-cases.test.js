import { afterEach, expect, test, vi } from "vitest";
import { Arena } from "../../../src/kernels/arena.js";
import { sequenceAt } from "../../../src/runtime/dataset.js";
import { Filter } from "../../../src/runtime/engines/gaussian/filter.js";
import { GaussianEngine } from "../../../src/runtime/engines/gaussian/gaussian-engine.js";
import { KernelFrames } from "../../../src/runtime/engines/gaussian/kernel-frames.js";
import { randomStream } from "../../../src/stdlib/numerics/random.js";
import { expectClose, range, sumOver, uniforms } from "../../support/numbers.js";
import { datasetOf, programOf } from "../../support/programs.js";
import { diceOf } from "../../support/random-models.js";
import { checkFiltering, checkGradient, checkPrediction, checkSampling, checkSmoothing } from "./agreement.js";
import { FREE, writtenCase } from "./cases.js";

const dice = diceOf(randomStream(1, "hard Gaussian cases"));
const noise = (count, size = 1) => uniforms(dice.random, count, -size, size);
const everyOther = (table, first) => table.filter((_, i) => i % 2 === first);

afterEach(() => vi.restoreAllMocks());

/** For sequences too long for the reference. */
function engineFor(statements, columns, length, budget) {
  const program = programOf(`model Long {\n${statements.join("\n")}\n}`);
  const engine = new GaussianEngine(program.plan.gaussian, program.scorers, budget);
  engine.setParameters(program.space.givenValues());
  return { engine, sequence: sequenceAt(datasetOf(program.graph, [length], columns), 0) };
}

test("the engine and the reference give a scalar model's known figures", () => {
  const made = writtenCase(
    [
      "data y: real",
      "state z: real ~ Normal(0.8 * z[t-1] + 0.1, variance: 0.5)",
      "start z ~ Normal(0, variance: 1)",
      "emit y ~ Normal(2 * z - 0.5, variance: 0.25)",
    ],
    { y: [1, 2, 0.5] },
    3,
  );
  const { dense } = made.reference;
  const expected = [0.74816452, 0.05510786, 1.14777966, 0.05263786, 0.55758041, 0.05597146];
  const { logLikelihood, marginals } = made.engine.smooth(made.sequence, FREE);
  expectClose([logLikelihood, dense.logLikelihood()], [-5.1585105042, -5.1585105042], 1e-10);
  for (const found of [marginals, dense.smoothed()]) expectClose(found.get("z"), expected, 1e-8);
  const { covariance } = dense.posterior(range(3).map((t) => ["z", t]));
  expectClose([covariance(0, 1), covariance(1, 2)], [0.00460725, 0.00467892], 1e-8);
  checkSampling(made, dice);
});

test("under a flat start, a random walk seen exactly has the likelihood of its differences", () => {
  const statements = ["state z: real ~ Normal(z[t-1], variance: 2)", "start z ~ Diffuse()"];
  const made = writtenCase(["data y: real", ...statements, "emit y ~ Normal(3 * z, variance: 0)"], { y: [5, 8, 2] }, 3);
  expectClose(made.reference.logLikelihood, -Math.log(2 * Math.PI * 18) - (9 + 36) / 36);
  checkSmoothing(made);
});

test("under a stationary start, an autoregression's first value has the variance of the long run", () => {
  const statements = ["state z: real ~ Normal(0.6 * z[t-1] + 2, variance: 0.64)", "start z ~ Stationary()"];
  const made = writtenCase(["data y: real", ...statements, "emit y ~ Normal(z, variance: 0)"], { y: [7] }, 1);
  expectClose(made.reference.logLikelihood, -0.5 * Math.log(2 * Math.PI) - 2);
  checkSmoothing(made);
});

test.each([undefined, 1, 1500])(
  "the steady state is reached, left at gaps and regained, at a budget of %s",
  (budget) => {
    const y = noise(2 * 130)
      .fill(Number.NaN, 90, 94)
      .fill(Number.NaN, 171, 172);
    const statements = [
      "data y: real[2]",
      "state z: real ~ Normal(0.9 * z[t-1] + 0.1)",
      "start z ~ Diffuse()",
      "emit y ~ Normal([2, -1] * z)",
      "init z.variance = 1",
      "init y.variance = [0.2, 0.5]",
    ];
    const made = writtenCase(statements, { y }, 130, { budget });
    const steps = vi.spyOn(Filter.prototype, "covarianceStep");
    made.engine.logLikelihood(made.sequence, FREE);
    if (!budget) expect(steps.mock.calls.length).toBeLessThan(40);
    for (const check of [checkSmoothing, checkFiltering, checkPrediction, checkGradient]) check(made, dice);
  },
);

test.each([
  ["Diffuse()", "1"],
  ["Diffuse()", "1 + 0 * x"],
  ["Normal(0, variance: 1e17)", "1"],
  ["Normal(0, variance: 1)", "1"],
])(
  "constant coefficients that start %s give least squares on regressors of 10⁷, at a variance of %s",
  (start, variance) => {
    const [x, y] = [noise(2 * 40, 1e7), noise(40)];
    const { engine, sequence } = engineFor(
      [
        "data y: real",
        "data x: real",
        "data w: real",
        "state b: real[2] ~ Normal(b[t-1], variance: 0)",
        `start b ~ ${start}`,
        `emit y ~ Normal(x * b[1] + w * b[2], variance: ${variance})`,
      ],
      { y, x: x.subarray(0, 40), w: x.subarray(40) },
      40,
    );
    const sum = (a, i, b, j) => sumOver(40, (t) => a[i + t] * b[j + t]) / 1e14;
    const [xx, xw, ww, xy, wy] = [
      sum(x, 0, x, 0),
      sum(x, 0, x, 40),
      sum(x, 40, x, 40),
      sum(x, 0, y, 0),
      sum(x, 40, y, 0),
    ];
    const row = [1e7 * (ww * xy - xw * wy), 1e7 * (xx * wy - xw * xy), ww, xx].map(
      (entry) => entry / (xx * ww - xw * xw),
    );
    const found = engine.smooth(sequence, FREE).marginals.get("b");
    expectClose(
      found.map((value, i) => value * (i % 4 < 2 ? 1e7 : 1e14)),
      range(40).flatMap(() => row),
      1e-10,
    );
  },
);

test("a flat start is seen through noise that is singular only up to rounding", () => {
  for (const _ of range(20)) {
    const statements = [
      "data y: real[3]",
      `let root = ${JSON.stringify(range(3).map(() => [...noise(2)]))}`,
      "latent c: real ~ Normal(0, variance: 1)",
      "state z: real ~ Normal(z[t-1] + c, variance: 0)",
      "start z ~ Diffuse()",
      "emit y ~ MvNormal([1, 2, -1] * z, covariance: root * transpose(root))",
    ];
    checkSmoothing(writtenCase(statements, { y: noise(6) }, 2));
  }
});

test.each([undefined, 3000])(
  "scattered gaps give in the kernel what frame-by-frame steps give, at a budget of %s",
  (budget) => {
    const y = noise(3 * 900).map((value, i) => ((i * i) % 23 < 4 ? Number.NaN : value));
    const [fused, stepped] = ["", " + 0 * x"].map((regressor) => {
      const statements = [
        "data y: real[3]",
        "data x: real",
        "state z: real[2] ~ Normal([[0.5, 0.3], [-0.2, 0.7]] * z[t-1] + 0.1 * z[t-2] + [1, -2], variance: 1)",
        "start z ~ Diffuse()",
        `emit y ~ MvNormal([[1, 0], [2, 1], [0, -3]] * z + [4, 0, 1]${regressor}, covariance: [[1, 0.3, 0], [0.3, 2, 1], [0, 1, 3]])`,
      ];
      const { engine, sequence } = engineFor(statements, { y, x: noise(900) }, 900, budget);
      const steps = vi.spyOn(Filter.prototype, "covarianceStep").mockClear();
      const { logLikelihood, marginals } = engine.smooth(sequence, FREE);
      if (!budget) expect(steps.mock.calls.length < 150).toBe(!regressor);
      const [{ values }] = engine.samplePaths(sequence, FREE, 1, randomStream(1, "path"));
      return [logLikelihood, engine.logLikelihood(sequence, FREE), ...marginals.get("z"), ...values.get("z")];
    });
    expectClose(fused, stepped, 1e-10);
  },
);

test.each([undefined, 700, 5000])(
  "a long steady state gives what frame-by-frame steps give, at a budget of %s",
  (budget) => {
    const y = noise(3 * 1500)
      .fill(Number.NaN, 1800, 1806)
      .fill(Number.NaN, 3001, 3002);
    const [steady, stepped] = ["", " + 0 * x"].map((regressor) => {
      const statements = [
        "data y: real[3]",
        "data x: real",
        "state z: real[2] ~ Normal([[0.5, 0.3], [-0.2, 0.7]] * z[t-1] + 0.1 * z[t-2] + [1, -2], variance: 1)",
        "start z ~ Diffuse()",
        `emit y ~ Normal([[1, 0], [2, 1], [0, -3]] * z + [4, 0, 1]${regressor}, variance: [0.2, 0.5, 1])`,
      ];
      const { engine, sequence } = engineFor(statements, { y, x: noise(1500) }, 1500, budget);
      const kernel = vi.spyOn(KernelFrames.prototype, "steady").mockClear();
      const { logLikelihood, marginals } = engine.smooth(sequence, FREE);
      if (!budget)
        expect(sumOver(kernel.mock.calls.length, (i) => kernel.mock.results[i].value) > 1300).toBe(!regressor);
      return [logLikelihood, engine.logLikelihood(sequence, FREE), ...marginals.get("z")];
    });
    expectClose(steady, stepped, 1e-12);
  },
);

const TREND = (start, slopeNoise, emitNoise) => [
  "data y: real",
  `state slope: real ~ Normal(slope[t-1], variance: ${slopeNoise})`,
  "state level: real ~ Normal(level[t-1] + slope[t-1], variance: 0)",
  `start slope ~ ${start}`,
  `start level ~ ${start}`,
  `emit y ~ Normal(level, variance: ${emitNoise})`,
];

test("a start variance of 10¹⁷ smooths as a flat start does", () => {
  const y = noise(300).fill(Number.NaN, 1, 4);
  const [vague, flat] = ["Normal(0, variance: 1e17)", "Diffuse()"].map((start) => {
    const { engine, sequence } = engineFor(TREND(start, 0.01, 1), { y }, 300);
    return engine.smooth(sequence, FREE).marginals;
  });
  for (const [name, table] of flat) expectClose(vague.get(name), table, 1e-12, name);
});

test.each([
  ["Diffuse()", 1e-14, 1e6],
  ["Diffuse()", 1e8, 1e-12],
  ["Diffuse()", 0, 1e-12],
  ["Normal(0, variance: 1e17)", 1e-10, 0],
  ["Normal(0, variance: 1e17)", 1e-18, 1e-9],
  ["Normal(0, variance: 1e-20)", 1e10, 1e-10],
])(
  "a trend that starts %s, with noises of %d and %d, has variances from 0 to the filter's",
  (start, slopeNoise, emitNoise) => {
    const y = noise(2000).fill(Number.NaN, 700, 1100);
    const { engine, sequence } = engineFor(TREND(start, slopeNoise, emitNoise), { y }, 2000);
    const [smoothed, filtered] = [engine.smooth(sequence, FREE), engine.filter(sequence, FREE)];
    expect(Number.isFinite(smoothed.logLikelihood)).toBe(true);
    for (const [name, table] of smoothed.marginals) {
      const most = everyOther(filtered.marginals.get(name), 1);
      const isWithin = (variance, t) => variance >= 0 && variance <= most[t] * (1 + 1e-6) + 1e-15 * slopeNoise;
      expect(everyOther(table, 1).findIndex((variance, t) => !isWithin(variance, t))).toBe(-1);
      expect(everyOther(table, 0).every(Number.isFinite)).toBe(true);
    }
  },
);

test.each([0, 0.3])("scoring takes memory independent of length, with a share of %d missing", (missing) => {
  const footprint = (length) => {
    const y = noise(length).map((value) => (dice.chance(missing) ? Number.NaN : value));
    const { engine, sequence } = engineFor(TREND("Diffuse()", 0.1, 1), { y }, length);
    const run = vi.spyOn(Filter.prototype, "run");
    const fill = vi.spyOn(Filter.prototype, "fill");
    const firsts = new Map();
    const { take } = Arena.prototype;
    Arena.prototype.take = function (count) {
      if (!firsts.has(this)) firsts.set(this, this.top);
      return take.call(this, count);
    };
    try {
      expect(Number.isFinite(engine.logLikelihood(sequence, FREE))).toBe(true);
    } finally {
      Arena.prototype.take = take;
    }
    const kept = [
      ...run.mock.results.flatMap(({ value }) => value),
      ...fill.mock.calls.flatMap(([{ spells }]) => spells),
    ];
    vi.restoreAllMocks();
    return { capacities: [...firsts].map(([{ end }, first]) => end - first), kept: kept.length };
  };
  const short = footprint(2000);
  expect(short.capacities.length).toBeGreaterThan(0);
  expect(short.kept).toBe(0);
  expect(footprint(100_000)).toEqual(short);
});
