import { TrellisError } from "../../diagnostics/trellis-error.js";
import { IMPOSSIBLE } from "../conditions.js";
import type { Dataset } from "../dataset.js";
import { addEntries } from "../expressions/nodes.js";
import { BAD_ARGUMENT } from "../factors/argument-check.js";
import type { Program } from "../program.js";
import { type Board, claim, createBoard, DONE, FAILED, TAKEN, type ThreadSupport } from "./board.js";
import { chunkBounds, passCost, sumChunk, TASKS, type Task } from "./chunks.js";

export interface PassResult {
  /** The log-likelihood, or the best paths' log probability. */
  value: number;
  /** As the engine left them, and as `Program.completed` makes them. */
  sums: Float64Array;
  statistics: Float64Array;
}

/** Undefined if the work meets parameters at which the model is undefined, or the data impossible. */
export function whereDefined<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (problem) {
    if (problem instanceof TrellisError && [BAD_ARGUMENT, IMPOSSIBLE].includes(problem.diagnostics[0].code))
      return undefined;
    throw problem;
  }
}

/** A thread takes about as long to start as this much arithmetic. */
const OPERATIONS_WORTH_A_THREAD = 2e8;

/** Passes over training data, divided among threads once enough work has been done to pay for them. */
export class Passes {
  private readonly bounds: number[];
  private board: Board | undefined;
  private stops: (() => void)[] = [];
  private helpersWanted: number;
  private spent = 0;

  constructor(
    readonly program: Program,
    readonly data: Dataset,
    private readonly support?: ThreadSupport,
    threads = support?.cores ?? 1,
  ) {
    program.centreOn(data);
    this.bounds = chunkBounds(program, data);
    this.helpersWanted = Math.min(threads, this.bounds.length - 1) - 1;
  }

  /** Leaves the program's engine and scorers at θ. */
  run(theta: Float64Array, task: Task = "posterior"): PassResult {
    const { program, data, bounds } = this;
    program.setParameters(theta);
    this.startHelpersIfDue();
    const total = new Float64Array(program.statisticCount + 1);
    const own = total.slice();
    const shared = this.board && this.divide(this.board, theta, task);
    for (let chunk = 0; chunk + 1 < bounds.length; chunk++) {
      if (!shared?.[chunk]) sumChunk(program, data, task, bounds[chunk], bounds[chunk + 1], own);
      addEntries(total, 0, shared?.[chunk] ?? own, 0, total.length);
    }
    const sums = total.subarray(0, -1);
    return { value: total[program.statisticCount], sums, statistics: program.completed(sums) };
  }

  tryRun(theta: Float64Array, task?: Task): PassResult | undefined {
    return whereDefined(() => this.run(theta, task));
  }

  close(): void {
    for (const stop of this.stops) stop();
    [this.stops, this.board, this.helpersWanted] = [[], undefined, 0];
  }

  private startHelpersIfDue(): void {
    const { support } = this;
    if (this.board || !support || this.helpersWanted < 1) return;
    this.spent += passCost(this.program, this.data);
    if (this.spent < OPERATIONS_WORTH_A_THREAD) return;
    const board = createBoard(this.program, this.data, this.bounds);
    this.board = board;
    this.stops = Array.from({ length: this.helpersWanted }, () => support.start(board));
  }

  /** Each chunk's sums; undefined for one that failed. */
  private divide(board: Board, theta: Float64Array, task: Task): (Float64Array | undefined)[] {
    const { bounds, marks, sums } = board;
    const round = board.round[0] + 1;
    board.theta.set(theta);
    board.round[1] = TASKS.indexOf(task);
    for (let chunk = 0; chunk < marks.length; chunk++) Atomics.store(marks, chunk, round);
    Atomics.store(board.round, 0, round);
    Atomics.notify(board.round, 0);
    const started = performance.now();
    const results = sums.map((own, chunk) => {
      if (!claim(board, chunk, round)) return undefined;
      try {
        sumChunk(this.program, this.data, task, bounds[chunk], bounds[chunk + 1], own);
        return own;
      } catch {
        Atomics.store(marks, chunk, FAILED);
        return undefined;
      }
    });
    const patience = 10_000 + 100 * (performance.now() - started);
    return results.map((own, chunk) => {
      if (own || !this.board) return own;
      // A thread that died leaves its chunk taken for good, so the main thread goes on alone.
      if (Atomics.wait(marks, chunk, TAKEN, patience) === "timed-out") this.close();
      return Atomics.load(marks, chunk) === DONE ? sums[chunk] : undefined;
    });
  }
}
