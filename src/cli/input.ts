import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { type DataFile, type ReadOptions, readCsv } from "../api/node-index.js";
import { fail } from "../diagnostics/trellis-error.js";
import { attempt, reasonOf } from "./files.js";
import { UsageError } from "./usage-error.js";

/** A folder stands for the tables in it, in the order of their names. */
export function dataPaths(path: string): string[] {
  if (path === "-" || !attempt("read", path, () => statSync(path)).isDirectory()) return [path];
  const names = attempt("read", path, () => readdirSync(path)).filter((name) => /^[^.].*\.(csv|tsv)$/i.test(name));
  if (names.length === 0) fail("no-data", "the folder has no .csv or .tsv files", { place: { file: path } });
  return names.sort().map((name) => join(path, name));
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

export async function openData(paths: string[], reading: ReadOptions = {}): Promise<DataFile[]> {
  if (paths.indexOf("-") !== paths.lastIndexOf("-")) throw new UsageError("standard input can be read only once");
  const files: DataFile[] = [];
  for (const path of paths.flatMap(dataPaths)) {
    const name = path === "-" ? "standard input" : path;
    files.push(readCsv(await readBytes(path), name, { ...reading, readFile: filesBeside(path) }));
  }
  return files;
}
