import { fail } from "../../diagnostics/trellis-error.js";
import { listed } from "../../diagnostics/wording.js";
import type { Expression, Graph, Reference, Stream } from "../../ir/graph.js";
import { streamNamed } from "../../ir/lookup.js";
import { inputsOfStream } from "../../ir/streams.js";
import { inputsIn, referencesIn, selectorsIn } from "../../ir/walk.js";
import { transformNamed } from "../../stdlib/transforms/index.js";
import { type Dataset, describeFrame, frameCount, sequencesOf, streamOf } from "../dataset.js";
import { copyEntries } from "./nodes.js";
import { Scope } from "./selectors.js";
import { Tape } from "./tape.js";

const BATCH = 512;

/** A stream as seen from each frame at a lag; NaN beyond the ends of its sequence. */
export function laggedStream(data: Dataset, { name, lag }: Reference): Float64Array {
  const values = streamOf(data, name);
  if (lag === 0) return values;
  const width = values.length / frameCount(data);
  const lagged = new Float64Array(values.length).fill(Number.NaN);
  for (const { start, length } of sequencesOf(data)) {
    const [from, kept] = [start + Math.max(0, -lag), length - Math.abs(lag)];
    if (kept > 0) lagged.set(values.subarray(from * width, (from + kept) * width), (from + lag) * width);
  }
  return lagged;
}

/** Per-frame arrays side by side. */
export function joinColumns(arrays: Float64Array[], frames: number): Float64Array {
  if (arrays.length === 1) return arrays[0];
  const joined = new Float64Array(arrays.reduce((total, array) => total + array.length, 0));
  const width = joined.length / frames;
  let first = 0;
  for (const array of arrays) {
    const own = array.length / frames;
    for (let t = 0; t < frames; t++) copyEntries(joined, t * width + first, array, t * own, own);
    first += own;
  }
  return joined;
}

/** Each frame's combination in a scope of data selectors; −1 where one is missing. */
export function contextsOf(data: Dataset, scope: Scope): Int32Array {
  const columns = new Map(scope.bases.map((base) => [base, laggedStream(data, base)]));
  const contexts = new Int32Array(frameCount(data));
  if (columns.size === 0) return contexts;
  for (let t = 0; t < contexts.length; t++) contexts[t] = scope.indexOf((base) => columns.get(base)?.[t] ?? -1);
  return contexts;
}

/** What a stream cannot do without: for a transform, the earliest and the latest frame of its input. */
function readsOf(stream: Stream): Reference[] {
  const { source } = stream;
  if (!("transform" in source)) return inputsOfStream(stream);
  const { name, input, settings } = source.transform;
  const definition = transformNamed(name);
  const reach = definition.input === "frames" ? definition.reach?.(settings) : undefined;
  return (reach ? [reach.before, -reach.after] : [0]).map((lag) => ({ op: "stream", name: input, lag }));
}

/** How far back (`most`) and ahead (`least`, not above 0) a reference reads, through computed streams too. */
export function reachOf(graph: Graph, { op, name, lag }: Reference): { least: number; most: number } {
  const inner = (op === "stream" ? readsOf(streamNamed(graph, name)) : []).map((read) => reachOf(graph, read));
  return {
    least: Math.min(0, lag, ...inner.map(({ least }) => least + lag)),
    most: Math.max(0, lag, ...inner.map(({ most }) => most + lag)),
  };
}

/** An expression of streams, run over a dataset in batches of frames that agree in their discrete data. */
class DataTape {
  readonly inputs: Reference[];
  readonly tape: Tape;
  readonly contexts: Int32Array;
  private readonly scope: Scope;
  private readonly rows: Float64Array;

  constructor(graph: Graph, data: Dataset, expression: Expression) {
    this.inputs = inputsIn([expression]);
    this.scope = new Scope(graph, selectorsIn([expression]));
    this.tape = new Tape(graph, undefined, [expression], this.inputs, this.scope.selectors);
    this.rows = joinColumns(
      this.inputs.map((input) => laggedStream(data, input)),
      frameCount(data),
    );
    this.contexts = contextsOf(data, this.scope);
  }

  rowsBetween(from: number, to: number): Float64Array {
    return this.rows.subarray(from * this.tape.termWidth, to * this.tape.termWidth);
  }

  /** The tape holds the values of the frames from ≤ t < to during each visit. */
  forEachBatch(visit: (from: number, to: number) => void): void {
    const { tape, contexts, scope } = this;
    for (let from = 0, to = 1; from < contexts.length; from = to++) {
      while (to < Math.min(contexts.length, from + BATCH) && contexts[to] === contexts[from]) to++;
      if (contexts[from] < 0) continue;
      tape.load(new Float64Array(0), this.rowsBetween(from, to), to - from);
      tape.choose(scope.choicesOf(contexts[from]));
      visit(from, to);
    }
  }
}

/**
 * For one sequence: carries the adjoint of an expression's values back to the streams that it reads, wherever
 * `adjointOf` gives them one. Nothing passes through a value that is missing.
 */
export function pullOverData(
  graph: Graph,
  data: Dataset,
  expression: Expression,
  adjoint: Float64Array,
  adjointOf: (stream: string) => Float64Array | undefined,
): void {
  const addLagged = ({ name, lag }: Reference, from: number, slopes: Float64Array): void => {
    const sums = adjointOf(name);
    const first = sums ? ((from - lag) * sums.length) / frameCount(data) : 0;
    for (let i = Math.max(0, -first); sums && i < Math.min(slopes.length, sums.length - first); i++)
      sums[first + i] += slopes[i] || 0;
  };
  if (expression.op === "stream") {
    addLagged(expression, 0, adjoint);
    return;
  }
  const run = new DataTape(graph, data, expression);
  const [output] = run.tape.outputs;
  run.forEachBatch((from, to) => {
    for (let i = 0; i < (to - from) * output.size; i++)
      if (!Number.isNaN(output.value[i])) output.adjoint[i] += adjoint[from * output.size + i];
    run.tape.pullChosen(() => {});
    run.tape.pullShared(
      () => {},
      (term, slopes) => addLagged(run.inputs[term], from, slopes),
    );
  });
}

/** The value at each frame of an expression that reads data alone; NaN where what it reads is missing. */
export function evaluateOverData(graph: Graph, data: Dataset, expression: Expression): Float64Array {
  if (expression.op === "stream") return laggedStream(data, expression);
  const run = new DataTape(graph, data, expression);
  const { contexts } = run;
  const [output] = run.tape.outputs;
  const values = new Float64Array(frameCount(data) * output.size).fill(Number.NaN);
  run.forEachBatch((from, to) => {
    for (let t = from; t < to; t++)
      copyEntries(values, t * output.size, output.value, (t - from) * output.step, output.size);
  });
  const broken = values.findIndex((value, i) => {
    const t = Math.floor(i / output.size);
    return (
      !Number.isFinite(value) &&
      contexts[t] >= 0 &&
      !(Number.isNaN(value) && run.rowsBetween(t, t + 1).some(Number.isNaN))
    );
  });
  if (broken < 0) return values;
  const frame = Math.floor(broken / output.size);
  const names = listed([...new Set(referencesIn([expression]).map(({ name }) => name))]);
  return fail("not-finite", `an expression of ${names} has no finite value at ${describeFrame(data, frame)}`, {
    place: data.placeOf?.(frame),
    help: "look for a logarithm or root of a value that is not positive, or a division by zero; an empty cell is missing",
  });
}
