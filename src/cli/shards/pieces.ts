import { readFileSync, statSync } from "node:fs";
import * as v from "valibot";
import { type DataFile, fileOf, tablesOf } from "../../api/data.js";
import { readData } from "../../api/formats.js";
import { DATA_FORMATS } from "../../data/formats/names.js";
import type { Table } from "../../data/table.js";
import type { ByteSource } from "../../data/text-pieces.js";
import type { Diagnostic, Place } from "../../diagnostics/diagnostic.js";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { attempt } from "../files.js";
import { filesBeside, piecewise, type Reading } from "../input.js";

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const optionalText = v.optional(v.string());

const pieceSchema = v.object({
  path: v.string(),
  /** The file's size and time, when the fit began. */
  stamp: v.tuple([count, v.number()]),
  /** With those of the files that a manifest's rows name. */
  bytes: count,
  /** The table's first `head` bytes, and then some of its rows. `skipped` counts the lines between them. */
  cut: v.optional(
    v.object({
      head: count,
      start: count,
      end: count,
      skipped: count,
      separator: v.string(),
      headerLine: v.optional(count),
    }),
  ),
});
export const shardSchema = v.pipe(v.array(pieceSchema), v.nonEmpty());

export const readingSchema = v.object({
  sequence: optionalText,
  time: optionalText,
  separator: optionalText,
  decimal: v.optional(v.picklist([".", ","])),
  encoding: optionalText,
  headerLine: v.optional(count),
  inputFormat: v.optional(v.picklist(DATA_FORMATS)),
  sheet: optionalText,
  tier: optionalText,
  mlf: optionalText,
});

/** A file, or some whole sequences of a table. */
export type Piece = v.InferOutput<typeof pieceSchema>;
/** What is held in memory at one time, and summed by one worker. */
export type Shard = Piece[];

export const bytesIn = (pieces: Piece[]): number => pieces.reduce((total, { bytes }) => total + bytes, 0);

export function wholeFile(path: string): Piece {
  const found = attempt("read", path, () => statSync(path));
  if (!found.isFile())
    fail("cannot-read", "a shard is read again in each pass, so it must be an ordinary file", {
      place: { file: path },
    });
  return { path, stamp: [found.size, Math.floor(found.mtimeMs)], bytes: found.size };
}

export function checkUnchanged({ path, stamp }: Piece): void {
  if (wholeFile(path).stamp.some((part, i) => part !== stamp[i])) {
    fail("changed-data", "this file has changed since the fit began", {
      place: { file: path },
      help: "leave the data alone during a fit; every host must see the same file at this path",
    });
  }
}

export function contentOf({ path, stamp: [size], cut }: Piece): ByteSource {
  const file = piecewise(path, size);
  if (!cut) return file;
  const head = file.subarray(0, cut.head).slice();
  const [length, shift] = [cut.head + cut.end - cut.start, cut.start - cut.head];
  return {
    length,
    subarray(start, end) {
      const rows = file.subarray(Math.max(start, cut.head) + shift, Math.min(end, length) + shift);
      return start >= cut.head ? rows : new Uint8Array(Buffer.concat([head.subarray(start, end), rows]));
    },
  };
}

export function readingOf({ cut }: Piece, reading: Reading): Reading {
  return cut ? { ...reading, inputFormat: "csv", separator: cut.separator, headerLine: cut.headerLine } : reading;
}

/** Messages name the lines of the whole file. */
function withLinesOfFile(table: Table, { headerLine = 0, skipped }: NonNullable<Piece["cut"]>): Table {
  const moved = (place: Place): Place =>
    place.file === table.name && place.line && place.line > headerLine
      ? { ...place, line: place.line + skipped }
      : place;
  const all = (found: Diagnostic[]): Diagnostic[] =>
    found.map((own) => ({ ...own, place: own.place && moved(own.place) }));
  const read: Table["read"] = (request, firstRowIsData) => {
    try {
      const content = table.read(request, firstRowIsData);
      return { ...content, warnings: all(content.warnings), placeOf: (row) => moved(content.placeOf(row)) };
    } catch (problem) {
      throw problem instanceof TrellisError ? new TrellisError(all(problem.diagnostics)) : problem;
    }
  };
  return { ...table, read };
}

export function opened(pieces: Piece[], reading: Reading): DataFile[] {
  const { mlf: labels } = reading;
  const mlf =
    labels === undefined ? undefined : { file: labels, source: attempt("read", labels, () => readFileSync(labels)) };
  return pieces.map((piece) => {
    const { path, cut } = piece;
    checkUnchanged(piece);
    const file = readData(contentOf(piece), path, { ...readingOf(piece, reading), mlf, readFile: filesBeside(path) });
    return cut ? fileOf(withLinesOfFile(tablesOf(file)[0], cut), {}) : file;
  });
}
