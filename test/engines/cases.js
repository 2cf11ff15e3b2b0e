import fc from "fast-check";
import { expect } from "vitest";
import { product, valuesOf } from "../../src/ir/lookup.js";
import { argumentsOf, selectorsIn } from "../../src/ir/walk.js";
import { sizeOf } from "../../src/planner/chain-layout.js";
import { sequenceAt } from "../../src/runtime/dataset.js";
import { Enumeration } from "../../src/runtime/engines/reference/enumeration.js";
import { Unrolled } from "../../src/runtime/engines/reference/unroll.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { EFFORT } from "../support/effort.js";
import { chainEngineOf, programOf, randomDataset, randomParameters } from "../support/programs.js";
import { diceOf, randomChainModel } from "../support/random-models.js";

export { EFFORT };
export const TIMEOUT = 60_000 * EFFORT;

export const BUDGETS = [
  undefined,
  undefined,
  { block: 1, window: 1 },
  { block: 1, window: 40 },
  { block: 20, window: 150 },
];

export const present = (name) => ({ op: "variable", name, lag: 0 });

export function randomClamps({ graph, model }, length, dice) {
  const maps = selectorsIn(model.factors.flatMap(argumentsOf)).filter(({ op }) => op === "map");
  return dice
    .some(
      [...graph.variables.filter(({ type }) => type.kind === "discrete").map(({ name }) => present(name)), ...maps],
      2,
    )
    .map((of) => ({
      of,
      values: new Float64Array(length).map(() =>
        dice.chance(0.5) ? dice.between(0, valuesOf(graph, of).length - 1) : Number.NaN,
      ),
      mismatch: dice.pick([-Infinity, -Infinity, -1.5, 0.8]),
    }));
}

/** A program set to its parameters, with one sequence, its engine, and the reference to hold it against. */
export function caseOf(program, theta, sequence, { conditions = { clamps: [] }, temperature = 1, budget } = {}) {
  const { segments, gaussian } = program.plan;
  const engine = segments || gaussian ? program.engine : chainEngineOf(program, budget);
  program.centreOn(sequence.data);
  engine.setParameters(theta, temperature);
  const referenceAt = (values) =>
    new Enumeration(new Unrolled(program.model, values, sequence), conditions, temperature);
  return { program, theta, sequence, conditions, temperature, engine, referenceAt, reference: referenceAt(theta) };
}

/** The sequence is the middle one of three, and short enough to have at most `worlds` assignments. */
function randomCase(source, dice, { worlds = 3000, wide = false, tempers = true, outliers = 0 }) {
  const program = programOf(source);
  const { graph, space } = program;
  const count = (scope) => product(graph.variables.filter((v) => v.scope === scope).map((v) => sizeOf(graph, v)));
  const fits = Math.floor(Math.log((wide ? 2 * worlds : worlds) / count("sequence")) / Math.log(count("frame")));
  const longest = Math.max(1, Math.min(7, fits));
  const length = dice.chance(0.8) ? longest : dice.between(1, longest);
  const data = randomDataset(graph, [2, length, 1], dice, { missing: dice.pick([0, 0.2]), outliers });
  return caseOf(program, randomParameters(space, dice.random), sequenceAt(data, 1), {
    conditions: { clamps: dice.chance(0.5) ? randomClamps(program, length, dice) : [], isOpen: dice.chance(0.15) },
    temperature: tempers ? dice.pick([1, 1, 0.4, 2.5]) : 1,
    budget: dice.pick(BUDGETS),
  });
}

/** Checks `runs` generated cases, the same ones every time. A failure shows the model's text. */
export function forGeneratedCases(name, runs, options, check) {
  return forSeeds(name, runs, (dice, note) => {
    const wide = dice.chance(0.25);
    const source = randomChainModel(dice.random, { wide });
    note(source);
    check(randomCase(source, dice, { ...options, wide }), dice);
  });
}

/** A failure shows all that `run` has noted. Returns each run's notes. */
export function forSeeds(name, runs, run) {
  const noted = [];
  const property = fc.property(fc.noBias(fc.noShrink(fc.nat())), (seed) => {
    const notes = [];
    try {
      run(diceOf(randomStream(seed, name)), (text) => notes.push(text));
    } catch (problem) {
      problem.message += `\n${notes.join("\n")}`;
      throw problem;
    }
    noted.push(notes.join("\n"));
  });
  fc.assert(property, { seed: 1, numRuns: runs * EFFORT, includeErrorInReport: true });
  return noted;
}

/** Each pattern matches the notes of at least two runs. */
export function expectKindsMet(noted, patterns) {
  expect(patterns.filter((pattern) => noted.filter((text) => text.match(pattern)).length < 2)).toEqual([]);
}
