import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { TrellisError } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import type { Stage } from "../../ir/graph.js";
import { passCost } from "../parallel/chunks.js";
import type { Passes } from "../parallel/passes.js";
import { logPrior } from "../prior.js";
import { em, viterbiTraining } from "./em.js";
import { emptyStateWarnings, floorWarnings } from "./fit-warnings.js";
import type { Learner, StageResult, Stopping, StopReason, Training } from "./learner.js";
import { Maximiser } from "./maximise/maximiser.js";
import { inCanonicalOrder } from "./ordering.js";
import { Starts } from "./start/starts.js";

const LEARNERS: Record<string, Learner> = { em, viterbi: viterbiTraining };
const DEFAULT_STOPPING: Stopping = { iterations: 1000, tolerance: 1e-8 };

const MOST_RESTARTS = 24;
/** Restarts are cheap while one pass of each adds up to less arithmetic than this. */
const RESTART_OPERATIONS = 6e7;

export interface TrainingOptions {
  schedule: Stage[];
  /** Caps each stage. */
  iterations?: number;
  tolerance?: number;
  restarts?: number;
  seed: number;
}

export interface Progress {
  /** Counted from 1, as `iteration` is. */
  restart: number;
  restarts: number;
  method: string;
  /** Within the stage. */
  iteration: number;
  /** The stage's cap. */
  iterations: number;
  objective: number;
}

interface Run extends StageResult {
  trace: number[];
  objective: number;
}

export interface Trained {
  theta: Float64Array;
  logLikelihood: number;
  trace: number[];
  stop: StopReason;
  restarts: number;
  warnings: Diagnostic[];
}

function stoppingOf({ options: own }: Stage, { iterations, tolerance }: TrainingOptions): Stopping {
  const caps = [own.iterations, iterations].filter((cap) => typeof cap === "number");
  return {
    iterations: caps.length > 0 ? Math.min(...caps) : DEFAULT_STOPPING.iterations,
    tolerance: tolerance ?? Number(own.tolerance ?? DEFAULT_STOPPING.tolerance),
  };
}

function* runSchedule(
  training: Training,
  theta: Float64Array,
  options: TrainingOptions,
  place: Pick<Progress, "restart" | "restarts">,
): Generator<Progress, Run> {
  let result: StageResult = { theta, floored: [], stop: "iterations" };
  const trace: number[] = [];
  for (const stage of options.schedule) {
    const stopping = stoppingOf(stage, options);
    const steps = LEARNERS[stage.method](training, result, stopping);
    let step = steps.next();
    for (let iteration = 1; !step.done; iteration++, step = steps.next()) {
      trace.push(step.value);
      yield { ...place, method: stage.method, iteration, iterations: stopping.iterations, objective: step.value };
    }
    result = step.value;
  }
  const { passes } = training;
  const objective = trace.at(-1) ?? passes.run(theta).value + logPrior(passes.program.space, theta);
  return { ...result, trace, objective };
}

function isBetter(run: Run, best: Run): boolean {
  const [isFloored, isBestFloored] = [run.floored.length > 0, best.floored.length > 0];
  return isFloored === isBestFloored ? run.objective > best.objective : isBestFloored;
}

function stopWarnings({ stop, trace }: Run, { iterations, tolerance, schedule }: TrainingOptions): Diagnostic[] {
  const wasAskedFor = iterations !== undefined || tolerance === 0 || schedule.at(-1)?.options.iterations !== undefined;
  if (stop !== "iterations" || wasAskedFor) return [];
  const message = `the fit was still improving after ${counted(trace.length, "iteration")}`;
  return [warning("not-converged", message, { help: "allow more iterations, or simplify the model" })];
}

/** Runs the schedule from each start, and keeps the best result. */
export function* train(passes: Passes, options: TrainingOptions): Generator<Progress, Trained> {
  const { program, data } = passes;
  const training = { passes, maximiser: new Maximiser(program, data), isFree: program.space.freeEntries() };
  const starts = new Starts(training, options.seed);
  const first = starts.draw(0);
  const cheap = Math.max(1, Math.min(MOST_RESTARTS, Math.floor(RESTART_OPERATIONS / passCost(program, data))));
  const restarts = starts.areAllGiven ? 1 : (options.restarts ?? (first.isRandom ? cheap : 1));

  let best = yield* runSchedule(training, first.theta, options, { restart: 1, restarts });
  for (let restart = 1; restart < restarts; restart++) {
    try {
      const run = yield* runSchedule(training, starts.draw(restart).theta, options, { restart: restart + 1, restarts });
      if (isBetter(run, best)) best = run;
    } catch (problem) {
      // The first run has shown that model and data are sound, so this start alone was at fault.
      if (!(problem instanceof TrellisError)) throw problem;
    }
  }
  const { theta, pass, sources } = inCanonicalOrder(passes, best.theta);
  const wasFloored = new Set(best.floored);
  const floored = [...sources.keys()].filter((entry) => wasFloored.has(sources[entry]));
  const warnings = [
    ...emptyStateWarnings(program, pass.statistics),
    ...floorWarnings(program, floored),
    ...stopWarnings(best, options),
  ];
  return { theta, logLikelihood: pass.value, trace: best.trace, stop: best.stop, restarts, warnings };
}
