import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import { product } from "../../../ir/lookup.js";
import { isEmission, parametersOf } from "../../../ir/walk.js";
import { randomStream, shuffled } from "../../../stdlib/numerics/random.js";
import type { KERNEL_MACHINE } from "../../../stdlib/stages/margins.js";
import type { LearnerOf, StopReason } from "../../learners/learner.js";
import { entriesOf } from "../../parameter-space.js";
import type { Program } from "../../program.js";
import { Monitor } from "../monitor.js";
import { movableEntries } from "../movable.js";
import { Problem } from "../problem.js";
import { dualValue, settle } from "./dual.js";
import { WorkingSet } from "./working-set.js";

/** θ with each emission's parameters averaged over the states, so that it scores every path alike. */
function withoutEmissions({ graph, space }: Program, start: Float64Array): Float64Array {
  const theta = start.slice();
  for (const name of graph.factors.filter(isEmission).flatMap(parametersOf)) {
    const slot = space.slot(name);
    const { parameter, lengths, size, held } = slot;
    const groups = product(lengths.slice(0, parameter.per.length));
    if (groups > 1 && held.includes(1)) {
      fail("no-method", `\`kernelMachine\` takes the place of each \`emit\`, and ${quoted(name)} is fixed`, {
        place: parameter.fixed?.span ?? parameter.span,
        help: "write `init` for `fix`",
      });
    }
    const [values, mean] = [entriesOf(theta, slot), new Float64Array(size / groups)];
    for (let i = 0; i < size; i++) mean[i % mean.length] += values[i] / groups;
    for (let i = 0; i < size; i++) values[i] = mean[i % mean.length];
  }
  return theta;
}

/** The dual needs inner products of features alone, and those of the transform `kernel` are its kernel's values. */
export const kernelMachine: LearnerOf<typeof KERNEL_MACHINE> = function* (training, start, settings, stage) {
  const [{ program }, { iterations, c }] = [training.passes, settings];
  const isWeight = movableEntries(training, "weights");
  const seeding = start.map((value, i) => (isWeight[i] ? 0 : value));
  const blank = withoutEmissions(program, seeding);
  const monitor = new Monitor(training, blank, settings, stage);
  program.setParameters(seeding);
  const sets: WorkingSet[] = [];
  for (const example of monitor.examples) {
    sets.push(new WorkingSet(example));
    yield;
  }
  const problem = new Problem(training, blank, isWeight, false);
  problem.ignoresPrior = true;
  const random = randomStream(training.seed, "batches");
  let stop: StopReason | undefined;
  let [average, averaged] = [blank, 0];
  for (let iteration = 0; iteration < iterations && !stop; iteration++) {
    problem.place();
    let isRealigned = false;
    for (const index of shuffled(sets.length, random)) {
      if (sets[index].improve(problem, c, random)) isRealigned = true;
      yield;
    }
    const members = sets.flatMap((set) => set.members);
    settle(members, problem.x, c, random);
    // While alignments change the weights swing, so those passes are averaged, the nth with weight n.
    averaged = isRealigned ? averaged + 1 : 1;
    average = average.map((value, i) => value + (2 * (problem.x[i] - value)) / (averaged + 1));
    const squaredNorm = problem.x.reduce((total, value, i) => (isWeight[i] ? total + value * value : total), 0);
    const value = dualValue(members, squaredNorm, c);
    stop = monitor.observe(average, value);
    yield value;
  }
  const active = sets.flatMap(({ members }) => members).filter(({ alpha }) => alpha > 0).length;
  const total = sets.reduce((sum, { labellings }) => sum + (labellings.classes?.size ?? 0), 0);
  return {
    ...monitor.result(stop ?? "iterations", average),
    constraints: { active, ...(total > 0 && { total }) },
  };
};
