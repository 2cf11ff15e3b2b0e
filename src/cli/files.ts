import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  existsSync,
  fsyncSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { fail } from "../diagnostics/trellis-error.js";
import { counted, quoted } from "../diagnostics/wording.js";
import { UsageError } from "./usage-error.js";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "there is no such file or folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EROFS: "the disk is read-only",
  EFBIG: "it is larger than the system allows",
  ENOSPC: "the disk is full",
};

export function reasonOf(problem: unknown): string {
  const { code, message } = problem as NodeJS.ErrnoException;
  return REASONS[code ?? ""] ?? message;
}

export function attempt<Result>(verb: "read" | "write", path: string, work: () => Result): Result {
  try {
    return work();
  } catch (problem) {
    return fail(`cannot-${verb}`, `cannot ${verb} this file: ${reasonOf(problem)}`, { place: { file: path } });
  }
}

/** A little under the longest string that JavaScript holds. */
const MOST_TEXT_BYTES = 500_000_000;

export function readText(path: string): string {
  if (attempt("read", path, () => statSync(path)).size > MOST_TEXT_BYTES)
    fail("too-large", `this file has more than ${counted(MOST_TEXT_BYTES, "byte")}`, { place: { file: path } });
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

/** Refuses, before any work is done, an output that cannot be written or that would replace an input. */
export function checkOutput(path: string | undefined, inputs: string[]): void {
  if (path === undefined || path === "-") return;
  const found = attempt("write", path, () => statSync(path, { throwIfNoEntry: false }));
  if (found?.isDirectory())
    fail("cannot-write", `cannot write this file: ${REASONS.EISDIR}`, { place: { file: path } });
  attempt("write", path, () => accessSync(found ? path : dirname(path), constants.W_OK));
  // The new contents are written beside the file, and then renamed.
  if (found?.isFile()) attempt("write", path, () => accessSync(dirname(realpathSync(path)), constants.W_OK));
  if (!found && (path === "" || /[\\/]$/.test(path)))
    fail("cannot-write", "cannot write this file: it has no name", { place: { file: path } });
  const isSame = (input: string): boolean => {
    const other = existsSync(input) ? statSync(input) : undefined;
    return other !== undefined && other.ino === found?.ino && other.dev === found.dev;
  };
  if (found?.isFile() && inputs.some(isSame))
    throw new UsageError(`${quoted(path)} is an input; write to another file`);
}

function writeToDevice(path: string, bytes: Buffer): void {
  try {
    writeFileSync(path, bytes);
  } catch (problem) {
    if ((problem as NodeJS.ErrnoException).code !== "EPIPE") throw problem;
  }
}

/** `writeFileSync` goes on after a short write, as on a disk that is nearly full, and so meets the error. */
function replace(path: string, bytes: Buffer): void {
  const old = statSync(path, { throwIfNoEntry: false });
  const target = old ? realpathSync(path) : path;
  const temporary = join(dirname(target), `.trellis-${crypto.randomUUID()}`);
  const descriptor = openSync(temporary, "wx", old?.mode);
  try {
    try {
      writeFileSync(descriptor, bytes);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    if (old) chmodSync(temporary, old.mode);
    renameSync(temporary, target);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** The file holds either its old contents or all of the new ones, whatever happens. */
export function writeWhole(path: string, pieces: Iterable<string | Uint8Array>): void {
  const bytes = Buffer.concat(Array.from(pieces, (piece) => Buffer.from(piece)));
  // A device or a pipe cannot be replaced by renaming.
  const isSpecial = existsSync(path) && !statSync(path).isFile();
  attempt("write", path, () => (isSpecial ? writeToDevice(path, bytes) : replace(path, bytes)));
}
