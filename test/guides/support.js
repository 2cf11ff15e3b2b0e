import { tablesOf } from "../../src/api/data.js";
import { compileSource } from "../../src/compiler/compile.js";
import { TrellisError } from "../../src/diagnostics/trellis-error.js";
import { bind } from "../../src/runtime/binding/bind.js";
import { drawNets } from "../../src/runtime/learners/start/nets.js";
import { neutralValues } from "../../src/runtime/learners/start/neutral.js";
import { Passes } from "../../src/runtime/parallel/passes.js";
import { Program } from "../../src/runtime/program.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";

export const model = (...statements) => `model M {\n${statements.join("\n")}\n}`;
export const sum = (values) => values.reduce((a, b) => a + b, 0);

export const NETS = `data y: real[2]
net centre = mlp(size: 2, hidden: 3, activation: tanh)
net spread = linear(size: 2)
net decoder = mlp(size: 2, hidden: 3, activation: tanh)
guide x ~ Normal(centre(y), variance: exp(spread(y)))
emit y ~ Normal(decoder(x))`;

export const loop = (units, family = "Normal") => `segment unit: 1..${units} ~ Categorical() {
state part: 1..2 ~ Markov(topology: leftToRight) per unit
state x: real[2] ~ ${family}() per unit, part
}`;

/** x is y, give or take `variance`, and the decoder's factor is the constant `BLIND`. */
export const identityGuide = (variance) => `data y: real[2]
data zero: real
net e = linear(size: 2)
fix e.weights = identity(2)
fix e.bias = 0
guide x ~ Normal(e(y), variance: ${variance})
emit zero ~ Normal(0 * x[1], variance: 1)`;
export const BLIND = -0.5 * Math.log(2 * Math.PI);
export const entropyOf = (variances) => sum(variances.map((v) => 0.5 * Math.log(2 * Math.PI * Math.E * v)));

export function randomRows(sequences, length) {
  const random = randomStream(1, "rows");
  return Array.from({ length: sequences * length }, (_, i) => ({
    sequence: Math.floor(i / length),
    y: [standardNormal(random) + (i % 6 < 3 ? 2 : -1), standardNormal(random)],
    zero: 0,
  }));
}

/** A model on some data, at uneven parameters. */
export function passesOf(source, rows) {
  const { graph, diagnostics } = compileSource(source, { file: "m.trl" });
  if (!graph) throw new TrellisError(diagnostics);
  const bound = bind(graph, tablesOf(rows), graph.labels);
  const program = new Program(bound.graph);
  const random = randomStream(2, "parameters");
  const theta = neutralValues(program.space, random, 0.5);
  const isFree = program.space.freeEntries();
  drawNets({ program, data: bound.data }, theta, random);
  for (const { offset, size, parameter } of program.space.slots) {
    const change = { real: () => 0.5 * standardNormal(random), positive: random, covariance: () => 0.3 };
    for (let i = offset; i < offset + size; i++) if (isFree[i]) theta[i] += change[parameter.constraint]?.() ?? 0;
  }
  return { program, passes: new Passes(program, bound.data), theta };
}
