import { discretePart } from "../../../src/planner/chain-layout.js";
import { frameCount, sequenceAt } from "../../../src/runtime/dataset.js";
import { GaussianEngine } from "../../../src/runtime/engines/gaussian/gaussian-engine.js";
import { DenseGaussian } from "../../../src/runtime/engines/reference/dense-gaussian.js";
import { Enumeration } from "../../../src/runtime/engines/reference/enumeration.js";
import { Unrolled } from "../../../src/runtime/engines/reference/unroll.js";
import { range } from "../../support/numbers.js";
import { datasetOf, programOf, randomDataset, randomParameters } from "../../support/programs.js";
import { randomGaussianModel } from "../../support/random-gaussian-models.js";
import { forSeeds } from "../cases.js";

export const FREE = { clamps: [] };
const BUDGETS = [undefined, undefined, 1, 300, 3000];
/** Random data is all but impossible under a model that nearly determines it, so such cases are drawn again. */
const WELL_POSED = 3e-3;

/** The two references side by side. The discrete one has nothing to do in most models. */
function referenceOf(graph, theta, sequence, temperature) {
  const dense = new DenseGaussian(new Unrolled(graph, theta, sequence));
  const discrete = new Enumeration(new Unrolled(discretePart(graph), theta, sequence), FREE, temperature);
  return { dense, discrete, logLikelihood: dense.logLikelihood() / temperature + discrete.logLikelihood() };
}

/** The engine sees `sequence`, and the reference `known`, in which all emitted values lie lower by `shift`. */
export function caseOf(program, theta, sequence, { temperature = 1, budget, known = sequence, shift = 0 } = {}) {
  const engine = budget ? new GaussianEngine(program.plan.gaussian, program.scorers, budget) : program.engine;
  const referenceAt = (values) => referenceOf(program.graph, values, known, temperature);
  const reference = referenceAt(theta);
  const start = () => {
    program.centreOn(sequence.data);
    engine.setParameters(theta, temperature);
  };
  return { program, theta, sequence, temperature, shift, engine, referenceAt, reference, start };
}

/** A model whose parameters all have values, with the columns of one sequence. */
export function writtenCase(statements, columns, length, options) {
  const program = programOf(`model Written {\n${statements.join("\n")}\n}`);
  const sequence = sequenceAt(datasetOf(program.graph, [length], columns), 0);
  const made = caseOf(program, program.space.givenValues(), sequence, options);
  made.start();
  return made;
}

const isEmitted = (name) => name.startsWith("y");

/** Empties a few short runs of frames, or of one component, so that a steady state is reached and then left. */
function addGaps(data, dice) {
  for (const [, values] of [...data.streams].filter(([name]) => isEmitted(name))) {
    const width = values.length / frameCount(data);
    for (const _ of range(dice.between(0, 2))) {
      const first = width * dice.between(frameCount(data) >> 1, frameCount(data) - 1);
      values.fill(Number.NaN, first, first + dice.pick([1, width, 3 * width]));
    }
  }
}

function shifted(data, shift) {
  const moved = ([name, values]) => [
    name,
    isEmitted(name) || name === "origin" ? values.map((v) => v + shift) : values,
  ];
  return { ...data, streams: new Map([...data.streams].map(moved)) };
}

/** The sequence is the middle one of three. */
function randomCase(source, dice, { long, mixed, missing = [0, 0, 0.2], shift = 0, tempers = true, lengths }) {
  const program = programOf(source);
  const length = long ? dice.between(60, 90) : dice.pick(lengths ?? (mixed ? [1, 4, 6] : [1, 2, 3, 5, 7, 9, 12]));
  const data = randomDataset(program.graph, [2, length, 1], dice, { missing: long ? 0 : dice.pick(missing) });
  if (long) addGaps(data, dice);
  // Both sides get the values that survive rounding at the shift.
  const far = shifted(data, shift);
  return caseOf(program, randomParameters(program.space, dice.random), sequenceAt(far, 1), {
    temperature: tempers ? dice.pick([1, 1, 0.4, 2.5]) : 1,
    budget: mixed ? undefined : dice.pick(BUDGETS),
    known: sequenceAt(shifted(far, -shift), 1),
    shift,
  });
}

/** Checks `runs` generated cases, the same ones every time. A failure shows the model's text. */
export function forGeneratedCases(name, runs, options, check) {
  return forSeeds(name, runs, (dice, note) => {
    for (;;) {
      const settings = {
        varies: dice.chance(options.long ? 0.2 : 0.6),
        singular: dice.pick([0, 0.3, 0.5]),
        wide: !options.long && dice.chance(0.12),
        mixed: !options.long && dice.chance(0.12),
        base: options.shift !== undefined,
        ...options,
      };
      const source = randomGaussianModel(dice, settings);
      const made = randomCase(source, dice, settings);
      const isVague = source.includes("1e17");
      const { leastSurprise, leastSpread, weakestPin } = made.reference.dense;
      if (!(Math.min(leastSpread, (isVague ? 1e7 : 1) * leastSurprise, weakestPin) > WELL_POSED)) continue;
      note(source);
      made.start();
      return check({ ...made, isVague }, dice);
    }
  });
}
