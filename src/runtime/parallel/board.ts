import type { Graph } from "../../ir/graph.js";
import type { ChainSettings } from "../bayes/chains.js";
import type { Dataset } from "../dataset.js";
import type { GradientChunks } from "../discriminative/shared-gradient.js";
import type { Program } from "../program.js";

/** Work that falls into parts: the chunks of a pass over the data, or the chains of a sampler. */
export type Job =
  | { kind: "passes"; bounds: number[] }
  | ({ kind: "gradient" } & GradientChunks)
  | { kind: "chains"; settings: ChainSettings };

/** Takes a round's input, and gives the function that writes one part's output. */
export type Work = (input: Float64Array) => (part: number, output: Float64Array) => void;

export interface JobSize {
  parts: number;
  input: number;
  output: number;
}

/** The shared memory through which threads divide the parts of a job, round after round. */
export interface Board {
  graph: Graph;
  data: Dataset;
  job: Job;
  round: Int32Array;
  input: Float64Array;
  /** For each part, the round that it is open for, or one of the marks below. */
  marks: Int32Array;
  outputs: Float64Array[];
}

export const TAKEN = -1;
export const DONE = -2;
/** The main thread does the part again, and so meets the error itself. */
export const FAILED = -3;

/** Starts threads that call `serve` on a board. */
export interface ThreadSupport {
  cores: number;
  /** Returns a function that stops the thread. */
  start(board: Board): () => void;
}

const sharedNumbers = (length: number): Float64Array => new Float64Array(new SharedArrayBuffer(8 * length));
const sharedIntegers = (length: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * length));

function sharedCopies(arrays: Map<string, Float64Array>): Map<string, Float64Array> {
  return new Map(
    [...arrays].map(([name, values]) => {
      const copy = sharedNumbers(values.length);
      copy.set(values);
      return [name, copy];
    }),
  );
}

export function createBoard(
  program: Program,
  { ids, offsets, streams, labels, automata, lattices, search }: Dataset,
  job: Job,
  size: JobSize,
): Board {
  return {
    graph: program.model,
    data: { ids, offsets, automata, lattices, search, streams: sharedCopies(streams), labels: sharedCopies(labels) },
    job,
    round: sharedIntegers(1),
    input: sharedNumbers(size.input),
    marks: sharedIntegers(size.parts),
    outputs: Array.from({ length: size.parts }, () => sharedNumbers(size.output)),
  };
}

export function claim({ marks }: Board, part: number, round: number): boolean {
  return Atomics.compareExchange(marks, part, round, TAKEN) === round;
}
