import { type LabelFile, readLabelFile } from "../../data/label-file.js";
import type { Table } from "../../data/table.js";
import type { Place } from "../../diagnostics/diagnostic.js";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";

/** The bytes of the file that a table's cell names. */
export function fileNamed({ readFile }: Table, path: string, place: Place): Uint8Array {
  if (!readFile) {
    fail("cannot-read", `there is no way to read ${quotedPath(path)}`, {
      place,
      help: "give `readCsv` or `readTable` a `readFile` function",
    });
  }
  const refuse = (reason: string): never =>
    fail("cannot-read", `cannot read ${quotedPath(path)}: ${reason}`, {
      place,
      help: "a path starts from the folder of the table that holds it",
    });
  let content: unknown;
  try {
    content = readFile(path);
  } catch (problem) {
    if (problem instanceof TrellisError || !(problem instanceof Error)) throw problem;
    refuse(problem.message);
  }
  if (content === undefined || content === null) return refuse("there is no such file");
  if (typeof content === "string") return new TextEncoder().encode(content);
  if (content instanceof ArrayBuffer) return new Uint8Array(content);
  return content instanceof Uint8Array ? content : refuse("`readFile` must return bytes or text, and at once");
}

/** A path's end says the most, so it is never cut short. */
export const quotedPath = (path: string): string => `\`${path}\``;

/** Errors name the file by its path from where the table's own starts. */
export function labelFileNamed(table: Table, path: string, place: Place): LabelFile {
  const folder = /^([\\/]|\w:)/.test(path) ? "" : table.name.replace(/[^\\/]*$/, "");
  return readLabelFile(fileNamed(table, path, place), folder + path);
}
