import { readCsv as tableOfCsv } from "../data/csv.js";
import { type TableData, tableOf } from "../data/memory-table.js";
import type { ReadFile, Table } from "../data/table.js";
import { csvChunks } from "../data/write-csv.js";
import type { Columns } from "../runtime/queries/columns.js";
import { OptionError } from "./options.js";

const tables = new WeakMap<object, Table>();

/** A file's contents. Cells are parsed when a model says which it wants. */
export interface DataFile {
  readonly name: string;
  readonly header: readonly string[];
}

/** Columns by name, rows, a file, or several files. */
export type Data = TableData | DataFile | readonly DataFile[];

export interface ReadOptions {
  /** Supplies the recordings and label files that cells name. */
  readFile?: ReadFile;
}

export function fileOf(table: Table, { readFile }: ReadOptions): DataFile {
  if (readFile !== undefined && typeof readFile !== "function") throw new OptionError("readFile", "must be a function");
  const file = Object.freeze({ name: table.name, header: [...table.header] });
  tables.set(file, { ...table, readFile });
  return file;
}

export function readCsv(content: string | Uint8Array, name = "data.csv", options: ReadOptions = {}): DataFile {
  return fileOf(tableOfCsv(content, name), options);
}

/** Columns or rows in memory, as a file with a name and options. */
export function readTable(data: TableData, name = "data", options: ReadOptions = {}): DataFile {
  return fileOf(tableOf(data, name), options);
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
