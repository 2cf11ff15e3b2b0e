import { once } from "node:events";
import type { Message } from "../api/compilation.js";
import { csvPieces } from "../api/data.js";
import type { Columns } from "../runtime/queries/columns.js";
import { writeWhole } from "./files.js";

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
