import { product, valuesOf } from "../../../src/ir/lookup.js";
import { selectorsIn } from "../../../src/ir/walk.js";
import { sequenceAt } from "../../../src/runtime/dataset.js";
import { sizeOf } from "../../../src/runtime/engines/reference/worlds.js";
import { range } from "../../support/numbers.js";
import { programOf, randomDataset, randomParameters } from "../../support/programs.js";
import { randomSegmentModel } from "../../support/random-segment-models.js";
import { BUDGETS, caseOf, forSeeds, present, randomClamps } from "../cases.js";

/** Over the label or a map of it. It may be ambiguous, have dead ends, or accept nothing. */
function randomAutomaton({ model }, dice) {
  const maps = selectorsIn(model.factors.flatMap((factor) => Object.values(factor.arguments)));
  const of = dice.pick([present("p"), ...maps.filter(({ domain }) => domain === "group")]);
  const states = dice.between(1, 3);
  const weight = () => dice.pick([0, 2 * dice.random() - 1.5]);
  const arcs = range(dice.between(states + 1, 2 * states + 1)).map((i) => ({
    from: i % states,
    to: dice.between(0, states - 1),
    value: dice.between(0, valuesOf(model, of).length - 1),
    logWeight: weight(),
  }));
  return { of, arcs, finals: range(states).map(() => (dice.chance(0.25) ? -Infinity : weight())) };
}

/** The longest sequence, up to 7 frames, that has at most so many assignments. A third frame is worth more of them. */
function longestWithin({ model }, worlds) {
  const count = (test) => product(model.variables.filter(test).map((variable) => sizeOf(model, variable)));
  const once = count(({ scope, within }) => scope === "sequence" && !within);
  const variants = count(({ name, scope, within }) => name === "p" || (scope === "sequence" && within));
  const states = count(({ scope }) => scope === "frame");
  const fits = (length) =>
    once * variants * (1 + variants) ** (length - 1) * states ** length <= worlds * (length === 3 ? 3 : 1);
  return range(8).findLast((length) => length <= 2 || fits(length));
}

function randomConditions(program, length, dice, { scales = true }) {
  const clamps = dice.chance(0.5) ? randomClamps(program, length, dice) : [];
  if (dice.chance(0.15)) clamps.push({ of: present("p.first"), values: new Float64Array(length), mismatch: -0.7 });
  return {
    clamps,
    isOpen: dice.chance(0.15),
    automaton: dice.chance(0.25) ? randomAutomaton(program, dice) : undefined,
    search: scales && dice.chance(0.2) ? { labelScale: dice.pick([0.5, 3]) } : undefined,
  };
}

/** Clamps every boundary, label and latent to a path drawn from the posterior. */
function timed({ program, engine, sequence, conditions }, dice) {
  const [path] = engine.samplePaths(sequence, conditions, 1, dice.random);
  const steady = program.model.variables.filter(({ scope, type }) => scope !== "frame" && type.kind === "discrete");
  const names = ["p.first", ...steady.map(({ name }) => name)];
  const clamps = path
    ? names.map((name) => ({ of: present(name), values: path.values.get(name), mismatch: -Infinity }))
    : [];
  return { ...conditions, clamps: [...conditions.clamps, ...clamps] };
}

const shown = (value) =>
  JSON.stringify(value, (key, entry) => {
    if (key === "span") return undefined;
    return entry instanceof Float64Array || entry === -Infinity ? String(entry) : entry;
  });

/** Checks `runs` generated models of one kind. A `passed` one has all its segments given, where it is exact. */
export function forSegmentCases(name, kind, runs, options, check) {
  const { worlds = 1500, tempers = true } = options;
  return forSeeds(`${kind} ${name}`, runs, (dice, note) => {
    const source = randomSegmentModel(dice.random, kind, { splits: !options.isRunning });
    note(source);
    const program = programOf(source);
    const longest = longestWithin(program, program.plan.gaussian ? worlds / 8 : worlds);
    const length = dice.chance(0.85) ? longest : dice.between(1, longest);
    const data = randomDataset(program.graph, [2, length, 1], dice, { missing: dice.pick([0, 0, 0.2]) });
    const settings = {
      conditions: randomConditions(program, length, dice, options),
      temperature: tempers ? dice.pick([1, 1, 0.4, 2.5]) : 1,
      budget: dice.pick(BUDGETS),
    };
    const build = () => caseOf(program, theta, sequenceAt(data, 1), settings);
    const theta = randomParameters(program.space, dice.random);
    if (kind === "passed") settings.conditions = timed(build(), dice);
    note(shown({ length, ...settings, data: [...data.streams] }));
    const made = build();
    // A continuous part beside the segments has answers even where they are impossible, and the reference has none.
    const isBeside = program.plan.gaussian && !program.body?.continuous;
    if (options.isRunning && isBeside && made.reference.logLikelihood() === -Infinity) return;
    check(made, dice);
  });
}
