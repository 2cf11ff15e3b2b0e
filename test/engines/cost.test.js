import { expect, test, vi } from "vitest";
import { sequenceAt } from "../../src/runtime/dataset.js";
import { generatedStepper } from "../../src/runtime/engines/chain/generated-stepper.js";
import { isDense, isNarrow } from "../../src/runtime/engines/chain/steppers.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { range, sumOver } from "../support/numbers.js";
import { programOf, randomDataset, randomParameters } from "../support/programs.js";
import { diceOf } from "../support/random-models.js";
import { checkBestPaths, checkGradient, checkSmoothing } from "./agreement.js";
import { caseOf, present } from "./cases.js";

const dice = diceOf(randomStream(1, "cost"));

function prepared(statements, frames, clamps = []) {
  const program = programOf(`model Costed {\ndata y: real\n${statements.join("\n")}\n}`);
  const sequence = sequenceAt(randomDataset(program.graph, [frames], dice), 0);
  return caseOf(program, randomParameters(program.space, dice.random), sequence, { conditions: { clamps } });
}

/** Runs an E-step, and counts the networks that it built and the densities that it took. */
function workOf(statements, frames, clamps) {
  const { program, engine, sequence, conditions } = prepared(statements, frames, clamps);
  const score = vi.spyOn(
    program.scorers.find(({ factor }) => factor.name === "y"),
    "score",
  );
  expect(engine.expect(sequence, conditions, new Float64Array(program.statisticCount))).toBeGreaterThan(-Infinity);
  return {
    arcs: [...engine.bank.members.values()].map(({ network }) => network.sources.length),
    densities: sumOver(score.mock.calls.length, (i) => score.mock.calls[i][2].length),
  };
}

test("a sparse topology costs its arcs", () => {
  const work = workOf(["state s: 1..300 ~ Markov(topology: leftToRight)", "emit y ~ Normal() per s"], 10);
  expect(work).toEqual({ arcs: [2 * 300 - 1], densities: 10 * 300 });
});

test("a product of chains costs a layer for each, not the square of its joint states", () => {
  const chains = ["a", "b", "c"].map((name) => `state ${name}: 1..6 ~ Markov()`);
  expect(workOf([...chains, "emit y ~ Normal() per a, b, c"], 3).arcs).toEqual([3 * 6 ** 4]);
});

const BANK = [
  "latent word: 1..20 ~ Categorical()",
  "state part: 1..5 ~ Markov(topology: leftToRight) per word",
  "state mix: 1..2 ~ Categorical() per word, part",
  "emit y ~ Normal() per mix, part, word",
];

test("a bank costs the sum of its members: once for their weights, and once for their posteriors", () => {
  const { arcs, densities } = workOf(BANK, 8);
  expect(arcs).toEqual(range(20).fill(9));
  expect(densities).toBeLessThanOrEqual(2 * 20 * 8 * 10);
});

test("a labelled sequence builds and scores its own class alone", () => {
  const label = { of: present("word"), values: new Float64Array(8).fill(13), mismatch: -Infinity };
  expect(workOf(BANK, 8, [label])).toEqual({ arcs: [9], densities: 8 * 10 });
});

test.each([
  ["narrow", ["state s: 1..3 ~ Markov()"]],
  ["narrow", ["state s: 1..4 ~ Markov()"]],
  ["generated", ["state s: 1..5 ~ Markov()"]],
  ["dense", ["state s: 1..9 ~ Markov()"]],
  ["sparse", ["state s: 1..18 ~ Markov(topology: bakis)"]],
  ["sparse", ["state r: 1..3 ~ Markov()", "state s: 1..4 ~ Markov() per r"]],
])("the %s stepper serves %j, and agrees with the reference", (stepper, states) => {
  const made = prepared([...states, "emit y ~ Normal() per s"], 3);
  for (const check of [checkSmoothing, checkBestPaths, checkGradient]) check(made, dice);
  const { network } = made.engine.bank.members.get(0);
  const suits = {
    narrow: isNarrow(network),
    generated: generatedStepper(network),
    dense: isDense(network),
    sparse: true,
  };
  expect(Object.keys(suits).find((kind) => suits[kind])).toBe(stepper);
});
