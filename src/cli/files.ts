import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  existsSync,
  fsyncSync,
  mkdirSync,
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

export function textFile(file: string): { file: string; source: string } {
  return { file, source: readText(file) };
}

export function readImport(path: string, from: string): { file: string; source: string } | undefined {
  const file = isAbsolute(path) ? path : join(dirname(from), path);
  return existsSync(file) && statSync(file).isFile() ? textFile(file) : undefined;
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

type Pieces = Iterable<string | Uint8Array>;

/** Small pieces are gathered up to this length. */
const WRITE_SIZE = 1 << 16;

function* gathered(pieces: Pieces): Pieces {
  let text = "";
  for (const piece of pieces) {
    if (typeof piece === "string" && text.length + piece.length < WRITE_SIZE) text += piece;
    else {
      yield* [text, piece];
      text = "";
    }
  }
  yield text;
}

/** `writeFileSync` goes on after a short write, as on a disk that is nearly full, and so meets the error. */
function writeUnlessClosed(descriptor: number, piece: string | Uint8Array): boolean {
  try {
    writeFileSync(descriptor, piece);
    return true;
  } catch (problem) {
    if ((problem as NodeJS.ErrnoException).code !== "EPIPE") throw problem;
    return false;
  }
}

/** A fault in making the pieces is no fault of the file's, and passes as it is. */
function writePieces(path: string, pieces: Pieces, open: () => number, finish?: (descriptor: number) => void): void {
  const descriptor = attempt("write", path, open);
  try {
    for (const piece of gathered(pieces))
      if (!attempt("write", path, () => writeUnlessClosed(descriptor, piece))) break;
    attempt("write", path, () => finish?.(descriptor));
  } finally {
    attempt("write", path, () => closeSync(descriptor));
  }
}

function replace(path: string, pieces: Pieces): void {
  const old = attempt("write", path, () => statSync(path, { throwIfNoEntry: false }));
  const target = old ? realpathSync(path) : path;
  const temporary = join(dirname(target), `.trellis-${crypto.randomUUID()}`);
  try {
    writePieces(path, pieces, () => openSync(temporary, "wx", old?.mode), fsyncSync);
    attempt("write", path, () => {
      if (old) chmodSync(temporary, old.mode);
      renameSync(temporary, target);
    });
  } finally {
    if (existsSync(temporary)) rmSync(temporary);
  }
}

/** The pieces are written as they come, but the file holds either its old contents or all of the new ones, whatever happens. */
export function writeWhole(path: string, pieces: Pieces): void {
  // A device or a pipe cannot be replaced by renaming.
  if (existsSync(path) && !statSync(path).isFile()) writePieces(path, pieces, () => openSync(path, "w"));
  else replace(path, pieces);
}

/** The paths that were given, among flags that may be absent. */
export function present(...paths: (string | string[] | undefined)[]): string[] {
  return paths.flat().filter((path) => path !== undefined);
}

/** Checks an output that may be a folder, which is then made, and says whether it is one. */
export function checkOutputOrFolder(path: string | undefined, inputs: string[]): boolean {
  const isFolder = path !== undefined && (existsSync(path) ? statSync(path).isDirectory() : /[\\/]$/.test(path));
  if (isFolder) attempt("write", path, () => mkdirSync(path, { recursive: true }));
  checkOutput(isFolder ? join(path, "_") : path, inputs);
  return isFolder;
}
