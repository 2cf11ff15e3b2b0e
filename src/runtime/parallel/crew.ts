import type { Dataset } from "../dataset.js";
import type { Program } from "../program.js";
import {
  type Board,
  claim,
  createBoard,
  DONE,
  FAILED,
  type Job,
  type JobSize,
  TAKEN,
  type ThreadSupport,
  type Work,
} from "./board.js";

/** A thread takes about as long to start as this much arithmetic. */
const OPERATIONS_WORTH_A_THREAD = 2e8;

export interface Threads {
  support?: ThreadSupport;
  /** The most to use; by default, one for each core. */
  count?: number;
}

/** Does a job's rounds, and divides their parts among threads once enough work has been done to pay for those. */
export class Crew {
  private board: Board | undefined;
  private stops: (() => void)[] = [];
  private helpersWanted: number;
  private spent = 0;
  private readonly own: Float64Array;

  constructor(
    private readonly program: Program,
    private readonly data: Dataset,
    private readonly job: Job,
    private readonly size: JobSize,
    private readonly work: Work,
    private readonly threads: Threads,
  ) {
    this.helpersWanted = Math.min(threads.count ?? threads.support?.cores ?? 1, size.parts) - 1;
    this.own = new Float64Array(size.output);
  }

  /** Visits each part's output in order. It lasts until the next visit. `cost` is the round's arithmetic. */
  run(input: Float64Array, cost: number, visit: (output: Float64Array, part: number) => void): void {
    const doPart = this.work(input);
    this.startHelpersIfDue(cost);
    const shared = this.board && this.divide(this.board, input, doPart);
    for (let part = 0; part < this.size.parts; part++) {
      if (!shared?.[part]) doPart(part, this.own);
      visit(shared?.[part] ?? this.own, part);
    }
  }

  close(): void {
    for (const stop of this.stops) stop();
    [this.stops, this.board, this.helpersWanted] = [[], undefined, 0];
  }

  private startHelpersIfDue(cost: number): void {
    const { support } = this.threads;
    if (this.board || !support || this.helpersWanted < 1) return;
    this.spent += cost;
    if (this.spent < OPERATIONS_WORTH_A_THREAD) return;
    const board = createBoard(this.program, this.data, this.job, this.size);
    this.board = board;
    this.stops = Array.from({ length: this.helpersWanted }, () => support.start(board));
  }

  /** Each part's output; undefined for one that failed. */
  private divide(board: Board, input: Float64Array, doPart: ReturnType<Work>): (Float64Array | undefined)[] {
    const { marks, outputs } = board;
    const round = board.round[0] + 1;
    board.input.set(input);
    for (let part = 0; part < marks.length; part++) Atomics.store(marks, part, round);
    Atomics.store(board.round, 0, round);
    Atomics.notify(board.round, 0);
    const started = performance.now();
    const results = outputs.map((output, part) => {
      if (!claim(board, part, round)) return undefined;
      try {
        doPart(part, output);
        return output;
      } catch {
        Atomics.store(marks, part, FAILED);
        return undefined;
      }
    });
    const patience = 10_000 + 100 * (performance.now() - started);
    return results.map((own, part) => {
      if (own || !this.board) return own;
      // A thread that died leaves its part taken for good, so the main thread goes on alone.
      if (Atomics.wait(marks, part, TAKEN, patience) === "timed-out") this.close();
      return Atomics.load(marks, part) === DONE ? outputs[part] : undefined;
    });
  }
}
