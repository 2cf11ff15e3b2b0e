import { TrellisError } from "../../diagnostics/trellis-error.js";
import { IMPOSSIBLE } from "../conditions.js";
import { type DataDigest, digestOf } from "../data-digest.js";
import { type Dataset, frameCount } from "../dataset.js";
import { addEntries } from "../expressions/nodes.js";
import { BAD_ARGUMENT } from "../factors/argument-check.js";
import type { Program } from "../program.js";
import type { ThreadSupport } from "./board.js";
import { addSequence, chunkBounds, passCost, passInput, passWork, type Task } from "./chunks.js";
import { Crew, type Threads } from "./crew.js";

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

/** Passes over training data, in chunks that threads can share. */
export class Passes {
  readonly threads: Threads;
  /** These three are of all that a pass covers, which may be more than `data`. */
  frames: number;
  sequences: number;
  cost: number;
  private readonly crew: Crew;

  constructor(
    readonly program: Program,
    readonly data: Dataset,
    support?: ThreadSupport,
    count?: number,
  ) {
    program.centreOn(data);
    const bounds = chunkBounds(program, data);
    const size = { parts: bounds.length - 1, input: passInput(program).length, output: program.statisticCount + 1 };
    this.threads = { support, count };
    this.crew = new Crew(
      program,
      data,
      { kind: "passes", bounds },
      size,
      passWork(program, data, bounds),
      this.threads,
    );
    this.cost = passCost(program, data);
    this.frames = frameCount(data);
    this.sequences = data.ids.length;
  }

  digest(): DataDigest {
    return digestOf(this.program, this.data);
  }

  /** What identifies the data that a pass covers beyond `data`. */
  get unheld(): unknown[] {
    return [];
  }

  /** Leaves the program's engine and scorers at θ. */
  run(theta: Float64Array, task: Task = "posterior", corrections?: Float64Array): PassResult {
    const total = new Float64Array(this.program.statisticCount + 1);
    const input = passInput(this.program, theta, task, corrections);
    this.crew.run(input, this.cost, (sums) => addEntries(total, 0, sums, 0, total.length));
    return this.resultOf(total);
  }

  /** The same over some of the sequences, on this thread. */
  runOn(sequences: number[], theta: Float64Array, corrections?: Float64Array): PassResult {
    const total = new Float64Array(this.program.statisticCount + 1);
    this.program.setParameters(theta, 1, corrections);
    for (const index of sequences) addSequence(this.program, this.data, "posterior", index, total);
    return this.resultOf(total);
  }

  /** A pass over `data`, even where that is only a pilot. */
  runOnHeld(theta: Float64Array): PassResult {
    return this.run(theta);
  }

  tryRun(theta: Float64Array, task?: Task): PassResult | undefined {
    return whereDefined(() => this.run(theta, task));
  }

  close(): void {
    this.crew.close();
  }

  protected resultOf(total: Float64Array): PassResult {
    const sums = total.subarray(0, -1);
    return { value: total[sums.length], sums, statistics: this.program.completed(sums) };
  }
}
