import type { Passes } from "../parallel/passes.js";
import type { Maximiser, Maximum } from "./maximise/maximiser.js";

/** What every stage of one fit shares. */
export interface Training {
  passes: Passes;
  maximiser: Maximiser;
  /** 1 for each entry of θ that fitting may change. */
  isFree: Uint8Array;
}

export interface Stopping {
  iterations: number;
  /** The least gain for each frame that is worth another iteration; with 0, every iteration runs. */
  tolerance: number;
}

export type StopReason = "converged" | "iterations" | "stalled";

export interface StageResult extends Maximum {
  stop: StopReason;
}

/** A stage of a schedule. It yields its objective after each iteration, so that its caller can report or cancel. */
export type Learner = (training: Training, start: Maximum, stopping: Stopping) => Generator<number, StageResult>;
