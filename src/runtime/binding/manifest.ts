import { type Recording, readWav } from "../../data/wav.js";
import type { Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Graph, Stream, Transform } from "../../ir/graph.js";
import { widthOf } from "../../ir/lookup.js";
import { transformNamed } from "../../stdlib/transforms/index.js";
import type { Analyser } from "../../stdlib/transforms/transform.js";
import { fieldOf, positionsOf } from "./columns.js";
import { fileNamed, quotedPath } from "./named-files.js";
import { cellAt, rowsOfSequences, type Sheet } from "./sequences.js";

/** A recording, with the words and the place that name it. */
interface Take extends Recording {
  title: string;
  place: Place;
}

function takesOf(graph: Graph, sheet: Sheet, stream: Stream): (row: number) => Take {
  const { table, content } = sheet;
  const [position] = positionsOf(table, fieldOf(graph, stream));
  const recordings = table.recordings?.(position);
  return (row) => {
    const place = content.placeOf(row);
    if (recordings) return { ...recordings(row), title: `the recording in row ${row + 1}`, place };
    const path =
      cellAt(sheet, position, row) ??
      fail("missing-audio", `this row names no file for ${quoted(stream.name)}`, {
        place,
        help: "give the path of a WAV file, or remove the row",
      });
    const [wav, title] = [readWav(fileNamed(table, path, place)), quotedPath(path)];
    return "fault" in wav
      ? fail(wav.code, `${title} ${wav.fault}`, { place, help: wav.help })
      : { ...wav, title, place };
  };
}

/** One stream that is computed from audio. */
class FrontEnd {
  readonly pieces: Float64Array[] = [];
  analyser: Analyser | undefined;

  constructor(
    readonly name: string,
    readonly transform: Transform,
    readonly width: number,
  ) {}

  /** Returns the number of frames. */
  add({ samples, sampleRate, title, place }: Take): number {
    const { name, settings } = this.transform;
    const definition = transformNamed(name);
    if (definition.input !== "audio") throw new Error(`${name} does not read audio`);
    const analyser = this.analyser ?? definition.analyser(settings, sampleRate);
    if (typeof analyser === "string")
      fail("sample-rate", `${quoted(name)} cannot analyse ${title}, at ${sampleRate} Hz: ${analyser}`, { place });
    this.analyser = analyser;
    if (samples.length < analyser.window) {
      const message = `${title} has ${counted(samples.length, "sample")}, but one window of ${quoted(name)} takes ${analyser.window}`;
      fail("short-audio", message, { place, help: "remove the row" });
    }
    const piece = analyser.analyse(samples);
    this.pieces.push(piece);
    return piece.length / this.width;
  }

  joined(): Float64Array {
    const values = new Float64Array(this.pieces.reduce((total, { length }) => total + length, 0));
    this.pieces.reduce((first, piece) => {
      values.set(piece, first);
      return first + piece.length;
    }, 0);
    return values;
  }
}

/** One audio stream, and all that is computed straight from it. */
class Track {
  readonly frontEnds: FrontEnd[];
  sampleRate: number | undefined;
  private rateSource = "the training data had";

  constructor(
    graph: Graph,
    readonly stream: Stream,
    streams: Stream[],
  ) {
    this.sampleRate = stream.sampleRate;
    this.frontEnds = streams.flatMap(({ name, type, source }) =>
      "transform" in source && source.transform.input === stream.name
        ? [new FrontEnd(name, source.transform, widthOf(graph, type))]
        : [],
    );
  }

  /** Returns the number of frames that each front end finds. */
  add(take: Take): { name: string; count: number }[] {
    const { sampleRate, title, place } = take;
    if (this.sampleRate === undefined) [this.sampleRate, this.rateSource] = [sampleRate, `${title} has`];
    if (sampleRate !== this.sampleRate) {
      fail(
        "sample-rate",
        `${title} has a sample rate of ${sampleRate} Hz, but ${this.rateSource} ${this.sampleRate} Hz`,
        {
          place,
          help: "features of different rates do not compare: resample the recordings to one rate",
        },
      );
    }
    return this.frontEnds.map((frontEnd) => ({ name: frontEnd.name, count: frontEnd.add(take) }));
  }
}

/** The same sheet with `counts[row]` frames for each row. */
function spread(sheet: Sheet, counts: Int32Array, clock: Sheet["clock"]): Sheet {
  const rows = new Int32Array(counts.reduce((total, count) => total + count, 0));
  let end = 0;
  const lengths = rowsOfSequences(sheet).map((own) => {
    const first = end;
    for (const row of own) {
      rows.fill(row, end, end + counts[row]);
      end += counts[row];
    }
    return end - first;
  });
  return { ...sheet, lengths, rows, clock };
}

export interface Heard {
  /** With the sample rates. */
  graph: Graph;
  /** With a frame for each window, in place of each row. */
  sheets: Sheet[];
  streams: Map<string, Float64Array>;
}

/** Reads the recordings that the rows of manifests name, one at a time, and keeps only their frames. */
export function readAudio(graph: Graph, manifests: Sheet[], streams: Stream[]): Heard {
  const tracks = streams.filter(({ type }) => type.kind === "audio").map((stream) => new Track(graph, stream, streams));
  if (tracks.length === 0) return { graph, sheets: manifests, streams: new Map() };
  const sheets = manifests.map((sheet) => {
    const takes = tracks.map(({ stream }) => takesOf(graph, sheet, stream));
    const counts = new Int32Array(sheet.content.rowCount);
    for (const row of sheet.rows ?? counts.keys()) {
      const own = takes.map((takeAt) => takeAt(row));
      const [first, ...others] = tracks.flatMap((track, i) => track.add(own[i]));
      const odd = others.find(({ count }) => count !== first.count);
      if (odd) {
        const found = `${quoted(first.name)} has ${counted(first.count, "frame")} but ${quoted(odd.name)} has ${odd.count}`;
        fail("frame-counts", `${found}, from ${own.map(({ title }) => title).join(" and ")}`, {
          place: own[0].place,
          help: "give every transform of audio the same `window` and `step`, and a row's recordings the same length",
        });
      }
      counts[row] = first.count;
    }
    const [{ sampleRate = 1, frontEnds }] = tracks;
    const { window = 0, step = 0 } = frontEnds[0].analyser ?? {};
    return spread(sheet, counts, { window, step, sampleRate });
  });
  const rated = graph.streams.map((stream) => {
    const sampleRate = tracks.find((track) => track.stream.name === stream.name)?.sampleRate;
    return sampleRate === undefined ? stream : { ...stream, sampleRate };
  });
  return {
    graph: tracks.every(({ stream }) => stream.sampleRate) ? graph : { ...graph, streams: rated },
    sheets,
    streams: new Map(tracks.flatMap(({ frontEnds }) => frontEnds.map((own) => [own.name, own.joined()]))),
  };
}
