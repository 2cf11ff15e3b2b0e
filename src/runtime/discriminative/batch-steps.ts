import { randomStream, shuffled } from "../../stdlib/numerics/random.js";
import type { StageResult } from "../learners/learner.js";
import type { Runs, StepRule } from "../optimizers/step-rule.js";
import { whereDefined } from "../parallel/passes.js";
import type { Criterion } from "./criterion.js";
import type { Monitor } from "./monitor.js";
import type { Problem } from "./problem.js";
import { RunningAverage } from "./running-average.js";

export interface BatchSettings {
  rule: StepRule;
  /** The examples in a mini-batch; by default, or with 0, all of them. */
  batch?: number;
  average: boolean;
  /** What multiplies the rate in an iteration, counted from 0. */
  paceAt?: (iteration: number) => number;
  /** For the examples' order in each iteration. */
  seed: number;
}

function areFinite(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}

/** One step for each mini-batch. An iteration goes through the examples once, and its objective sums their values as they are met. */
export function* batchSteps(
  problem: Problem,
  criterion: Criterion,
  monitor: Monitor,
  { rule, batch: size, average: isAveraged, paceAt, seed }: BatchSettings,
): Generator<number | undefined, StageResult> {
  const { examples, iterations } = monitor;
  const [batch, random] = [size || examples.length, randomStream(seed, "batches")];
  const start = problem.theta.slice();
  const average = isAveraged ? new RunningAverage(problem) : undefined;
  const atResult = <Result>(work: (theta: Float64Array) => Result): Result =>
    average ? average.at(work) : work(problem.theta);
  const stepOn = (indices: number[], pace?: number): number => {
    const share = indices.length / examples.length;
    const chosen = indices.map((index) => examples[index]);
    const move = (runs: Runs, value: number): void => rule.step(problem.x, problem.gradient, runs, value, pace);
    const isFused = rule.isLocal && !average;
    const value = isFused
      ? problem.evaluateAndMove(criterion, chosen, share, move)
      : problem.evaluate(criterion, chosen, share);
    if (!Number.isFinite(value)) return value;
    if (average) average.around(share, () => move(problem.runs, value));
    else if (!isFused) move(problem.runs, value);
    problem.place(problem.runs);
    return value;
  };
  if (monitor.holdsOut) monitor.consider(start, criterion);
  problem.place();
  for (let iteration = 0; iteration < iterations; iteration++) {
    const order = shuffled(examples.length, random);
    let value = 0;
    for (let first = 0; first < order.length && Number.isFinite(value); first += batch) {
      value += whereDefined(() => stepOn(order.slice(first, first + batch), paceAt?.(iteration))) ?? Number.NaN;
      yield;
    }
    value += problem.logPrior();
    if (!Number.isFinite(value) || !areFinite(problem.x)) {
      // A fault of the data, and not of the steps, shows at the start too.
      problem.program.setParameters(start);
      for (const example of examples) criterion.add(example);
      // The parameters that ended an iteration have not been tried, and its last step may be what broke them.
      monitor.retractUnless((theta) => {
        const total = whereDefined(() => {
          problem.program.setParameters(theta);
          return examples.reduce((sum, example) => sum + criterion.add(example), 0);
        });
        return Number.isFinite(total);
      });
      return monitor.result("diverged");
    }
    const stop = monitor.holdsOut
      ? atResult((theta) => monitor.observe(theta, value, criterion))
      : monitor.observe(problem.theta, value);
    yield value;
    if (stop) return atResult((theta) => monitor.result(stop, theta));
  }
  return atResult((theta) => monitor.result("iterations", theta));
}
