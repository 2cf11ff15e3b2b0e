import { numberRows } from "../../data/rows.js";
import type { Graph } from "../../ir/graph.js";
import { boundaryName } from "../../ir/lookup.js";
import { fullRateName, subsampledInputs } from "../../ir/nets.js";
import { type Dataset, frameCount, type InputColumn, sequencesOf, streamOf } from "../dataset.js";
import { offsetsOf } from "./sequences.js";

/** A segment begins at a kept frame if any has begun since the one before. */
function boundariesAt(firsts: Float64Array, middles: Int32Array, offsets: Int32Array): Float64Array {
  const result = Float64Array.from(middles, (frame, i) => {
    const since = firsts.subarray(i > 0 ? middles[i - 1] + 1 : 0, frame + 1);
    return since.includes(1) ? 1 : since.includes(Number.NaN) ? Number.NaN : 0;
  });
  for (const offset of offsets.subarray(0, -1)) result[offset] = 1;
  return result;
}

/**
 * The data at the rate of a net that gives one frame for each run of `stride`. A run has the streams and labels of its
 * middle frame, and the time of its first. The net's own input keeps every frame, and repeats the last to fill its run.
 */
export function subsampled(graph: Graph, data: Dataset, stride: number): Dataset {
  const sequences = sequencesOf(data);
  const offsets = offsetsOf(sequences.map(({ length }) => Math.ceil(length / stride)));
  const all = new Int32Array(offsets[sequences.length] * stride);
  for (const [s, { start, length }] of sequences.entries())
    for (let i = offsets[s] * stride, t = 0; i < offsets[s + 1] * stride; i++, t++)
      all[i] = start + Math.min(t, length - 1);
  const [firsts, middles] = [0, stride >> 1].map((place) => all.filter((_, i) => i % stride === place));
  const at = (values: Float64Array, frames: Int32Array): Float64Array =>
    numberRows(values, values.length / frameCount(data), frames);
  const streams = new Map([...data.streams].map(([name, values]) => [name, at(values, middles)]));
  for (const name of subsampledInputs(graph).keys()) streams.set(fullRateName(name), at(streamOf(data, name), all));
  const boundaries = graph.segments.map(({ name }) => boundaryName(name));
  const labels = [...data.labels].map(([name, values]): [string, Float64Array] => [
    name,
    boundaries.includes(name) ? boundariesAt(values, middles, offsets) : at(values, middles),
  ]);
  const carried = (column: InputColumn): InputColumn => ({
    ...column,
    cellAt: (frame) => column.cellAt(firsts[frame]),
  });
  const { time } = data;
  return {
    ...data,
    offsets,
    streams,
    labels: new Map(labels),
    time: time && { ...time, ...carried(time), after: (frame, steps) => time.after(firsts[frame], steps * stride) },
    kept: data.kept?.map(carried),
    placeOf: (frame) => data.placeOf?.(middles[frame]),
    labelPlaceOf: (frame) => data.labelPlaceOf?.(middles[frame]),
  };
}
