import { closeSync, existsSync, openSync, readdirSync, readFileSync, readSync, statSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { type DataFile, type DataOptions, readData } from "../api/node-index.js";
import { type DataFormat, dataAmong } from "../data/formats/names.js";
import type { ByteSource } from "../data/text-pieces.js";
import { fail } from "../diagnostics/trellis-error.js";
import { attempt, reasonOf } from "./files.js";
import { UsageError } from "./usage-error.js";

/** The options for reading data, with the master label file as a path. */
export type Reading = Omit<DataOptions, "mlf"> & { mlf?: string };

export interface ReadingFlags {
  reading: Reading;
}

/** A larger file is fetched piece by piece, if its reader allows. */
const LARGEST_HELD = 1 << 22;
const PIECE_SIZE = 1 << 16;

/** A folder without data of its own stands for its folders. Links to folders are not followed, since they may loop. */
function dataUnder(folder: string, format: DataFormat | undefined): string[] {
  const entries = attempt("read", folder, () => readdirSync(folder, { withFileTypes: true }));
  const namesOf = (areFolders: boolean): string[] =>
    entries
      .filter((entry) => entry.isDirectory() === areFolders && !entry.name.startsWith("."))
      .map(({ name }) => name);
  const own = dataAmong(namesOf(false), format).map((name) => join(folder, name));
  return own.length > 0
    ? own
    : namesOf(true)
        .sort()
        .flatMap((name) => dataUnder(join(folder, name), format));
}

const pathsIn = (path: string, format?: DataFormat): string[] =>
  path === "-" || !attempt("read", path, () => statSync(path)).isDirectory() ? [path] : dataUnder(path, format);

/** The files that some data is read from. A folder stands for the data files in it, in the order of their names. */
export function dataPaths(paths: string[], { inputFormat, mlf }: Reading = {}): string[] {
  return [...paths.flatMap((path) => pathsIn(path, inputFormat)), ...(mlf === undefined ? [] : [mlf])];
}

/** Reads the files that a table names, from its folder. Cells come in form NFC, and may have been written on Windows. */
export function filesBeside(table: string): (path: string) => Uint8Array {
  const located = (path: string): string => (isAbsolute(path) ? path : join(dirname(table), path));
  return (path) => {
    const slashed = path.replaceAll("\\", "/");
    const spellings = [path, slashed, slashed.normalize("NFD")].map(located);
    const file = spellings.find((spelling) => existsSync(spelling)) ?? spellings[0];
    try {
      // A device or a pipe might never end.
      const found = statSync(file);
      if (!found.isFile() && !found.isDirectory()) throw new Error("it is not an ordinary file");
      return readFileSync(file);
    } catch (problem) {
      throw new Error(reasonOf(problem));
    }
  };
}

export async function readBytes(path: string): Promise<Uint8Array> {
  return path === "-" ? buffer(process.stdin) : attempt("read", path, () => readFileSync(path));
}

export function piecewise(path: string, length: number): ByteSource {
  const shared = new Uint8Array(PIECE_SIZE);
  const fetched = (start: number, size: number): Uint8Array => {
    const bytes = size <= PIECE_SIZE ? shared : new Uint8Array(size);
    const descriptor = openSync(path, "r");
    try {
      let filled = 0;
      for (let count = 1; count > 0 && filled < size; filled += count)
        count = readSync(descriptor, bytes, filled, Math.min(size - filled, 1 << 30), start + filled);
      return bytes.subarray(0, filled);
    } finally {
      closeSync(descriptor);
    }
  };
  return {
    length,
    subarray: (start, end) => attempt("read", path, () => fetched(start, Math.max(0, Math.min(end, length) - start))),
  };
}

async function contentOf(path: string): Promise<ByteSource> {
  const size = path === "-" ? 0 : attempt("read", path, () => statSync(path)).size;
  return size > LARGEST_HELD ? piecewise(path, size) : readBytes(path);
}

export async function openData(paths: string[], reading: Reading = {}): Promise<DataFile[]> {
  const all = [...paths, reading.mlf];
  if (all.indexOf("-") !== all.lastIndexOf("-")) throw new UsageError("standard input can be read only once");
  const mlf = reading.mlf === undefined ? undefined : { file: reading.mlf, source: await readBytes(reading.mlf) };
  const files: DataFile[] = [];
  for (const given of paths) {
    const found = pathsIn(given, reading.inputFormat);
    if (found.length === 0) {
      const help = "name the files themselves, or give them a usual extension, such as .csv, .npy or .wav";
      fail("no-data", "the folder has no data files", { place: { file: given }, help });
    }
    for (const path of found) {
      const name = path === "-" ? "standard input" : path;
      files.push(readData(await contentOf(path), name, { ...reading, mlf, readFile: filesBeside(path) }));
    }
  }
  return files;
}

/** Data beside the main input, such as covariates, has no columns to copy into the results. */
export async function openSideData(
  paths: string[] | string | undefined,
  reading: Reading,
): Promise<DataFile[] | undefined> {
  return paths === undefined ? undefined : openData([paths].flat(), { ...reading, keep: undefined });
}
