import { readCsv as tableOfCsv } from "../data/csv.js";
import { type TableData, tableOf } from "../data/memory-table.js";
import type { Table } from "../data/table.js";
import { csvChunks } from "../data/write-csv.js";
import type { Columns } from "../runtime/queries/columns.js";

const tables = new WeakMap<object, Table>();

/** A file's contents. Cells are parsed when a model says which it wants. */
export interface DataFile {
  readonly name: string;
  readonly header: readonly string[];
}

/** Columns by name, rows, a file, or several files. */
export type Data = TableData | DataFile | readonly DataFile[];

export function readCsv(content: string | Uint8Array, name = "data.csv"): DataFile {
  const table = tableOfCsv(content, name);
  const file = Object.freeze({ name, header: [...table.header] });
  tables.set(file, table);
  return file;
}

export function tablesOf(data: Data): Table[] {
  const files = (Array.isArray(data) && tables.has(data[0]) ? data : [data]).map((item) => tables.get(item));
  return files.every((file) => file !== undefined) ? files : [tableOf(data as TableData, "data")];
}

export function csvPieces(columns: Columns): Iterable<string> {
  return csvChunks(Object.entries(columns).map(([name, values]) => ({ name, values })));
}

export function toCsv(columns: Columns): string {
  return [...csvPieces(columns)].join("");
}
