import { TrellisError } from "../../diagnostics/trellis-error.js";
import type { Stage } from "../../ir/graph.js";
import { isEmission } from "../../ir/walk.js";
import { isDiscriminative, stageNamed } from "../../stdlib/stages.js";
import type { Passes } from "../parallel/passes.js";
import { logPrior } from "../prior.js";
import { collapsesAt } from "./collapse.js";
import { briefEm } from "./em.js";
import { Journal, type Run } from "./journal.js";
import { type StageResult, type Stopping, type Training, trainingOn } from "./learner.js";
import { checkStandardErrors, type Outcome, outcomeOf } from "./outcome.js";
import { runSchedule } from "./schedule.js";
import { type Start, Starts } from "./start/starts.js";

const MOST_RESTARTS = 24;
/** Restarts are cheap while one pass of each adds up to less arithmetic than this. */
const RESTART_OPERATIONS = 6e7;
const SOFT_START: Stopping = { iterations: 5, tolerance: 1e-4 };

export interface TrainingOptions {
  schedule: Stage[];
  /** Caps each stage. */
  iterations?: number;
  tolerance?: number;
  restarts?: number;
  seed: number;
  /** From a search for the structure. There is then one run. */
  start?: Float64Array;
  /** By default, where the fit has converged and they are cheap. */
  standardErrors?: boolean;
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

function judged(training: Training, result: StageResult & { trace: number[] }): Run {
  const [{ passes }, { theta, trace }] = [training, result];
  const objective = result.elbo ?? trace.at(-1) ?? passes.run(theta).value + logPrior(passes.program.space, theta);
  return { ...result, objective, hasCollapsed: !result.draws && collapsesAt(training, theta).length > 0 };
}

function isBetter(run: Run, best: Run): boolean {
  return run.hasCollapsed === best.hasCollapsed ? run.objective > best.objective : best.hasCollapsed;
}

/** The objectives of different stages cannot be compared, so a finished run beats one in an earlier stage. */
function bestSoFar(training: Training, { best, unfinished }: Journal, { schedule }: TrainingOptions): Run {
  const rivals = best ? [best] : [];
  if (unfinished && (!best || unfinished.stage === schedule.length - 1)) rivals.push(judged(training, unfinished));
  return { ...rivals.reduce((kept, run) => (isBetter(run, kept) ? run : kept)), stop: "interrupted" };
}

/** How many random starts to try. */
function affordableStarts({ program, cost }: Passes, schedule: Stage[]): number {
  if (schedule.some(({ method }) => isDiscriminative(method))) return 1;
  // A run by gradient also measures the curvature, at a pass for each parameter.
  const byGradient = schedule.some(({ method }) => method === "lbfgs") || program.plan.closedForms.obstacles.length > 0;
  const runCost = cost * (byGradient ? 1 + program.space.freeCount() / 4 : 1);
  return Math.max(
    1,
    Math.min(byGradient ? MOST_RESTARTS / 3 : MOST_RESTARTS, Math.floor(RESTART_OPERATIONS / runCost)),
  );
}

/** Runs the schedule from each start, and keeps the best result. */
export function* train(
  passes: Passes,
  options: TrainingOptions,
  journal = new Journal(),
): Generator<Progress | undefined, Outcome> {
  const [{ program }, { schedule, seed, start }] = [passes, options];
  checkStandardErrors(program, options);
  const training = trainingOn(passes, seed);
  const starts = start
    ? { areAllGiven: true, draw: (): Start => ({ theta: start, isRandom: false }) }
    : new Starts(training, seed);
  const first = starts.draw(0);
  const count = starts.areAllGiven
    ? 1
    : (options.restarts ?? (first.isRandom ? affordableStarts(passes, schedule) : 1));
  const [stage] = schedule;
  if (stageNamed(stage.method).takesStarts) training.starts = { count, draw: (restart) => starts.draw(restart).theta };
  const restarts = training.starts ? 1 : count;

  function* startOf(restart: number): Generator<undefined, Float64Array> {
    if (journal.resumed?.restart === restart) return journal.resumed.start;
    const { theta } = restart === 0 ? first : starts.draw(restart);
    // From a rough start, best paths skip states for good, and a discriminative stage has nothing to refine.
    const isRough = !starts.areAllGiven && program.graph.factors.some(isEmission) && !program.plan.refusals.get("em");
    const needsEm = stage.method === "viterbi" || isDiscriminative(stage.method);
    return isRough && needsEm ? (yield* briefEm(training, theta, SOFT_START, stage)).theta : theta;
  }
  function* runAll(): Generator<Progress | undefined, void> {
    for (let restart = journal.resumed?.restart ?? 0; restart < restarts; restart++) {
      try {
        const place = { restart: restart + 1, restarts };
        const run = judged(training, yield* runSchedule(training, yield* startOf(restart), options, place, journal));
        if (!journal.best || isBetter(run, journal.best)) journal.best = run;
      } catch (problem) {
        // The first run has shown that model and data are sound, so a later start alone is at fault.
        if (restart === 0 || !(problem instanceof TrellisError)) throw problem;
      }
    }
  }
  const isComplete = yield* journal.follow(runAll());
  const best = (isComplete && journal.best) || bestSoFar(training, journal, options);
  return { ...outcomeOf(training, best, options), restarts };
}
