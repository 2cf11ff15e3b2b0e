import { describe, expect, test } from "vitest";
import { compile } from "../../../src/api/index.js";
import { sequenceAt } from "../../../src/runtime/dataset.js";
import { logSumExp } from "../../../src/runtime/log-sums.js";
import { randomStream, standardGamma, standardNormal } from "../../../src/stdlib/numerics/random.js";
import { expectClose, range, uniforms } from "../../support/numbers.js";
import { datasetOf, programOf } from "../../support/programs.js";
import { caseOf, FREE, labelled, modelOf, SWITCHING } from "./cases.js";

function expectRising(trace) {
  expect(trace.length).toBeGreaterThan(2);
  expect(Math.min(...trace.slice(1).map((value, i) => value - trace[i]))).toBeGreaterThan(-1e-8);
}

describe("a correction", () => {
  const statements = `data y: real; data x: real; state s: 1..2 ~ Markov(); param a[s]: real; param b: real; param c: real
    state z: real ~ Normal(a[s] * z[t-1] + b * z[t-2] + c * x); emit y ~ Normal(z + c * z[t-1])`;

  test("weighs each path by its quadratic form, under labels and under mean field", () => {
    const { program, theta, sequence, random } = caseOf(statements, { length: 4, missing: 0 });
    const corrections = new Float64Array(program.correctionCount);
    const linear = program.scorers.filter(({ inputs }) => inputs);
    for (const {
      cells,
      mean: { basis },
      correctionOffset,
    } of linear) {
      for (const cell of range(cells.count)) {
        for (const row of range(2).map(() => uniforms(random, basis, -0.3, 0.3)))
          for (const i of range(basis ** 2))
            corrections[correctionOffset + cell * basis ** 2 + i] += row[i % basis] * row[Math.floor(i / basis)];
      }
    }
    const regimes = [0, 1, 1, 0];
    const labels = labelled("s", regimes);
    const plain = program.engine.logLikelihood(sequence, labels);
    const logs = program.engine.samplePaths(sequence, labels, 3000, random).map(({ values }) => {
      let log = 0;
      for (const scorer of linear) {
        const [frames, { basis, centre }] = [scorer.framesOf(sequence.data), scorer.mean];
        for (const t of range(4).filter((frame) => frames.appliesAt(frame))) {
          const data = frames.terms.length > 0 ? [frames.terms[t] - centre[0]] : [];
          const u = [1, ...data, ...scorer.inputs.map(({ lag }) => values.get("z")[t - lag])];
          const first = scorer.correctionOffset + (scorer.cells.count > 1 ? regimes[t] : 0) * basis ** 2;
          for (const i of range(basis ** 2))
            log -= 0.5 * corrections[first + i] * u[i % basis] * u[Math.floor(i / basis)];
        }
      }
      return log;
    });
    const { engine } = program.setParameters(theta, 1, corrections);
    const corrected = engine.logLikelihood(sequence, labels);
    expect(plain - corrected).toBeGreaterThan(0.3);
    expectClose(corrected - plain, logSumExp(logs) - Math.log(logs.length), 0.02);
    const allBut = { clamps: labels.clamps.map((clamp) => ({ ...clamp, mismatch: -100 })) };
    expectClose(engine.logLikelihood(sequence, allBut), corrected, 1e-9);
  });
});

const VARIANCE = "~ InverseGamma(shape: 6, scale: 3)";
const COEFFICIENT = "~ Normal(0.5, variance: 0.05)";
const FIRST = "start z ~ Normal(0, variance: 1)";

// biome-ignore format: a model a line
describe.each([
  ["a local level", `state z: real ~ Normal(z[t-1]); start z ~ Diffuse(); emit y ~ Normal(z); prior z.variance ${VARIANCE}`],
  ["an autoregression in noise", `param a: real; state z: real ~ Normal(a * z[t-1]); ${FIRST}; emit y ~ Normal(z); prior a ${COEFFICIENT}; prior z.variance ${VARIANCE}`],
  ["a factor", `param h: real[2]; state z: real ~ Normal(0.7 * z[t-1], variance: 1); ${FIRST}; emit y ~ Normal(h * z); prior h ${COEFFICIENT}`, 2],
  ["a regression with a level", `data x: real; param b: real; state z: real ~ Normal(z[t-1], variance: 0.1); ${FIRST}; emit y ~ Normal(z + b * x); prior b ${COEFFICIENT}`],
  ["a switching autoregression", `state s: 1..2 ~ Categorical([0.5, 0.5]); param a[s]: real; state z: real ~ Normal(a[s] * z[t-1], variance: 1); ${FIRST}; emit y ~ Normal(z); prior a ${COEFFICIENT}`, 1, 3],
])("variational Bayes on %s", (_, statements, width = 1, length = 8) => {
  test("never falls, and ends just below the evidence", async () => {
    const source = modelOf(`data y: real${width > 1 ? "[2]" : ""}; ${statements}; prior y.variance ${VARIANCE}`);
    const random = randomStream(1, "evidence");
    const [y, x] = [[...uniforms(random, length * width, -1.5, 1.5).with(1, Number.NaN)], [...uniforms(random, length, 1, 3)]];
    const rows = width > 1 ? range(length).map((t) => y.slice(2 * t, 2 * t + 2)) : y;
    const { result } = await compile(source).fit({ y: rows, x }, { method: "vb", restarts: 1, threads: 1 });
    expectRising(result.trace);

    const program = programOf(source);
    const sequence = sequenceAt(datasetOf(program.graph, [length], { y, x }), 0);
    const paths = program.plan.switching ? range(2 ** length).map((bits) => labelled("s", range(length).map((t) => (bits >> t) & 1))) : [FREE];
    const logs = range(program.plan.switching ? 300 : 1000).map(() => {
      const theta = program.space.slots.flatMap(({ parameter, size }) =>
        range(size).map(() => parameter.constraint === "real" ? 0.5 + Math.sqrt(0.05) * standardNormal(random) : 3 / standardGamma(6, random)));
      const { engine } = program.setParameters(Float64Array.from(theta));
      return logSumExp(paths.map((conditions) => engine.logLikelihood(sequence, conditions)));
    });
    const gap = logSumExp(logs) - Math.log(logs.length) - result.elbo;
    expect(gap).toBeGreaterThan(0);
    expect(gap).toBeLessThan(0.7);
  });
});

describe("a fit", () => {
  const level = SWITCHING["a variance, after a flat start"];
  const truth =
    "init s.start = [0.5, 0.5]; init s.trans = [[0.98, 0.02], [0.02, 0.98]]; init z.variance = [0.2, 10]; init y.variance = 1";
  const generator = compile(modelOf(`${level.replace("Diffuse()", "Normal(0, variance: 1)")}; ${truth}`));

  test("finds a local level's two variances unaided, and answers every query", async () => {
    const data = generator.sample({ length: 1000, seed: 1 });
    const fitted = await compile(modelOf(level)).fit(data, { threads: 1, restarts: 1 });
    expectRising(fitted.result.trace);
    const variances = [...fitted.params["z.variance"].toSorted((a, b) => a - b), fitted.params["y.variance"]];
    expectClose(variances.map(Math.log), [0.2, 10, 1].map(Math.log), 0.4);
    const { s } = fitted.decode(data);
    const agreement = range(1000).filter((t) => String(s[t]) === String(data.s[t])).length / 1000;
    expect(Math.max(agreement, 1 - agreement)).toBeGreaterThan(0.9);
    const ahead = fitted.forecast(data, { steps: 3 })["y.variance"];
    expect(ahead[2]).toBeGreaterThan(ahead[0]);
    const standardised = [...fitted.residuals(data)["y.standardised"]].slice(1);
    expectClose(
      standardised.reduce((sum, value) => sum + value ** 2 / standardised.length, 0),
      1,
      0.2,
    );
  });

  test.each(["em", "vb", "viterbi"])("by %s never falls", async (method) => {
    const data = generator.sample({ length: 100, seed: 2 });
    const model = compile(modelOf(SWITCHING["a coefficient"]));
    expectRising((await model.fit(data, { method, iterations: 30, restarts: 1, threads: 1 })).result.trace);
  });
});
