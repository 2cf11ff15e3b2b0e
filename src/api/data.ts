import { readCsv as tableOfCsv } from "../data/csv.js";
import type { CsvOptions } from "../data/csv-options.js";
import { type TableData, tableOf } from "../data/memory-table.js";
import type { ColumnRoles, ReadFile, Table } from "../data/table.js";
import type { FileContent } from "../data/text-encoding.js";
import { csvChunks } from "../data/write-csv.js";
import type { Columns } from "../runtime/queries/columns.js";
import { checkOptions } from "./option-rules.js";

const tables = new WeakMap<object, Table>();

/** A file's contents. Cells are parsed when a model says which it wants. */
export interface DataFile {
  readonly name: string;
  readonly header: readonly string[];
}

/** Columns by name, rows, a file, or several files. */
export type Data = TableData | DataFile | readonly DataFile[];

export interface ReadOptions extends CsvOptions, ColumnRoles {
  /** Supplies the recordings and label files that cells name. */
  readFile?: ReadFile;
}

export const READ_OPTIONS = [
  "readFile",
  "separator",
  "decimal",
  "encoding",
  "headerLine",
  "sequence",
  "time",
  "keep",
] as const;

/** Any table as a file that models can read. An option overrules what the table says of itself. */
export function fileOf(table: Table, options: ReadOptions): DataFile {
  const { readFile = table.readFile, sequence = table.sequence, time = table.time, keep = table.keep } = options;
  const file = Object.freeze({ name: table.name, header: [...table.header] });
  tables.set(file, { ...table, readFile, sequence, time, keep });
  return file;
}

export function readCsv(content: FileContent, name = "data.csv", options: ReadOptions = {}): DataFile {
  checkOptions(options, READ_OPTIONS);
  return fileOf(tableOfCsv(content, name, options), options);
}

/** Columns or rows in memory, as a file with a name and options. */
export function readTable(
  data: TableData,
  name = "data",
  options: ColumnRoles & Pick<ReadOptions, "readFile"> = {},
): DataFile {
  checkOptions(options, ["readFile", "sequence", "time", "keep"]);
  return fileOf(tableOf(data, name), options);
}

export function tablesOf(data: Data): Table[] {
  const files = (Array.isArray(data) && tables.has(data[0]) ? data : [data]).map((item) => tables.get(item));
  return files.every((file) => file !== undefined) ? files : [tableOf(data as TableData, "data")];
}

export function csvPieces(columns: Columns, hasHeader = true): Iterable<string> {
  return csvChunks(
    Object.entries(columns).map(([name, values]) => ({ name, values })),
    hasHeader,
  );
}

export function toCsv(columns: Columns): string {
  return [...csvPieces(columns)].join("");
}
