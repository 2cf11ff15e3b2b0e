import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { randomStream, shuffled } from "../../stdlib/numerics/random.js";
import { frameCount } from "../dataset.js";
import { addEntries } from "../expressions/nodes.js";
import { type PassResult, whereDefined } from "../parallel/passes.js";
import type { MStepRule } from "./alternate.js";
import { type StageResult, type Stopping, type Training, withoutClosedForm } from "./learner.js";

export function foldsOf(training: Training, count: number, place: Span): number[][] {
  const { program, data } = training.passes;
  const sequences = data.ids.length;
  if (count < 2 || count > sequences)
    fail("out-of-range", `\`folds\` must be from 2 to the number of sequences, which is ${sequences}`, { place });
  if (program.plan.gaussian || withoutClosedForm(training, training.isFree).includes(1)) {
    fail("no-method", "`folds` needs discrete hidden variables, and a closed-form update for every parameter", {
      place,
      help: "remove it",
    });
  }
  const order = [...shuffled(sequences, randomStream(training.seed, "folds"))];
  return Array.from({ length: count }, (_, fold) => order.filter((_, i) => i % count === fold));
}

/**
 * Shinozaki and Ostendorf's EM, in which no sequence is weighed by parameters that it helped to estimate. The objective
 * is the folds' held-out log-likelihood, and the stage ends when that stops rising.
 */
export function* crossValidationEm(
  training: Training,
  start: Float64Array,
  { iterations, tolerance }: Stopping,
  mStep: MStepRule,
  folds: number[][],
): Generator<number, StageResult> {
  const { passes, checkpoints } = training;
  const { program, data } = passes;
  const fittedTo = (results: PassResult[], before: Float64Array): Float64Array => {
    const sums = new Float64Array(program.statisticCount);
    for (const result of results) addEntries(sums, 0, result.sums, 0, sums.length);
    program.setParameters(before);
    return mStep(before, { value: 0, sums, statistics: program.completed(sums) });
  };
  let results = folds.map((fold) => passes.runOn(fold, start));
  let [theta, best] = [start, -Infinity];
  for (let iteration = 0; iteration < iterations; iteration++) {
    const [known, pooled] = [results, fittedTo(results, theta)];
    results = folds.map((fold, k) => {
      const others = fittedTo(known.toSpliced(k, 1), theta);
      // A fold that holds the only cases of some value is impossible without them.
      return whereDefined(() => passes.runOn(fold, others)) ?? passes.runOn(fold, pooled);
    });
    const objective = results.reduce((total, { value }) => total + value, 0);
    if (objective < best) return { theta, stop: "converged" };
    theta = pooled;
    checkpoints?.offer({ theta, stop: "iterations" });
    yield objective;
    if (objective - best < tolerance * frameCount(data)) return { theta, stop: "converged" };
    best = objective;
  }
  return { theta, stop: "iterations" };
}
