import { once } from "node:events";
import { join } from "node:path";
import type { Message } from "../api/compilation.js";
import { csvPieces } from "../api/data.js";
import { fileStems } from "../data/write-segments.js";
import type { Columns } from "../runtime/queries/columns.js";
import { checkOutput, writeWhole } from "./files.js";

export interface OutputFlags {
  output?: string;
  json?: boolean;
}

export interface RowFlags {
  output?: string;
  format: "csv" | "jsonl";
}

export function printWarning({ text }: Message): void {
  process.stderr.write(`${text}\n\n`);
}

/** To standard output, unless a file is named. */
export async function write(pieces: Iterable<string>, file?: string): Promise<void> {
  if (file !== undefined && file !== "-") return writeWhole(file, pieces);
  for (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, "drain");
}

/** JSON has no infinities, so they are written as strings. An absent number is null. */
export function jsonLine(value: unknown): string {
  return `${JSON.stringify(value, (_, item) => (item === Infinity || item === -Infinity ? String(item) : item))}\n`;
}

export function* jsonLines(columns: Columns): Iterable<string> {
  const entries = Object.entries(columns);
  for (let row = 0; row < entries[0][1].length; row++) {
    yield jsonLine(Object.fromEntries(entries.map(([name, values]) => [name, values[row]])));
  }
}

/** Tables that have the same columns, as one. */
export function* rowsOfTables(tables: Iterable<Columns>, format: "csv" | "jsonl"): Iterable<string> {
  let isFirst = true;
  for (const table of tables) {
    yield* format === "csv" ? csvPieces(table, isFirst) : jsonLines(table);
    isFirst = false;
  }
}

export function writeRows(columns: Columns, { format, output }: RowFlags): Promise<void> {
  return write(rowsOfTables([columns], format), output);
}

/** Prints a result as JSON or in words, unless standard output has been given to the command's file. */
export async function printResult<Result>(
  result: Result,
  summary: (result: Result) => string,
  { json, output }: OutputFlags,
): Promise<void> {
  if (output !== "-") await write([json ? jsonLine(result) : summary(result)]);
}

/** Writes a file for each sequence, once it is known that none of them replaces an input. */
export async function writeEach(
  folder: string,
  extension: string,
  files: { id: string; pieces: Iterable<string> }[],
  inputs: string[],
): Promise<void> {
  const paths = fileStems(files.map(({ id }) => id)).map((stem) => join(folder, stem + extension));
  for (const path of paths) checkOutput(path, inputs);
  for (const [s, path] of paths.entries()) await write(files[s].pieces, path);
}
