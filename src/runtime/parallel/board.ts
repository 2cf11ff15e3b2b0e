import type { Graph } from "../../ir/graph.js";
import type { Dataset } from "../dataset.js";
import type { Program } from "../program.js";

/** The shared memory through which threads divide the chunks of a pass. */
export interface Board {
  graph: Graph;
  data: Dataset;
  bounds: number[];
  /** The round's number, and its task. */
  round: Int32Array;
  theta: Float64Array;
  /** For each chunk, the round that it is open for, or one of the marks below. */
  marks: Int32Array;
  /** For each chunk, its statistics and then its objective. */
  sums: Float64Array[];
}

export const TAKEN = -1;
export const DONE = -2;
/** The main thread does the chunk again, and so meets the error itself. */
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
  { ids, offsets, streams, labels, automata, search }: Dataset,
  bounds: number[],
): Board {
  return {
    graph: program.model,
    data: { ids, offsets, automata, search, streams: sharedCopies(streams), labels: sharedCopies(labels) },
    bounds,
    round: sharedIntegers(2),
    theta: sharedNumbers(program.space.size),
    marks: sharedIntegers(bounds.length - 1),
    sums: bounds.slice(1).map(() => sharedNumbers(program.statisticCount + 1)),
  };
}

export function claim({ marks }: Board, chunk: number, round: number): boolean {
  return Atomics.compareExchange(marks, chunk, round, TAKEN) === round;
}
