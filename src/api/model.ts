import { TrellisError } from "../diagnostics/trellis-error.js";
import { listed } from "../diagnostics/wording.js";
import { hasFeatures } from "../ir/features.js";
import type { Graph, Stage } from "../ir/graph.js";
import { predictiveEmissions, withPredictives } from "../runtime/learners/structure/predictive.js";
import { type Searched, searchStructure } from "../runtime/learners/structure/search.js";
import { type Progress, train } from "../runtime/learners/train.js";
import { usableForTraining } from "../runtime/learners/training-data.js";
import type { ThreadSupport } from "../runtime/parallel/board.js";
import { Passes } from "../runtime/parallel/passes.js";
import { givenTheta } from "../runtime/parameter-values.js";
import type { Program } from "../runtime/program.js";
import { isStructural, PREDICTIVE } from "../stdlib/stages/structure.js";
import { stages } from "../stdlib/stages.js";
import { checkpointing } from "./checkpoints.js";
import {
  type Compiled,
  type CompileOptions,
  compileOrThrow,
  type Message,
  messagesOf,
  withExcerpts,
} from "./compilation.js";
import { type CrossValidation, type CrossValidationOptions, crossValidate } from "./cross-validation.js";
import { type Data, tablesOf } from "./data.js";
import { FittedModel } from "./fitted-model.js";
import { withinLattices } from "./lattice-options.js";
import { checkOptions, type FitOptions, OptionError, SCORING_OPTIONS } from "./options.js";
import { programOf } from "./programs.js";
import { Queries } from "./queries.js";
import { checkSegmentOptions, scoringChanges, withScoring } from "./segment-options.js";
import { bindTraining, sentenceSources } from "./sentence-options.js";
import type { Shards } from "./shards/shards.js";

/** Milliseconds between turns of the event loop, in which a signal can be raised. */
const TURN = 50;

let threadSupport: ThreadSupport | undefined;

/** @internal */
export function useThreads(support: ThreadSupport): void {
  threadSupport = support;
}

async function drive<Result>(
  steps: Iterator<Progress | undefined, Result>,
  { onProgress, signal }: FitOptions,
  betweenSteps: () => void,
): Promise<Result> {
  try {
    for (let turned = performance.now(); ; ) {
      signal?.throwIfAborted();
      const step = steps.next();
      if (step.done) return step.value;
      if (step.value) onProgress?.(step.value);
      if (performance.now() - turned >= TURN) {
        await new Promise((resolve) => setTimeout(resolve));
        turned = performance.now();
      }
      betweenSteps();
    }
  } finally {
    steps.return?.();
  }
}

function scheduleFor({ graph, plan }: Program, options: FitOptions): Stage[] {
  let schedule = options.method ? [{ method: options.method, options: {}, span: graph.span }] : plan.schedule;
  const refusal = schedule.map((stage) => plan.refusals.get(stage.method)).find((found) => found);
  if (refusal) throw new TrellisError([refusal]);
  // With features, the likelihood is that of the labels, given the data.
  if (hasFeatures(graph)) {
    schedule = schedule.map((stage) =>
      stage.method === "lbfgs" ? { ...stage, method: "cml", options: { ...stage.options, optimizer: "lbfgs" } } : stage,
    );
  }
  for (const option of ["chains", "warmup"] as const) {
    const value = options[option];
    if (value === undefined) continue;
    const takers = stages.filter((stage) => stage.options.some(({ name }) => name === option)).map(({ name }) => name);
    if (!schedule.some(({ method }) => takers.includes(method)))
      throw new OptionError(option, `is for the method ${listed(takers, "or")}`);
    schedule = schedule.map((stage) =>
      takers.includes(stage.method) ? { ...stage, options: { ...stage.options, [option]: value } } : stage,
    );
  }
  return schedule;
}

export class Model extends Queries {
  readonly warnings: readonly Message[];
  private asGiven: Program | undefined;

  /** @internal */
  constructor({ graph, recipe, warnings }: Compiled) {
    super(graph, recipe);
    this.warnings = warnings;
  }

  /** @internal */
  protected programFor(graph: Graph): Program {
    if (this.asGiven?.model !== graph) {
      const program = programOf(graph);
      this.asGiven = program.setParameters(givenTheta(program.space));
    }
    return this.asGiven;
  }

  /** @internal */
  get declared(): Graph {
    return this.graph;
  }

  /** @internal */
  programInUse(): Program {
    return this.programFor(this.graph);
  }

  fit(data: Data, options: FitOptions = {}): Promise<FittedModel> {
    return this.fitOn(data, options);
  }

  /** @internal With `shards`, `data` is their pilot. */
  async fitOn(data: Data, options: FitOptions, shards?: Shards): Promise<FittedModel> {
    checkOptions(options, [
      "method",
      "iterations",
      "tolerance",
      "restarts",
      "given",
      "chains",
      "warmup",
      "seed",
      "threads",
      "standardErrors",
      "onProgress",
      "signal",
      "interrupt",
      "onCheckpoint",
      "checkpointEvery",
      "resume",
      "lexicon",
      "silence",
      "lattices",
      ...SCORING_OPTIONS,
    ]);
    checkSegmentOptions(this.graph, options);
    const scoring = scoringChanges(this.graph, options);
    const { iterations, tolerance, restarts, standardErrors, seed = 0 } = options;
    let passes: Passes | undefined;
    try {
      const tables = tablesOf(data);
      const model = withScoring(this.graph, scoring);
      const bound = bindTraining(shards?.agreed(model, tables, options) ?? model, tables, options);
      // Shards give their own warnings, but cannot judge whether an option is of any use.
      if (shards) bound.warnings = bound.warnings.filter(({ code }) => code === "unused-option");
      this.warn(bound.warnings, options);
      let program = programOf(bound.graph);
      this.warn(program.plan.approximations, options);
      const schedule = scheduleFor(program, options);
      const limited = withinLattices(program, bound.data, tables, options);
      const usable = usableForTraining(program, limited.data);
      usable.warnings.unshift(...limited.warnings);
      const spread = shards?.passes(program, usable.data, options);
      if (spread) usable.warnings = spread.warnings;
      this.warn(usable.warnings, options);
      passes = spread?.passes ?? new Passes(program, usable.data, threadSupport, options.threads);
      const closing = schedule.find(({ method }) => method === PREDICTIVE);
      const students = closing ? predictiveEmissions(program, schedule, closing) : [];
      const stages = schedule.filter((stage) => stage !== closing);
      if (stages.length === 0) stages.push({ method: "em", options: {}, span: program.graph.span });
      let searched: Searched | undefined;
      if (stages.some(({ method }) => isStructural(method))) {
        searched = await drive(searchStructure(passes, stages, { ...options, seed }), options, () => {});
        passes.close();
        program = searched.program;
        passes = new Passes(program, usable.data, threadSupport, options.threads);
      }
      // A resumed fit searches again, so the checkpoint of a search that was cut short would not fit it.
      const kept = searched?.isInterrupted ? { ...options, onCheckpoint: undefined, resume: undefined } : options;
      const { journal, betweenSteps } = checkpointing(this.graph, passes, kept);
      const rest = { schedule: searched?.schedule ?? stages, start: searched?.start };
      const { theta, warnings, draws, ...run } = await drive(
        train(passes, { ...rest, iterations, tolerance, restarts, seed, standardErrors }, journal),
        options,
        betweenSteps,
      );
      this.warn(warnings, options);
      const record = {
        ...run,
        method: schedule.map(({ method }) => method).join("+"),
        iterations: run.trace.length,
        seed,
        ...(scoring && { scoring }),
        ...(options.given && { given: [...options.given] }),
        frames: passes.frames,
        sequences: passes.sequences,
        freeParameters: program.space.freeCount(),
        data: passes.digest(),
      };
      const messages = messagesOf(
        [...bound.warnings, ...usable.warnings, ...program.plan.approximations, ...warnings],
        this.recipe.sources,
      );
      if (closing) {
        const { posterior: _posterior, estimates: _estimates, ...plain } = record;
        return new FittedModel(withPredictives(passes, theta, students, closing), this.recipe, plain, messages);
      }
      return new FittedModel(program.setParameters(theta, run.temperature), this.recipe, record, messages, draws);
    } catch (problem) {
      throw withExcerpts(problem, { ...sentenceSources(options), ...this.recipe.sources });
    } finally {
      passes?.close();
    }
  }

  /** Evaluates each fold of the sequences with a fit to the others. */
  async crossValidate(data: Data, options: CrossValidationOptions): Promise<CrossValidation> {
    try {
      return await crossValidate(this, data, options);
    } catch (problem) {
      throw withExcerpts(problem, { ...sentenceSources(options ?? {}), ...this.recipe.sources });
    }
  }
}

/** Throws a `TrellisError` that holds every error found. */
export function compile(source: string, options: CompileOptions = {}): Model {
  return new Model(compileOrThrow(source, options));
}
