import { fail } from "../../diagnostics/trellis-error.js";
import { listed } from "../../diagnostics/wording.js";
import type { Expression, Graph, Reference, Stream } from "../../ir/graph.js";
import { streamNamed } from "../../ir/lookup.js";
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
function readsOf(source: Stream["source"]): Reference[] {
  if ("columns" in source) return [];
  if ("expression" in source) return referencesIn([source.expression]);
  if ("spelling" in source) return source.spelling.inputs;
  const { name, input, settings } = source.transform;
  const definition = transformNamed(name);
  const reach = definition.input === "frames" ? definition.reach?.(settings) : undefined;
  return (reach ? [reach.before, -reach.after] : [0]).map((lag) => ({ op: "stream", name: input, lag }));
}

/** How far back (`most`) and ahead (`least`, not above 0) a reference reads, through computed streams too. */
export function reachOf(graph: Graph, { op, name, lag }: Reference): { least: number; most: number } {
  const source = op === "stream" ? streamNamed(graph, name).source : undefined;
  const inner = (source ? readsOf(source) : []).map((read) => reachOf(graph, read));
  return {
    least: Math.min(0, lag, ...inner.map(({ least }) => least + lag)),
    most: Math.max(0, lag, ...inner.map(({ most }) => most + lag)),
  };
}

/** The value at each frame of an expression that reads data alone; NaN where what it reads is missing. */
export function evaluateOverData(graph: Graph, data: Dataset, expression: Expression): Float64Array {
  if (expression.op === "stream") return laggedStream(data, expression);
  const frames = frameCount(data);
  const inputs = inputsIn([expression]);
  const scope = new Scope(graph, selectorsIn([expression]));
  const tape = new Tape(graph, undefined, [expression], inputs, scope.selectors);
  const rows = joinColumns(
    inputs.map((input) => laggedStream(data, input)),
    frames,
  );
  const rowsBetween = (from: number, to: number): Float64Array =>
    rows.subarray(from * tape.termWidth, to * tape.termWidth);
  const contexts = contextsOf(data, scope);
  const [output] = tape.outputs;
  const values = new Float64Array(frames * output.size).fill(Number.NaN);
  for (let from = 0, to = 1; from < frames; from = to++) {
    while (to < Math.min(frames, from + BATCH) && contexts[to] === contexts[from]) to++;
    if (contexts[from] < 0) continue;
    tape.load(new Float64Array(0), rowsBetween(from, to), to - from);
    tape.choose(scope.choicesOf(contexts[from]));
    for (let t = from; t < to; t++)
      copyEntries(values, t * output.size, output.value, (t - from) * output.step, output.size);
  }
  const broken = values.findIndex((value, i) => {
    const t = Math.floor(i / output.size);
    return (
      !Number.isFinite(value) && contexts[t] >= 0 && !(Number.isNaN(value) && rowsBetween(t, t + 1).some(Number.isNaN))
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
