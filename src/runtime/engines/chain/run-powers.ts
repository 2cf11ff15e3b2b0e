import type { SymbolRuns } from "../../../planner/symbol-runs.js";
import { rowsOf, type Stretch, streamOf } from "../../dataset.js";
import { logSumExp } from "../../log-sums.js";
import type { LogStep } from "./log-step.js";
import type { Network } from "./network.js";
import type { Block, Pass } from "./pass.js";
import { constantStep, stepped, transferRows } from "./transfer.js";

/** Frames that hold the same symbols. Runs of one `kind` have the same transfer matrix. */
export interface Run extends Block {
  kind: number;
}

/** Building a matrix costs about this many products, beside one for each of its rows. */
const SETTING_UP = 10;
/** The search for runs ends once their products have cost this many more than the frames that they cover. */
const PATIENCE = 1024;

const bitCount = (length: number): number => 32 - Math.clz32(length);
const oneCount = (length: number): number => (length === 0 ? 0 : (length & 1) + oneCount(length >>> 1));

/** The runs between the first frame and the last, which have weights of their own; undefined if powers would be slower. */
export function worthwhileRuns({ streams, nodeCount, productCost }: SymbolRuns, sequence: Stretch): Run[] | undefined {
  const last = sequence.length - 1;
  const [budget, matrixCost] = [last / productCost, nodeCount + SETTING_UP];
  if (budget <= matrixCost) return undefined;
  let [products, matrices] = [0, 1];
  const columns = streams.map((name) => rowsOf(streamOf(sequence.data, name), sequence));
  const kinds = new Map<string, { kind: number; bits: number }>();
  const runs: Run[] = [];
  for (let from = 1; from < last; ) {
    let until = last;
    for (const column of columns) {
      let t = from + 1;
      while (t < until && Object.is(column[t], column[from])) t++;
      until = t;
    }
    const [key, length] = [columns.map((column) => column[from]).join(), until - from];
    const known = kinds.get(key) ?? { kind: kinds.size, bits: 0 };
    const bits = Math.max(known.bits, bitCount(length));
    // One more product for each run stands for the work of finding it.
    products += 1 + oneCount(length);
    matrices += bits - known.bits;
    if (products + matrices * matrixCost >= budget || products > PATIENCE + until / productCost) return undefined;
    kinds.set(key, { kind: known.kind, bits });
    runs.push({ from, length, kind: known.kind });
    from = until;
  }
  return runs;
}

/** Takes the largest entry of all the rows off each, and returns it. */
function rescale(rows: Float64Array[]): number {
  let peak = -Infinity;
  for (const row of rows) for (let i = 0; i < row.length; i++) if (row[i] > peak) peak = row[i];
  if (peak > -Infinity) for (const row of rows) for (let i = 0; i < row.length; i++) row[i] -= peak;
  return peak;
}

/** A matrix of log weights, from × to, as one step through a network in which every node leads to every other. */
class Power {
  private readonly step: LogStep;
  private readonly logScale: number;
  private square: Power | undefined;

  constructor(
    private readonly complete: Network,
    private readonly rows: Float64Array[],
    logScale = 0,
  ) {
    const size = rows.length;
    this.logScale = logScale + rescale(rows);
    this.step = constantStep(
      complete,
      new Float64Array(size * size).map((_, arc) => rows[arc % size][Math.floor(arc / size)]),
    );
  }

  private get squared(): Power {
    this.square ??= new Power(
      this.complete,
      this.rows.map((row) => stepped(this.step, row)),
      2 * this.logScale,
    );
    return this.square;
  }

  /** Multiplies `logs` by the matrix `count` times, with a product for each 1 bit. Returns the log scale taken off. */
  advance(logs: Float64Array, count: number): number {
    let logScale = 0;
    if (count & 1) {
      logs.set(stepped(this.step, logs));
      logScale = this.logScale + rescale([logs]);
    }
    return count > 1 ? logScale + this.squared.advance(logs, count >>> 1) : logScale;
  }
}

function completed(network: Network): Network {
  const { nodeCount } = network;
  return {
    ...network,
    junctionCount: 0,
    firstArcs: new Int32Array(nodeCount + 1).map((_, to) => to * nodeCount),
    sources: new Int32Array(nodeCount * nodeCount).map((_, arc) => arc % nodeCount),
  };
}

/** The log-likelihood by Turin's repeated squaring. `arcLogs` must hold at every frame. */
export function poweredSweep(pass: Pass, arcLogs: Float64Array, runs: Run[]): number {
  const { network } = pass.member;
  const [complete, transitions] = [completed(network), transferRows(constantStep(network, arcLogs))];
  const weighed = (rows: Float64Array[], t: number): Float64Array[] => {
    const frame = { from: t, length: 1 };
    pass.load(frame);
    const own = pass.nodeWeightsOf(frame);
    return rows.map((row) => row.map((log, node) => log + own[node]));
  };
  const [logs] = weighed([pass.entryLogs()], 0);
  let logLikelihood = rescale([logs]);
  const powers: Power[] = [];
  for (const { from, length, kind } of runs) {
    powers[kind] ??= new Power(complete, weighed(transitions, from));
    logLikelihood += powers[kind].advance(logs, length);
  }
  logLikelihood += new Power(complete, weighed(transitions, pass.sequence.length - 1)).advance(logs, 1);
  return logLikelihood + logSumExp(logs);
}
