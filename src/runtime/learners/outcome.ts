import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import { hasFeatures } from "../../ir/features.js";
import { hasGuides } from "../../ir/nets.js";
import { isDiscriminative, stageNamed } from "../../stdlib/stages.js";
import type { Passes } from "../parallel/passes.js";
import { concluded } from "../posterior/conclusion.js";
import type { PosteriorDescription } from "../posterior/description.js";
import type { Program } from "../program.js";
import { score } from "../queries/inference.js";
import { collapsesAt } from "./collapse.js";
import { collapseWarning, emptyStateWarnings, ignoredPriorWarnings, stopWarnings } from "./fit-warnings.js";
import { type Estimate, estimatesAt } from "./gradient/standard-errors.js";
import type { Run } from "./journal.js";
import type { StageResult, StopReason, Training } from "./learner.js";
import { inCanonicalOrder } from "./ordering.js";
import type { TrainingOptions } from "./train.js";

/** Standard errors take about four passes for each free parameter. */
const STANDARD_ERROR_OPERATIONS = 4e9;
const MOST_ESTIMATES = { byDefault: 100, onRequest: 2000 };

export interface Outcome {
  theta: Float64Array;
  logLikelihood: number;
  trace: number[];
  stop: StopReason;
  restarts: number;
  estimates?: Estimate[];
  elbo?: number;
  constraints?: StageResult["constraints"];
  temperature?: number;
  /** Under a Bayesian method, draws of θ by chain. */
  draws?: Float64Array[][];
  posterior?: PosteriorDescription;
  warnings: Diagnostic[];
}

/** Why the fit is no maximum of the likelihood, if it is none. */
function obstacleToEstimates({ graph }: Program, { schedule }: TrainingOptions): string | undefined {
  if (hasFeatures(graph) || schedule.some(({ method }) => isDiscriminative(method)))
    return "which a discriminative fit is not";
  return hasGuides(graph) ? "and a model with a `guide` has only a bound" : undefined;
}

/** To be called before the fit, so that none is wasted. */
export function checkStandardErrors(program: Program, options: TrainingOptions): void {
  if (!options.standardErrors) return;
  const [count, obstacle] = [program.space.freeCount(), obstacleToEstimates(program, options)];
  if (count > MOST_ESTIMATES.onRequest) {
    const message = `standard errors are for at most ${counted(MOST_ESTIMATES.onRequest, "free parameter")}, and the model has ${count}`;
    fail("too-large", message, { place: program.graph.span });
  }
  if (obstacle) fail("no-method", `standard errors are for a maximum of the likelihood, ${obstacle}`);
}

function wantsEstimates({ program, cost }: Passes, stop: StopReason, options: TrainingOptions): boolean {
  if (stop === "interrupted" || obstacleToEstimates(program, options)) return false;
  const { schedule, standardErrors } = options;
  const count = program.space.freeCount();
  const isCheap = count <= MOST_ESTIMATES.byDefault && 4 * count * cost <= STANDARD_ERROR_OPERATIONS;
  const isMaximum =
    stop === "converged" &&
    schedule.every((stage) => !("maxSingularValue" in stage.options || "maxRadius" in stage.options)) &&
    schedule.at(-1)?.method !== "viterbi";
  return count > 0 && (standardErrors ?? (isCheap && isMaximum && program.plan.approximations.length === 0));
}

/** What a fit reports of its winning run: a posterior, the weights of features, or a point in the canonical order. */
export function outcomeOf(training: Training, run: Run, options: TrainingOptions): Omit<Outcome, "restarts"> {
  const { passes } = training;
  const { program, data } = passes;
  const { trace, stop, elbo, constraints, temperature } = run;
  const last = options.schedule[options.schedule.length - 1];
  const isAskedFor = options.iterations !== undefined || options.tolerance === 0 || "iterations" in last.options;
  const stopped = stopWarnings(stop, trace.length, isAskedFor || Boolean(stageNamed(last.method).runsToItsLimit));
  if (run.draws) {
    const conclusion = concluded(passes, run, run.draws());
    const warnings = [...stopped, ...conclusion.warnings];
    return { ...conclusion, stop: stop === "interrupted" ? stop : conclusion.stop, trace, elbo, warnings };
  }
  if (hasFeatures(program.graph)) {
    const { logLikelihood } = score(program.setParameters(run.theta, temperature), data);
    const extras = { ...(constraints && { constraints }), ...(temperature && { temperature }) };
    return { theta: run.theta, logLikelihood, trace, stop, warnings: stopped, ...extras };
  }
  const { theta, pass } = inCanonicalOrder(passes, run.theta);
  // A sampler that returns a point has read the nonparametric priors, and may leave values unused.
  const unused =
    last.method === "gibbs"
      ? []
      : [...ignoredPriorWarnings(program, last.method), ...emptyStateWarnings(program, pass.statistics)];
  const warnings = [...unused, ...collapsesAt(training, theta).map(collapseWarning), ...stopped];
  const estimates = wantsEstimates(passes, stop, options) ? estimatesAt(training, theta) : undefined;
  return { theta, logLikelihood: pass.value, trace, stop, estimates, warnings };
}
