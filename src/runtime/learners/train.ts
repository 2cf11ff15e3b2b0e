import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import { hasFeatures } from "../../ir/features.js";
import type { Stage } from "../../ir/graph.js";
import { hasGuides } from "../../ir/nets.js";
import { isEmission } from "../../ir/walk.js";
import { isDiscriminative } from "../../stdlib/stages.js";
import type { Passes } from "../parallel/passes.js";
import { concluded } from "../posterior/conclusion.js";
import type { PosteriorDescription } from "../posterior/description.js";
import { logPrior } from "../prior.js";
import { score } from "../queries/inference.js";
import { collapsesAt } from "./collapse.js";
import { collapseWarning, emptyStateWarnings, ignoredPriorWarnings } from "./fit-warnings.js";
import { type Estimate, estimatesAt } from "./gradient/standard-errors.js";
import { Journal, type Run } from "./journal.js";
import type { StageResult, Stopping, StopReason, Training } from "./learner.js";
import { defaultStopping, LEARNERS, runsToItsLimit, takesStarts } from "./learners.js";
import { Maximiser } from "./maximise/maximiser.js";
import { inCanonicalOrder } from "./ordering.js";
import { type Start, Starts } from "./start/starts.js";

const MOST_RESTARTS = 24;
/** Restarts are cheap while one pass of each adds up to less arithmetic than this. */
const RESTART_OPERATIONS = 6e7;
/** Standard errors take about four passes for each free parameter. */
const STANDARD_ERROR_OPERATIONS = 4e9;
const SOFT_START: Stopping = { iterations: 5, tolerance: 1e-4 };
const MOST_ESTIMATES = { byDefault: 100, onRequest: 2000 };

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

export interface Trained {
  theta: Float64Array;
  logLikelihood: number;
  trace: number[];
  stop: StopReason;
  restarts: number;
  estimates: Estimate[] | undefined;
  elbo?: number;
  constraints?: StageResult["constraints"];
  temperature?: number;
  /** Under a Bayesian method, draws of θ by chain. */
  draws?: Float64Array[][];
  posterior?: PosteriorDescription;
  warnings: Diagnostic[];
}

function stoppingOf({ passes }: Training, stage: Stage, { iterations, tolerance }: TrainingOptions): Stopping {
  const own = stage.options;
  const caps = [own.iterations, iterations].filter((cap) => typeof cap === "number");
  const usual = defaultStopping(passes.program, stage);
  return {
    iterations: caps.length > 0 ? Math.min(...caps) : usual.iterations,
    tolerance: tolerance ?? Number(own.tolerance ?? usual.tolerance),
  };
}

function* runSchedule(
  training: Training,
  theta: Float64Array,
  options: TrainingOptions,
  place: Pick<Progress, "restart" | "restarts">,
  journal: Journal,
): Generator<Progress | undefined, Run> {
  let result: StageResult = { theta, stop: "iterations" };
  const restart = place.restart - 1;
  const resumed = journal.resumed?.restart === restart ? journal.resumed : undefined;
  const trace = [...(resumed?.trace ?? [])];
  for (const [position, stage] of options.schedule.entries()) {
    if (resumed && position < resumed.stage) continue;
    const { iteration: done, state } = resumed?.stage === position ? resumed : { iteration: 0, state: undefined };
    const checkpoints = journal.enter({ restart, stage: position, start: result.theta, trace, iteration: done, state });
    const stopping = stoppingOf(training, stage, options);
    const own = { ...training, checkpoints, starts: position === 0 ? training.starts : undefined };
    const steps = LEARNERS[stage.method](own, result.theta, stopping, stage);
    try {
      let step = steps.next();
      for (let iteration = done; !step.done; step = steps.next()) {
        const objective = step.value;
        if (objective !== undefined) {
          trace.push(objective);
          journal.advance(++iteration);
        }
        yield objective === undefined
          ? undefined
          : { ...place, method: stage.method, iteration, iterations: stopping.iterations, objective };
      }
      result = step.value;
      if (result.stop === "diverged") break;
    } finally {
      // A cancelled stage may hold threads.
      steps.return(result);
    }
  }
  return judged(training, result, trace);
}

function judged(training: Training, result: StageResult, trace: number[]): Run {
  const [{ passes }, { theta }] = [training, result];
  const objective = result.elbo ?? trace.at(-1) ?? passes.run(theta).value + logPrior(passes.program.space, theta);
  return { ...result, trace, objective, hasCollapsed: !result.draws && collapsesAt(training, result.theta).length > 0 };
}

/** From a rough start, best paths skip states for good, and a discriminative stage has nothing to refine. */
function* softened(training: Training, theta: Float64Array, stage: Stage): Generator<undefined, Float64Array> {
  const steps = LEARNERS.em(training, theta, SOFT_START, stage);
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value.theta;
    yield;
  }
}

function isBetter(run: Run, best: Run): boolean {
  return run.hasCollapsed === best.hasCollapsed ? run.objective > best.objective : best.hasCollapsed;
}

/** The objectives of different stages cannot be compared, so a finished run beats one in an earlier stage. */
function bestSoFar(training: Training, { best, unfinished }: Journal, { schedule }: TrainingOptions): Run {
  const rivals = best ? [best] : [];
  if (unfinished && (!best || unfinished.stage === schedule.length - 1))
    rivals.push(judged(training, unfinished, unfinished.trace));
  return { ...rivals.reduce((kept, run) => (isBetter(run, kept) ? run : kept)), stop: "interrupted" };
}

function discriminates({ schedule }: Pick<TrainingOptions, "schedule">): boolean {
  return schedule.some(({ method }) => isDiscriminative(method));
}

function wantsEstimates(
  { program, cost }: Passes,
  { stop }: Run,
  { standardErrors, schedule }: TrainingOptions,
): boolean {
  if (discriminates({ schedule }) || hasFeatures(program.graph) || hasGuides(program.graph)) return false;
  const count = program.space.freeCount();
  const isCheap = count <= MOST_ESTIMATES.byDefault && 4 * count * cost <= STANDARD_ERROR_OPERATIONS;
  const isMaximum =
    stop === "converged" &&
    schedule.every(({ options }) => options.clip === undefined && options.radius === undefined) &&
    schedule.at(-1)?.method !== "viterbi";
  return count > 0 && (standardErrors ?? (isCheap && isMaximum && program.plan.approximations.length === 0));
}

function stopWarnings({ stop, trace }: Run, { iterations, tolerance, schedule }: TrainingOptions): Diagnostic[] {
  if (stop === "stalled") {
    const help =
      "the maximum may lie where the model is undefined, or on a crease; try other `init` values, or a `prior`";
    return [
      warning("stalled", "the optimiser stalled short of a maximum, and returns the best point that it found", {
        help,
      }),
    ];
  }
  if (stop === "diverged") {
    const message = "the fit diverged: its objective ran away or became undefined, so it keeps its best parameters";
    return [warning("diverged", message, { help: "lower the stage's `rate`, or use `optimizer: irpropPlus`" })];
  }
  const wasAskedFor = iterations !== undefined || tolerance === 0 || schedule.at(-1)?.options.iterations !== undefined;
  if (stop !== "iterations" || wasAskedFor || runsToItsLimit(schedule[schedule.length - 1].method)) return [];
  const message = `the fit was still improving after ${counted(trace.length, "iteration")}`;
  return [warning("not-converged", message, { help: "allow more iterations, or simplify the model" })];
}

/** Runs the schedule from each start, and keeps the best result. */
export function* train(
  passes: Passes,
  options: TrainingOptions,
  journal = new Journal(),
): Generator<Progress | undefined, Trained> {
  const { program, data } = passes;
  const { seed } = options;
  const training: Training = {
    passes,
    maximiser: new Maximiser(program, data),
    isFree: program.space.freeEntries(),
    seed,
  };
  if (options.standardErrors && program.space.freeCount() > MOST_ESTIMATES.onRequest) {
    const message = `standard errors are for at most ${counted(MOST_ESTIMATES.onRequest, "free parameter")}, and the model has ${program.space.freeCount()}`;
    fail("too-large", message, { place: program.graph.span });
  }
  if (options.standardErrors && (discriminates(options) || hasFeatures(program.graph)))
    fail("no-method", "standard errors are for a maximum of the likelihood, which a discriminative fit is not");
  if (options.standardErrors && hasGuides(program.graph))
    fail(
      "no-method",
      "standard errors are for a maximum of the likelihood, and a model with a `guide` has only a bound",
    );
  const { start } = options;
  const starts = start
    ? { areAllGiven: true, draw: (): Start => ({ theta: start, isRandom: false }) }
    : new Starts(training, seed);
  const first = starts.draw(0);
  // A run by gradient also measures the curvature, at a pass for each parameter.
  const byGradient =
    options.schedule.some(({ method }) => method === "lbfgs") || program.plan.closedForms.obstacles.length > 0;
  const runCost = passes.cost * (byGradient ? 1 + program.space.freeCount() / 4 : 1);
  const cheap = Math.max(
    1,
    Math.min(byGradient ? MOST_RESTARTS / 3 : MOST_RESTARTS, Math.floor(RESTART_OPERATIONS / runCost)),
  );
  const count = starts.areAllGiven ? 1 : (options.restarts ?? (first.isRandom && !discriminates(options) ? cheap : 1));
  // A sampler's chains share the starts out among themselves.
  const isSampled = takesStarts(options.schedule[0].method);
  const restarts = isSampled ? 1 : count;
  if (isSampled) training.starts = { count, draw: (restart) => starts.draw(restart).theta };

  function* startOf(restart: number): Generator<undefined, Float64Array> {
    if (journal.resumed?.restart === restart) return journal.resumed.start;
    const [[stage], { theta }] = [options.schedule, restart === 0 ? first : starts.draw(restart)];
    const isRough = !starts.areAllGiven && program.graph.factors.some(isEmission) && !program.plan.refusals.get("em");
    const needsEm = stage.method === "viterbi" || isDiscriminative(stage.method);
    return isRough && needsEm ? yield* softened(training, theta, stage) : theta;
  }
  function* runAll(): Generator<Progress | undefined, void> {
    for (let restart = journal.resumed?.restart ?? 0; restart < restarts; restart++) {
      try {
        const place = { restart: restart + 1, restarts };
        const run = yield* runSchedule(training, yield* startOf(restart), options, place, journal);
        if (!journal.best || isBetter(run, journal.best)) journal.best = run;
      } catch (problem) {
        // The first run has shown that model and data are sound, so a later start alone is at fault.
        if (restart === 0 || !(problem instanceof TrellisError)) throw problem;
      }
    }
  }
  const isComplete = yield* journal.follow(runAll());
  const best = (isComplete && journal.best) || bestSoFar(training, journal, options);
  if (best.draws) {
    const { warnings, ...conclusion } = concluded(passes, best, best.draws());
    const { trace, elbo } = best;
    return {
      ...conclusion,
      stop: isComplete ? conclusion.stop : best.stop,
      trace,
      elbo,
      restarts,
      estimates: undefined,
      warnings: [...stopWarnings(best, options), ...warnings],
    };
  }
  if (hasFeatures(program.graph)) {
    const { theta, trace, stop, constraints, temperature } = best;
    const { logLikelihood } = score(program.setParameters(theta, temperature), data);
    const [warnings, extras] = [
      stopWarnings(best, options),
      { ...(constraints && { constraints }), ...(temperature && { temperature }) },
    ];
    return { theta, logLikelihood, trace, stop, restarts, estimates: undefined, warnings, ...extras };
  }
  const { theta, pass } = inCanonicalOrder(passes, best.theta);
  const { method } = options.schedule[options.schedule.length - 1];
  const warnings = [
    // A sampler that returns a point has read the nonparametric priors, and may leave values unused.
    ...(takesStarts(method)
      ? []
      : [...ignoredPriorWarnings(program, method), ...emptyStateWarnings(program, pass.statistics)]),
    ...collapsesAt(training, theta).map(collapseWarning),
    ...stopWarnings(best, options),
  ];
  const estimates = isComplete && wantsEstimates(passes, best, options) ? estimatesAt(training, theta) : undefined;
  return { theta, logLikelihood: pass.value, trace: best.trace, stop: best.stop, restarts, estimates, warnings };
}
