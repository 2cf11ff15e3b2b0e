import { cellOf, checkRows, type Row, type StreamSpec, streamValue } from "./rows.js";
import type { Moment } from "./terms.js";

export type Column = [name: string, values: Float64Array | string[]];

/** What is known after some frames. A value: it never changes. */
export interface Belief {
  logLikelihood: number;
  after(at: Moment): Belief;
  marginals(): [name: string, value: number][];
}

/** Inference on a model's discrete part, or on its continuous part. The two share no factor. */
export interface Inference {
  start: Belief;
  score(sequence: Moment[]): number;
  decode(sequence: Moment[]): Column[];
}

export interface ModelSpec {
  streams: StreamSpec[];
  /** How many earlier frames the factors read; null if they read later ones. */
  memory: number | null;
  parts: Inference[];
}

export function refuseFrame(t: number): never {
  throw new RangeError(`no path of the model fits the frame at t = ${t}`);
}

function absentValues(streams: StreamSpec[]): Float64Array[] {
  return streams.map(({ width }) => new Float64Array(width).fill(Number.NaN));
}

function sequencesIn({ streams }: ModelSpec, rows: Row[]): [id: string, sequence: Moment[]][] {
  checkRows(streams, rows);
  const isSeveral = rows.some((row) => Object.hasOwn(row, "sequence"));
  const groups = new Map<string, number[]>();
  for (const [r, row] of rows.entries()) {
    const id = isSeveral ? String(cellOf(row, "sequence") ?? "") : "1";
    if (id === "") throw new TypeError(`row ${r + 1} has no "sequence"`);
    if (!groups.get(id)?.push(r)) groups.set(id, [r]);
  }
  const absent = absentValues(streams);
  return [...groups].map(([id, own]) => {
    const frames = new Map(own.map((_, t): [number, Float64Array[]] => [t, []]));
    const sequence = own.map((_, t) => ({ t, frames, absent }));
    for (const stream of streams)
      for (const [t, r] of own.entries()) frames.get(t)?.push(streamValue(stream, sequence[t], rows[r], r + 1));
    return [id, sequence];
  });
}

export function scoreRows(
  model: ModelSpec,
  rows: Row[],
): { logLikelihood: number; sequences: { id: string; logLikelihood: number }[] } {
  const sequences = sequencesIn(model, rows).map(([id, sequence]) => ({
    id,
    logLikelihood: model.parts.reduce((total, part) => total + part.score(sequence), 0),
  }));
  return { logLikelihood: sequences.reduce((total, { logLikelihood }) => total + logLikelihood, 0), sequences };
}

export function decodeRows(model: ModelSpec, rows: Row[]): Record<string, Column[1]> {
  const blocks = sequencesIn(model, rows).map(([id, sequence]): Column[] => [
    ["sequence", sequence.map(() => id)],
    ["t", Float64Array.from(sequence.keys())],
    ...model.parts.flatMap((part) => part.decode(sequence)),
  ]);
  const columns = blocks[0].map(([name, first], c) => {
    const cells = blocks.flatMap((block) => Array.from<string | number>(block[c][1]));
    return [name, Array.isArray(first) ? cells : Float64Array.from(cells, Number)];
  });
  return Object.fromEntries(columns);
}

export function filterOf({ streams, memory, parts }: ModelSpec): {
  step(row: Row): Record<string, number>;
  readonly logLikelihood: number;
} {
  if (memory === null) throw new TypeError("the model reads later frames, so it cannot be filtered a frame at a time");
  const [frames, absent] = [new Map<number, Float64Array[]>(), absentValues(streams)];
  let [t, beliefs] = [0, parts.map(({ start }) => start)];
  return {
    step(row) {
      checkRows(streams, [row]);
      const at: Moment = { t, frames: frames.set(t, []), absent };
      for (const stream of streams) frames.get(t)?.push(streamValue(stream, at, row, t + 1));
      const next = beliefs.map((belief) => belief.after(at));
      if (next.some(({ logLikelihood }) => logLikelihood === -Infinity)) refuseFrame(t);
      frames.delete(t - memory);
      beliefs = next;
      return Object.fromEntries([["t", t++], ...next.flatMap((belief) => belief.marginals())]);
    },
    get logLikelihood() {
      return beliefs.reduce((total, { logLikelihood }) => total + logLikelihood, 0);
    },
  };
}
