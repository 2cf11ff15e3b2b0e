import { sequenceAt } from "../../../src/runtime/dataset.js";
import { Enumeration } from "../../../src/runtime/engines/reference/enumeration.js";
import { Unrolled } from "../../../src/runtime/engines/reference/unroll.js";
import { randomStream } from "../../../src/stdlib/numerics/random.js";
import { programOf, randomDataset, randomParameters } from "../../support/programs.js";
import { diceOf } from "../../support/random-models.js";

export const FREE = { clamps: [] };
export const modelOf = (statements) => `model M {\n${statements.replaceAll("; ", "\n")}\n}`;
const CHAIN = "state s: 1..2 ~ Markov()";

export const SWITCHING = {
  "a coefficient": `data y: real; ${CHAIN}; param a[s]: real; state z: real ~ Normal(a[s] * z[t-1]) per s; emit y ~ Normal(z) per s`,
  "a variance, after a flat start": `data y: real; ${CHAIN}; state z: real ~ Normal(z[t-1]) per s; start z ~ Diffuse(); emit y ~ Normal(z)`,
  "noise, beside a learned loading on a flat start": `data y: real[2]; ${CHAIN}; param h: real[2]; state z: real ~ Normal(z[t-1])
    start z ~ Diffuse(); emit y ~ Normal(h * z) per s`,
  "matrices and covariances": `data y: real[3]; ${CHAIN}; param F[s]: real[2, 2]; param H[s]: real[3, 2]; param b[s]: real[3]
    state z: real[2] ~ MvNormal(F[s] * z[t-1]) per s; emit y ~ MvNormal(H[s] * z + b[s]) per s`,
  "two lags, a regressor and an earlier regime": `data y: real; data x: real; ${CHAIN}; param a[s]: real; param b[s]: real; param c: real
    state z: real ~ Normal(a[s] * z[t-1] + c * z[t-2] + b[s[t-1]] * x); emit y ~ Normal(z + z[t-1])`,
  "outliers, on a stationary state": `data y: real; state s: 1..2 ~ Categorical(); param a: real; init a = 0.6
    state z: real ~ Normal(a * z[t-1]); start z ~ Stationary(); emit y ~ Normal(z) per s`,
  "a loading that varies with data": `data y: real; data x: real; ${CHAIN}; param h[s]: real
    state z: real ~ Normal(z[t-1]); emit y ~ Normal(h[s] * x * z) per s`,
  "a drift, beside a noiseless state, a continuous latent and counts": `data y: real; data n: int; ${CHAIN}; param d[s]: real
    latent m: real ~ Normal(); state v: real ~ Normal(d[s]); state z: real ~ Normal(z[t-1] + v, variance: 0)
    emit y ~ Normal(z + m); emit n ~ Poisson() per s`,
  "a chain under a latent": `data y: real; latent c: 1..2 ~ Categorical(); ${CHAIN} per c; param a[c]: real
    state z: real ~ Normal(a[c] * z[t-1]) per c, s; emit y ~ Normal(z) per c`,
};

export const BANK = `data y: real; latent c: 1..3 ~ Categorical(); param a[c]: real
  state z: real ~ Normal(a[c] * z[t-1]) per c; emit y ~ Normal(z) per c`;

export function caseOf(statements, { length = 5, seed = 1, missing = 0.15, change = () => {} } = {}) {
  const program = programOf(modelOf(statements));
  const random = randomStream(seed, statements);
  const theta = randomParameters(program.space, random);
  change(theta, program.space);
  const data = randomDataset(program.graph, [length], diceOf(random), { missing });
  const sequence = sequenceAt(data, 0);
  program.centreOn(data);
  program.setParameters(theta);
  const exact = (conditions = FREE) => new Enumeration(new Unrolled(program.graph, theta, sequence), conditions, 1);
  return { program, engine: program.engine, theta, sequence, random, exact };
}

export const labelled = (name, values) => ({
  clamps: [{ of: { op: "variable", name, lag: 0 }, values: Float64Array.from(values), mismatch: -Infinity }],
});
