import type { Graph, Stage } from "../ir/graph.js";
import type { Dataset } from "../runtime/dataset.js";
import type { FitRecord } from "../runtime/fit-record.js";
import type { Outcome } from "../runtime/learners/outcome.js";
import { predictiveEmissions, withPredictives } from "../runtime/learners/structure/predictive.js";
import { type Searched, searchStructure } from "../runtime/learners/structure/search.js";
import { type Progress, train } from "../runtime/learners/train.js";
import { usableForTraining } from "../runtime/learners/training-data.js";
import type { ThreadSupport } from "../runtime/parallel/board.js";
import { Passes } from "../runtime/parallel/passes.js";
import type { Program } from "../runtime/program.js";
import { score } from "../runtime/queries/inference.js";
import { isOwnDistribution } from "../stdlib/distributions/index.js";
import { isStructural, PREDICTIVE } from "../stdlib/stages/structure.js";
import { checkpointing } from "./checkpoints.js";
import type { Warn } from "./compilation.js";
import { type Data, tablesOf } from "./data.js";
import { withinLattices } from "./lattice-options.js";
import { checkOptions } from "./option-rules.js";
import { type FitOptions, SCORING_OPTIONS, TRAINING_OPTIONS } from "./options.js";
import { programOf } from "./programs.js";
import { scheduleFor } from "./schedule.js";
import { checkSegmentOptions, scoringChanges, withScoring } from "./segment-options.js";
import { bindTraining } from "./sentence-options.js";
import type { Shards } from "./shards/shards.js";

const FIT_OPTIONS = [
  ...TRAINING_OPTIONS,
  ...SCORING_OPTIONS,
  "given",
  "lexicon",
  "silence",
  "lattices",
  "standardErrors",
  "threads",
  "onProgress",
  "signal",
  "interrupt",
  "onCheckpoint",
  "checkpointEvery",
  "resume",
] as const;

export interface Fit {
  /** With its parameters set. */
  program: Program;
  record: FitRecord;
  draws?: Float64Array[][];
}

/** Milliseconds between turns of the event loop, in which a signal can be raised. */
const TURN = 50;

let threadSupport: ThreadSupport | undefined;

export function useThreads(support: ThreadSupport): void {
  threadSupport = support;
}

function passesOf(program: Program, data: Dataset, { threads }: FitOptions): Passes {
  const { factors, parameters } = program.graph;
  const families = [...factors, ...parameters.flatMap(({ prior }) => prior ?? [])].map(({ family }) => family);
  // A function cannot be sent to another thread.
  return new Passes(program, data, threadSupport, families.some(isOwnDistribution) ? 1 : threads);
}

async function drive<Result>(
  steps: Iterator<Progress | undefined, Result>,
  { onProgress, signal }: FitOptions,
  betweenSteps?: () => void,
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
      betweenSteps?.();
    }
  } finally {
    steps.return?.();
  }
}

/** Binds the data, leaves out what cannot be trained on, and settles the stages. */
function prepare(
  model: Graph,
  data: Data,
  options: FitOptions,
  warn: Warn,
  shards?: Shards,
): { passes: Passes; schedule: Stage[] } {
  const tables = tablesOf(data);
  const bound = bindTraining(shards?.agreed(model, tables, options) ?? model, tables, options);
  // Shards give their own warnings, but cannot judge whether an option is of any use.
  warn(shards ? bound.warnings.filter(({ code }) => code === "unused-option") : bound.warnings);
  const program = programOf(bound.graph);
  warn(program.plan.approximations);
  const schedule = scheduleFor(program, options);
  const limited = withinLattices(program, bound.data, tables, options);
  const usable = usableForTraining(program, limited.data);
  const spread = shards?.passes(program, usable.data, options);
  warn(spread?.warnings ?? [...limited.warnings, ...usable.warnings]);
  return { passes: spread?.passes ?? passesOf(program, usable.data, options), schedule };
}

/** Trains a fixed structure, under checkpoints. `searched` is where a search for that structure left off. */
async function fitParameters(
  model: Graph,
  passes: Passes,
  stages: Stage[],
  options: FitOptions,
  searched?: Searched,
): Promise<Outcome> {
  const { iterations, tolerance, restarts, standardErrors, seed = 0 } = options;
  // A resumed fit searches again, so the checkpoint of a search that was cut short would not fit it.
  const kept = searched?.isInterrupted ? { ...options, onCheckpoint: undefined, resume: undefined } : options;
  const { journal, betweenSteps } = checkpointing(model, passes, kept);
  const rest = { schedule: searched?.schedule ?? stages, start: searched?.start };
  const steps = train(passes, { ...rest, iterations, tolerance, restarts, seed, standardErrors }, journal);
  return drive(steps, options, betweenSteps);
}

/** With `shards`, `data` is their pilot. */
export async function fit(model: Graph, data: Data, options: FitOptions, warn: Warn, shards?: Shards): Promise<Fit> {
  checkOptions(options, FIT_OPTIONS);
  checkSegmentOptions(model, options);
  const { given, seed = 0 } = options;
  const scoring = scoringChanges(model, options);
  let { passes, schedule } = prepare(withScoring(model, scoring), data, options, warn, shards);
  try {
    const closing = schedule.find(({ method }) => method === PREDICTIVE);
    const students = closing ? predictiveEmissions(passes.program, schedule, closing) : [];
    const stages = schedule.filter((stage) => stage !== closing);
    if (stages.length === 0) stages.push({ method: "em", options: {}, span: model.span });
    let searched: Searched | undefined;
    if (stages.some(({ method }) => isStructural(method))) {
      searched = await drive(searchStructure(passes, stages, { ...options, seed }), options);
      passes.close();
      passes = passesOf(searched.program, passes.data, options);
    }
    const { theta, warnings, draws, ...run } = await fitParameters(model, passes, stages, options, searched);
    warn(warnings);
    const record = {
      ...run,
      method: schedule.map(({ method }) => method).join("+"),
      iterations: run.trace.length,
      seed,
      ...(scoring && { scoring }),
      ...(given && { given: [...given] }),
      frames: passes.frames,
      sequences: passes.sequences,
      freeParameters: passes.program.space.freeCount(),
      data: passes.digest(),
    };
    if (!closing) return { program: passes.program.setParameters(theta, run.temperature), record, draws };
    const { posterior: _posterior, estimates: _estimates, ...plain } = record;
    const program = withPredictives(passes, theta, students, closing);
    const { logLikelihood } = score(program, passes.data);
    return { program, record: { ...plain, logLikelihood } };
  } finally {
    passes.close();
  }
}
