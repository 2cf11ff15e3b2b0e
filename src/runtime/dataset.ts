import type { Place } from "../diagnostics/diagnostic.js";
import { quoted } from "../diagnostics/wording.js";
import type { SegmentSet } from "./lattices/segment-set.js";
import type { Adjoints } from "./nets/adjoints.js";
import type { Code } from "./nets/code.js";
import type { Automaton, Search } from "./search/search.js";

/** A column of the input that results carry along. */
export interface InputColumn {
  name: string;
  cellAt(frame: number): string;
}

export interface TimeColumn extends InputColumn {
  areNumbers: boolean;
  /** The time that lies some usual steps after a frame's; empty if that is unknown. */
  after(frame: number, steps: number): string;
}

/** Data bound to a graph: all sequences end to end. NaN is missing; a discrete value is its index in its domain. */
export interface Dataset {
  ids: string[];
  /** Sequence i is frames offsets[i] to offsets[i + 1]. */
  offsets: Int32Array;
  /** frames × width, by stream name. */
  streams: Map<string, Float64Array>;
  /** By label name, for the labels whose column is there. A latent's label fills its whole sequence. Timed labels of
   * a segment `p` come with `p.first`: 1 where a segment begins, 0 where none does. */
  labels: Map<string, Float64Array>;
  /** By the name of a segment's label, for each sequence: its labels in order; undefined where it has none. */
  transcripts?: Map<string, (number[] | undefined)[]>;
  /** With a lexicon, each sequence's untimed transcript as words. */
  words?: (string[] | undefined)[];
  /** For each sequence, the label sequences that its segments may have. */
  automata?: (Automaton | undefined)[];
  /** For each sequence, the segments that its search is limited to, with or without its labels. */
  lattices?: SegmentSet[];
  search?: Search;
  /** While nets are trained on this one sequence: where the factors hand their gradients back. */
  adjoints?: Adjoints;
  /** Once this one sequence is encoded: the guided states, by name. Their streams hold the draws. */
  codes?: Map<string, Code>;
  time?: TimeColumn;
  kept?: InputColumn[];
  /** The file that a frame's timed label came from. */
  labelPlaceOf?: (frame: number) => Place | undefined;
  placeOf?: (frame: number) => Place | undefined;
}

/** Consecutive frames of a dataset, within one sequence. */
export interface Stretch {
  data: Dataset;
  start: number;
  length: number;
}

export function frameCount(data: Dataset): number {
  return data.offsets[data.ids.length];
}

export function sequenceAt(data: Dataset, index: number): Stretch {
  return { data, start: data.offsets[index], length: data.offsets[index + 1] - data.offsets[index] };
}

export function sequencesOf(data: Dataset): Stretch[] {
  return data.ids.map((_, index) => sequenceAt(data, index));
}

/** The sequence that holds a stretch. */
export function sequenceIndexOf({ data, start }: Pick<Stretch, "data" | "start">): number {
  let [low, high] = [0, data.ids.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (data.offsets[middle] <= start) low = middle;
    else high = middle;
  }
  return low;
}

/** Some of a dataset's sequences, as a dataset. */
export function withSequences(data: Dataset, indices: number[]): Dataset {
  const frames = indices.flatMap((index) =>
    Array.from({ length: sequenceAt(data, index).length }, (_, t) => data.offsets[index] + t),
  );
  const offsets = new Int32Array(indices.length + 1);
  for (const [s, index] of indices.entries()) offsets[s + 1] = offsets[s] + sequenceAt(data, index).length;
  const byFrame = (arrays: Map<string, Float64Array>): Map<string, Float64Array> =>
    new Map(
      [...arrays].map(([name, values]) => {
        const width = values.length / frameCount(data);
        const own = new Float64Array(frames.length * width);
        for (const [s, index] of indices.entries())
          own.set(rowsOf(values, sequenceAt(data, index), width), offsets[s] * width);
        return [name, own];
      }),
    );
  const chosen = <Item>(items: Item[]): Item[] => indices.map((index) => items[index]);
  const { time } = data;
  return {
    ids: chosen(data.ids),
    offsets,
    streams: byFrame(data.streams),
    labels: byFrame(data.labels),
    automata: data.automata && chosen(data.automata),
    transcripts: data.transcripts && new Map([...data.transcripts].map(([name, all]) => [name, chosen(all)])),
    lattices: data.lattices && chosen(data.lattices),
    search: data.search,
    time: time && {
      ...time,
      cellAt: (frame) => time.cellAt(frames[frame]),
      after: (frame, steps) => time.after(frames[frame], steps),
    },
    placeOf: (frame) => data.placeOf?.(frames[frame]),
  };
}

export function part({ data, start }: Stretch, from: number, length: number): Stretch {
  return { data, start: start + from, length };
}

export function streamOf(data: Dataset, name: string): Float64Array {
  const values = data.streams.get(name);
  if (!values) throw new Error(`the data lacks the stream ${name}`);
  return values;
}

/** The rows of a per-frame array that belong to a stretch. */
export function rowsOf(values: Float64Array, { start, length }: Stretch, width = 1): Float64Array {
  return values.subarray(start * width, (start + length) * width);
}

/** "t = 2 of sequence `take7`" */
export function describeFrame(data: Dataset, frame: number): string {
  const index = sequenceIndexOf({ data, start: frame });
  return `t = ${frame - data.offsets[index]} of sequence ${quoted(data.ids[index])}`;
}
