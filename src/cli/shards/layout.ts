import { resolve } from "node:path";
import { DATA_OPTIONS } from "../../api/formats.js";
import { checkOptions } from "../../api/option-rules.js";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import type { Graph } from "../../ir/graph.js";
import { dataPaths, type Reading } from "../input.js";
import { UsageError } from "../usage-error.js";
import { cutUp } from "./cutting.js";
import { bytesIn, type Piece, type Shard, wholeFile } from "./pieces.js";

export const MEGABYTE = 1e6;
const USUAL_SIZES = { shardSize: 8, pilotSize: 16 };
/** Small files are put together only while that leaves about this many shards. */
const ENOUGH_SHARDS = 256;
const MOST_PILOT_SHARDS = 64;
/** A piece this many times the size of a shard earns a warning. */
const OVERSIZE = 4;

/** In megabytes. */
export interface SizeFlags {
  shardSize?: number;
  pilotSize?: number;
}

export interface Layout {
  shards: Shard[];
  /** The sample that the fit itself holds. */
  pilot: Piece[];
  warnings: Diagnostic[];
}

/** Paths become absolute, since other hosts read them too. */
export function sharedReading({ keep: _keep, mlf, ...reading }: Reading = {}): Reading {
  checkOptions(reading, DATA_OPTIONS);
  if (mlf === "-") throw new UsageError("shards are read again in each pass, so they cannot come from standard input");
  return { ...reading, mlf: mlf && resolve(mlf) };
}

export function filesOf(paths: string[], { inputFormat }: Reading): Piece[] {
  if (paths.includes("-"))
    throw new UsageError("shards are read again in each pass, so they cannot come from standard input");
  return paths.flatMap((path) => {
    const found = dataPaths([path], { inputFormat });
    if (found.length === 0) fail("no-data", "the folder has no data files", { place: { file: path } });
    return found.map((file) => wholeFile(resolve(file)));
  });
}

function grouped(pieces: Piece[], bytes: number): Shard[] {
  const shards: Shard[] = [];
  let room = -1;
  for (const piece of pieces) {
    if (piece.bytes > room) {
      shards.push([]);
      room = bytes;
    }
    shards[shards.length - 1].push(piece);
    room -= piece.bytes;
  }
  return shards;
}

function evenlySpaced<Item>(items: Item[], count: number): Item[] {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, i) => items[Math.floor(((i + 0.5) * items.length) / count)]);
}

/** The first sequences of shards from all over the data, which may well be sorted by label or speaker. */
function pilotOf(shards: Shard[], graph: Graph, reading: Reading, bytes: number): Piece[] {
  const chosen = evenlySpaced(shards, MOST_PILOT_SHARDS);
  const share = bytes / chosen.length;
  const heads = chosen.map((shard) => {
    const [first] = grouped(shard, share);
    const cut = bytesIn(first) > share ? cutUp(first[0], graph, reading, share, 1) : first;
    return typeof cut === "string" ? first : cut;
  });
  // Long sequences overshoot their shares.
  return evenlySpaced(heads, Math.ceil((heads.length * bytes) / bytesIn(heads.flat()))).flat();
}

/** It depends on the files and the two sizes alone, so no result depends on threads, workers or tasks. */
export function layoutOf(files: Piece[], graph: Graph, reading: Reading, flags: SizeFlags): Layout {
  const shardBytes = MEGABYTE * (flags.shardSize ?? USUAL_SIZES.shardSize);
  const pilotBytes = MEGABYTE * (flags.pilotSize ?? USUAL_SIZES.pilotSize);
  const warnings: Diagnostic[] = [];
  const pieces = files.flatMap((file) => {
    const cut = cutUp(file, graph, reading, shardBytes);
    const own = typeof cut === "string" ? [file] : cut;
    const large = own.find(({ bytes }) => bytes > OVERSIZE * shardBytes);
    if (large && warnings.length === 0) {
      const reason = typeof cut === "string" ? cut : "a sequence is never cut";
      const message = `${Number((large.bytes / MEGABYTE).toPrecision(3))} MB of this file are held in memory at once, since ${reason}`;
      const help = "use several files, or a CSV in which each sequence's rows are together";
      warnings.push(warning("large-shard", message, { place: { file: file.path }, help }));
    }
    return own;
  });
  const total = bytesIn(pieces);
  const shards = grouped(pieces, Math.min(shardBytes, total / ENOUGH_SHARDS));
  return { shards, pilot: total <= pilotBytes ? files : pilotOf(shards, graph, reading, pilotBytes), warnings };
}
