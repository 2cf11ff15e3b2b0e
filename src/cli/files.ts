import { accessSync, constants, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { UsageError } from "./usage-error.js";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "there is no such file or folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
};

function reasonOf(problem: unknown): string {
  const { code, message } = problem as NodeJS.ErrnoException;
  return REASONS[code ?? ""] ?? message;
}

function attempt<Result>(verb: "read" | "write", path: string, work: () => Result): Result {
  try {
    return work();
  } catch (problem) {
    return fail(`cannot-${verb}`, `cannot ${verb} this file: ${reasonOf(problem)}`, { place: { file: path } });
  }
}

export function readText(path: string): string {
  const bytes = attempt("read", path, () => readFileSync(path));
  const encoding =
    bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : bytes[0] === 0xfe && bytes[1] === 0xff ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return fail("bad-encoding", "this is not UTF-8 text", { place: { file: path }, help: "save it as UTF-8" });
  }
}

export function readImport(path: string, from: string): { file: string; source: string } | undefined {
  const file = isAbsolute(path) ? path : join(dirname(from), path);
  return existsSync(file) && statSync(file).isFile() ? { file, source: readText(file) } : undefined;
}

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

/** Refuses, before any work is done, an output that cannot be written or that would replace an input. */
export function checkOutput(path: string | undefined, inputs: string[]): void {
  if (path === undefined || path === "-") return;
  const found = attempt("write", path, () => statSync(path, { throwIfNoEntry: false }));
  if (found?.isDirectory())
    fail("cannot-write", `cannot write this file: ${REASONS.EISDIR}`, { place: { file: path } });
  attempt("write", path, () => accessSync(found ? path : dirname(path), constants.W_OK));
  const isSame = (input: string): boolean => {
    const other = existsSync(input) ? statSync(input) : undefined;
    return other !== undefined && other.ino === found?.ino && other.dev === found.dev;
  };
  if (found?.isFile() && inputs.some(isSame))
    throw new UsageError(`${quoted(path)} is an input; write to another file`);
}

/** The file holds either its old contents or all of the new ones, whatever happens. */
export async function writeWhole(path: string, pieces: Iterable<string>): Promise<void> {
  const { default: atomic } = await import("write-file-atomic");
  const bytes = Buffer.concat(Array.from(pieces, (piece) => Buffer.from(piece)));
  // A device or a pipe cannot be replaced by renaming.
  const isSpecial = existsSync(path) && !statSync(path).isFile();
  attempt("write", path, () => (isSpecial ? writeFileSync(path, bytes) : atomic.sync(path, bytes)));
}
