import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { parseDecimal } from "./decimal.js";
import { described, isAbsent, type MemoryColumn, memoryColumns, servesAsItIs } from "./memory-columns.js";
import { type DataAudio, recordingsIn } from "./memory-recordings.js";
import { isMissingWord } from "./missing.js";
import type { Table, TextColumn } from "./table.js";
import { TextColumnBuilder, tidy } from "./text-column.js";

/** `null`, `undefined` and NaN are missing. */
export type DataValue = number | bigint | string | boolean | null | undefined;
/** One frame of a column: a value, or the components of a vector. In a manifest, a recording. */
export type DataCell = DataValue | ArrayLike<DataValue> | DataAudio;
export type DataColumns = Readonly<Record<string, ArrayLike<DataCell>>>;
export type DataRows = readonly Readonly<Record<string, DataCell>>[];
export type TableData = DataColumns | DataRows;

function refuse(code: string, column: MemoryColumn, row: number, file: string, wanted: string): never {
  fail(code, `row ${row + 1} of column ${quoted(column.name)} is ${described(column.at(row))}, not ${wanted}`, {
    place: { file, line: row + 1 },
    help: `pass ${wanted}, or null for a missing value`,
  });
}

/** NaN if the value is missing, and undefined if it is no finite number. Text is read as a file's cell is. */
function numberOf(value: unknown): number | undefined {
  if (isAbsent(value) || (typeof value === "string" && isMissingWord(value.trim()))) return Number.NaN;
  let number = Number.NaN;
  if (typeof value === "string") number = parseDecimal(value.trim(), ".");
  else if (typeof value === "number" || typeof value === "boolean" || typeof value === "bigint") number = Number(value);
  return Number.isFinite(number) ? number : undefined;
}

/** Fills `values` from its columns, a cache's worth of rows at a time. Returns false if one of them is infinite. */
function interleaved(columns: Float64Array[], values: Float64Array): boolean {
  const width = columns.length;
  const step = Math.max(64, Math.floor(4096 / width));
  for (let first = 0; first * width < values.length; first += step) {
    for (let index = 0; index < width; index++) {
      const column = columns[index];
      const end = Math.min(column.length, first + step);
      for (let row = first, at = first * width + index; row < end; row++, at += width) {
        if (Math.abs(column[row]) === Infinity) return false;
        values[at] = column[row];
      }
    }
  }
  return true;
}

function readNumbers(group: MemoryColumn[], rowCount: number, file: string): Float64Array {
  if (group.length === 1 && servesAsItIs(group[0].numbers)) return group[0].numbers;
  const values = new Float64Array(rowCount * group.length);
  const arrays = group.flatMap(({ numbers }) => (numbers ? [numbers] : []));
  if (arrays.length > 0 && arrays.length === group.length && interleaved(arrays, values)) return values;
  for (let row = 0; row < rowCount; row++) {
    for (let index = 0; index < group.length; index++) {
      const column = group[index];
      const { numbers } = column;
      const at = row * group.length + index;
      if (numbers && Math.abs(numbers[row]) !== Infinity) values[at] = numbers[row];
      else values[at] = numberOf(column.at(row)) ?? refuse("not-a-number", column, row, file, "a finite number");
    }
  }
  return values;
}

function readText(column: MemoryColumn, rowCount: number, file: string): TextColumn {
  const text = new TextColumnBuilder(rowCount);
  for (let row = 0; row < rowCount; row++) {
    const value = column.at(row);
    if (isAbsent(value)) continue;
    if (typeof value !== "string" && numberOf(value) === undefined) {
      refuse("not-text", column, row, file, "text, a finite number or a boolean");
    }
    text.set(row, String(value));
  }
  return text.finish(rowCount);
}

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
  const columnsAt = (positions: number[]): MemoryColumn[] => positions.map((position) => columns[position]);
  return {
    name,
    header,
    recordings: (position) => recordingsIn(columns[position], rowCount, name),
    read: (request) => ({
      rowCount,
      numbers: request.numbers.map((group) => readNumbers(columnsAt(group), rowCount, name)),
      texts: columnsAt(request.texts).map((column) => readText(column, rowCount, name)),
      warnings: [],
      placeOf: (row) => ({ file: name, line: row + 1 }),
    }),
  };
}
