import { parametersOf } from "../../../ir/walk.js";
import { blended, summaryOf } from "../../bayes/summary.js";
import { type Bounded, type Footing, Variational } from "../../bayes/variational.js";
import { GradientSumScorer } from "../../factors/gradient-sum-scorer.js";
import type { PassResult } from "../../parallel/passes.js";
import type { Slot } from "../../parameter-space.js";
import { logPrior } from "../../prior.js";
import type { Program } from "../../program.js";
import { variationalResult } from "../bayesian/vb.js";
import type { StageResult, StopReason, Training } from "../learner.js";
import { GradientSteps, type StepSettings } from "./steps.js";

export interface Batch {
  frames: number;
  /** Of all the sequences. */
  share: number;
  /** At the parameters that the program has. */
  pass(): PassResult;
}

/** One way to learn from mini-batches. */
export interface Updates {
  /** Returns the batch's part of the objective, or NaN if the step is undefined. */
  step(batch: Batch): number;
  /** The present parameters, which later steps leave alone. */
  snapshot(): Snapshot;
}

export interface Snapshot {
  /** Sets the program's parameters, and returns what they add to the data's bound. */
  enter(): number;
  result(objective: number, stop: StopReason): StageResult;
}

/** The parameters of the nets and of the factors that read them. */
export function autoencoderSlots({ space, scorers }: Program): Slot[] {
  const others = scorers.flatMap((scorer) => (scorer instanceof GradientSumScorer ? [] : parametersOf(scorer.factor)));
  return space.slots.filter(({ parameter }) => !others.includes(parameter.name));
}

/** Point estimates of some parameters, all by gradient. */
export function pointUpdates(training: Training, start: Float64Array, slots: Slot[], settings: StepSettings): Updates {
  const { program } = training.passes;
  const steps = new GradientSteps(training, start, slots, settings);
  let theta = start;
  return {
    step(batch) {
      program.setParameters(theta);
      const { value, statistics } = batch.pass();
      const objective = value + batch.share * logPrior(program.space, theta);
      const moved = steps.next(theta, statistics, batch);
      theta = moved ?? theta;
      return moved ? objective : Number.NaN;
    },
    snapshot() {
      const kept = theta;
      return {
        enter: () => logPrior(program.setParameters(kept).space, kept),
        result: (_, stop) => ({ theta: kept, stop }),
      };
    },
  };
}

/**
 * A natural-gradient step of size `rate` for what has a posterior, and a gradient step for the rest, from one pass.
 * The program must be at `theta`, where the statistics were summed.
 */
export function bayesianUpdates(
  training: Training,
  start: { theta: Float64Array; statistics: Float64Array },
  rate: number,
  settings: StepSettings,
): Updates {
  const { program } = training.passes;
  const variational = new Variational(training.passes);
  const slots = program.space.slots.filter(({ parameter }) => !program.plan.conditionals.has(parameter.name));
  const steps = new GradientSteps(training, start.theta, slots, settings);
  let footing: Footing = variational.footingAt(start.theta, start.statistics);
  return {
    step(batch) {
      const { q, memories } = variational.updated(footing);
      program.setParameters(q.theta, 1, q.corrections);
      const { value, statistics } = batch.pass();
      const summary = blended(footing.summary, 1 - rate, summaryOf(program, statistics), rate / batch.share);
      const theta = steps.next(q.theta, statistics, batch);
      if (!theta) return Number.NaN;
      footing = { theta, memories, summary };
      return value - batch.share * q.divergence;
    },
    snapshot() {
      const state: Omit<Bounded, "elbo"> = { ...footing, ...variational.updated(footing) };
      return {
        enter() {
          program.setParameters(state.q.theta, 1, state.q.corrections);
          return -state.q.divergence;
        },
        result: (elbo, stop) => variationalResult({ ...state, elbo }, stop, training),
      };
    },
  };
}
