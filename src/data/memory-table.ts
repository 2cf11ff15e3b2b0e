import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { type RefuseCell, readNumbers, readText } from "./cells.js";
import { described, isAbsent, type MemoryColumn, memoryColumns } from "./memory-columns.js";
import { type DataAudio, recordingsIn } from "./memory-recordings.js";
import type { Table } from "./table.js";
import { tidy } from "./text-column.js";

/** `null`, `undefined` and NaN are missing. */
export type DataValue = number | bigint | string | boolean | null | undefined;
/** One frame of a column: a value, or the components of a vector. In a manifest, a recording. */
export type DataCell = DataValue | ArrayLike<DataValue> | DataAudio;
export type DataColumns = Readonly<Record<string, ArrayLike<DataCell>>>;
export type DataRows = readonly Readonly<Record<string, DataCell>>[];
export type TableData = DataColumns | DataRows;

/** A table over a caller's arrays. Its header is their keys, so `firstRowIsData` has no meaning here. */
export function tableOf(data: TableData, name: string): Table {
  const { rowCount, columns } = memoryColumns(data, name);
  const header = columns.map((column) => tidy(column.name));
  const seen = new Set<string>();
  for (const columnName of header) {
    if (seen.has(columnName)) {
      fail("duplicate-column", `two columns are named ${quoted(columnName)}`, {
        place: { file: name },
        help: "rename one; a column of arrays `y` takes the names `y1`, `y2` and so on",
      });
    }
    seen.add(columnName);
  }
  const refuse: RefuseCell = (code, column, row, wanted) =>
    fail(code, `row ${row + 1} of column ${quoted(column.name)} is ${described(column.at(row))}, not ${wanted}`, {
      place: { file: name, line: row + 1 },
      help: `pass ${wanted}, or null for a missing value`,
    });
  const columnsAt = (positions: number[]): MemoryColumn[] => positions.map((position) => columns[position]);
  return {
    name,
    header,
    isEmpty: (position) => Array.from({ length: rowCount }, (_, row) => columns[position].at(row)).every(isAbsent),
    recordings: (position) => recordingsIn(columns[position], rowCount, name),
    read: (request) => ({
      rowCount,
      numbers: request.numbers.map((group) => readNumbers(columnsAt(group), rowCount, refuse)),
      texts: columnsAt(request.texts).map((column) => readText(column, rowCount, refuse)),
      warnings: [],
      placeOf: (row) => ({ file: name, line: row + 1 }),
    }),
  };
}
