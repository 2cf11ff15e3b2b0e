import type { StageCheckpoints, StageResult } from "./learner.js";

/** The schedule, run from one start. */
export interface Run extends StageResult {
  trace: number[];
  objective: number;
  hasCollapsed: boolean;
}

/** All that a fit needs to go on. Restarts and stages count from 0. */
export interface Position {
  restart: number;
  stage: number;
  /** θ at the stage's start. */
  start: Float64Array;
  /** Of this run, up to `state`, or without one up to the stage's start. */
  trace: number[];
  /** How many of those are the stage's own. */
  iteration: number;
  /** The learner's own. */
  state?: unknown;
  /** Of the runs that have finished. */
  best?: Run;
}

/** Follows a fit, so that between any two steps it can be saved, or stopped with the best result so far. */
export class Journal {
  isInterrupted = false;
  private mark: (Position & { traced: number }) | undefined;
  private latest: { result: StageResult; traced: number } | undefined;
  private offered: { result: StageResult; state: unknown } | undefined;
  private finished: Run | undefined;

  constructor(readonly resumed?: Position) {
    this.finished = resumed?.best;
  }

  get best(): Run | undefined {
    return this.finished;
  }

  /** Draws use up a random stream, so a checkpoint and the result must share one set. */
  set best(run: Run) {
    let draws: Float64Array[][] | undefined;
    const draw = run.draws;
    this.finished = { ...run, draws: draw && (() => (draws ??= draw())) };
  }

  get position(): Position | undefined {
    if (!this.mark) return undefined;
    const { traced, trace, ...position } = this.mark;
    return { ...position, trace: trace.slice(0, traced) };
  }

  /** The run in hand, as far as its learner has shown it. */
  get unfinished(): (StageResult & { trace: number[]; stage: number }) | undefined {
    if (!this.mark || !this.latest) return undefined;
    return { ...this.latest.result, trace: this.mark.trace.slice(0, this.latest.traced), stage: this.mark.stage };
  }

  /** `trace` is the run's own list, which goes on growing. */
  enter(position: Omit<Position, "best">): StageCheckpoints {
    const traced = position.trace.length;
    this.mark = { ...position, traced, best: this.finished };
    this.latest = { result: { theta: position.start, stop: "iterations" }, traced: traced - position.iteration };
    this.offered = undefined;
    return {
      saved: position.state,
      offer: (result, state) => {
        this.offered = { result, state };
      },
    };
  }

  /** The stage's objective after `iteration` has joined the trace. */
  advance(iteration: number): void {
    if (!this.mark || !this.offered) return;
    const [{ result, state }, traced] = [this.offered, this.mark.trace.length];
    this.latest = { result, traced };
    if (state !== undefined) this.mark = { ...this.mark, state, iteration, traced };
    this.offered = undefined;
  }

  /** Runs the steps to their end, unless the fit is interrupted. Returns whether it did. */
  *follow<Step>(steps: Generator<Step, void>): Generator<Step, boolean> {
    for (const step of steps) {
      yield step;
      if (this.isInterrupted) return false;
    }
    return true;
  }
}
