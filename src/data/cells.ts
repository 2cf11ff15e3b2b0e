import { parseDecimal } from "./decimal.js";
import { isAbsent, type MemoryColumn } from "./memory-columns.js";
import { isMissingWord } from "./missing.js";
import type { TextColumn } from "./table.js";
import { TextColumnBuilder } from "./text-column.js";

// Cells that are JavaScript values already, from a caller's arrays or from any format but delimited text.

export type RefuseCell = (code: string, column: MemoryColumn, row: number, wanted: string) => never;

/** A smaller array is copied, so that its owner may change it at once. */
const LEAST_SHARED_NUMBERS = 2 ** 24;

/** Whether numbers are too many to copy, and need no error. */
export function servesAsItIs(numbers: Float64Array | undefined): numbers is Float64Array {
  return (
    numbers !== undefined &&
    numbers.length >= LEAST_SHARED_NUMBERS &&
    !numbers.includes(Infinity) &&
    !numbers.includes(-Infinity)
  );
}

/** NaN if the value is missing, and undefined if it is no finite number. Text is read as a file's cell is. */
function numberOf(value: unknown): number | undefined {
  if (typeof value === "number") return Math.abs(value) === Infinity ? undefined : value;
  if (isAbsent(value) || (typeof value === "string" && isMissingWord(value.trim()))) return Number.NaN;
  let number = Number.NaN;
  if (typeof value === "string") number = parseDecimal(value.trim(), ".");
  else if (typeof value === "boolean" || typeof value === "bigint") number = Number(value);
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

export function readNumbers(group: MemoryColumn[], rowCount: number, refuse: RefuseCell): Float64Array {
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
      else values[at] = numberOf(column.at(row)) ?? refuse("not-a-number", column, row, "a finite number");
    }
  }
  return values;
}

export function readText(column: MemoryColumn, rowCount: number, refuse: RefuseCell): TextColumn {
  const text = new TextColumnBuilder(rowCount);
  for (let row = 0; row < rowCount; row++) {
    const value = column.at(row);
    if (isAbsent(value)) continue;
    if (typeof value !== "string" && numberOf(value) === undefined) {
      refuse("not-text", column, row, "text, a finite number or a boolean");
    }
    text.set(row, String(value));
  }
  return text.finish(rowCount);
}
