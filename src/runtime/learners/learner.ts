import type { Stage } from "../../ir/graph.js";
import type { SettingsOf } from "../../stdlib/stages/signature.js";
import type { Dataset } from "../dataset.js";
import { Passes } from "../parallel/passes.js";
import { marksWithin } from "../parameter-space.js";
import type { Program } from "../program.js";
import { Maximiser } from "./maximise/maximiser.js";

/** What every stage of one fit shares. */
export interface Training {
  passes: Passes;
  maximiser: Maximiser;
  /** 1 for each entry of θ that fitting may change. */
  isFree: Uint8Array;
  seed: number;
  /** The stages on either side of this one. */
  earlier?: Stage;
  later?: Stage;
  /** For a first stage that runs from several starts itself: how many are worth trying, and each of them. */
  starts?: { count: number; draw(restart: number): Float64Array };
  /** For the stage's own learner. One that runs another learner as a part of its work leaves this out. */
  checkpoints?: StageCheckpoints;
}

/** A learner that ignores these is resumed, or interrupted, as at its stage's start. */
export interface StageCheckpoints {
  /** In a resumed stage, the last `state` that was offered. The learner's start is as it was. */
  saved: unknown;
  /**
   * Called just before an objective is yielded. `result` stands if the fit is interrupted. `state` is all that the
   * next iteration needs, as plain data and Float64Arrays that will not change.
   */
  offer(result: StageResult, state?: unknown): void;
}

export type Stopping = {
  iterations: number;
  /** The least gain for each frame that is worth another iteration; with 0, every iteration runs. */
  tolerance: number;
};

export type StopReason = "converged" | "iterations" | "stalled" | "diverged" | "interrupted";

export interface StageResult {
  theta: Float64Array;
  stop: StopReason;
  /** Under a variational method, the bound on the log evidence. */
  elbo?: number;
  /** Under `kernelMachine`, the margins with a multiplier above 0, and how many there are, if they can be listed. */
  constraints?: { active: number; total?: number };
  /** Where the stage divided every log score by this. A model with features keeps it. */
  temperature?: number;
  /** Under a Bayesian method, draws of θ by chain. */
  draws?: () => Float64Array[][];
}

/**
 * Runs a stage of a schedule. `settings` are the stage's options with their defaults. It yields its objective after each
 * iteration, so that its caller can report or cancel, and nothing during other long work.
 */
export type Learner<Settings> = (
  training: Training,
  start: Float64Array,
  settings: Settings,
  stage: Stage,
) => Generator<number | undefined, StageResult>;

export type LearnerOf<Signature> = Learner<SettingsOf<Signature>>;

export function trainingOn(passes: Passes, seed: number): Training {
  const { program, data } = passes;
  return { passes, maximiser: new Maximiser(program, data), isFree: program.space.freeEntries(), seed };
}

/** The same training of another program, or on other data. The caller closes its passes. */
export function retrained(training: Training, program: Program, data: Dataset): Training {
  const { support, count } = training.passes.threads;
  return { ...training, ...trainingOn(new Passes(program, data, support, count), training.seed) };
}

/** Runs steps that are no iterations of the stage. Their result gains their last objective. */
export function* uncounted<Result>(
  steps: Generator<number | undefined, Result>,
): Generator<undefined, Result & { objective: number }> {
  for (let objective = -Infinity; ; ) {
    const step = steps.next();
    if (step.done) return { ...step.value, objective };
    objective = step.value ?? objective;
    yield undefined;
  }
}

/** The entries among `isFree` whose parameters have no closed-form update. */
export function withoutClosedForm({ passes }: Training, isFree: Uint8Array): Uint8Array {
  const { space, plan } = passes.program;
  return marksWithin(space.slotsNamed(plan.closedForms.obstacles.map(({ parameter }) => parameter.name)), isFree);
}
