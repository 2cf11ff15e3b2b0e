import { fail } from "../diagnostics/trellis-error.js";
import { counted, quoted } from "../diagnostics/wording.js";

/** A column of single values, which are checked only when they are read. */
export interface MemoryColumn {
  name: string;
  at(row: number): unknown;
  /** The same values, where they came in this form. */
  numbers?: Float64Array;
}

export interface MemoryColumns {
  rowCount: number;
  columns: MemoryColumn[];
}

const SHAPES = "pass an object of columns, such as { count: [3, 1, 4] }, or an array of rows, such as [{ count: 3 }]";

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return !isList(value) && Object.prototype.toString.call(value) === "[object Object]";
}

export function isAbsent(value: unknown): boolean {
  return value === null || value === undefined || Number.isNaN(value);
}

/** A value as a message names it. */
export function described(value: unknown): string {
  if (typeof value === "string") return `the text ${quoted(value)}`;
  if (isList(value)) return `an array of ${counted(value.length, "value")}`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return quoted(String(value));
  return isRecord(value) ? "an object" : `an object of type ${Object.prototype.toString.call(value).slice(8, -1)}`;
}

function fromColumns(data: Record<string, unknown>, file: string): MemoryColumns {
  let rowCount: number | undefined;
  const entries = Object.entries(data);
  const columns = entries.map(([name, values]): MemoryColumn => {
    if (!isList(values)) {
      fail("data-shape", `column ${quoted(name)} is ${described(values)}, not an array`, {
        place: { file },
        help: SHAPES,
      });
    }
    rowCount ??= values.length;
    if (values.length !== rowCount) {
      const message = `column ${quoted(name)} has ${counted(values.length, "row")}, but ${quoted(entries[0][0])} has ${rowCount}`;
      fail("ragged-row", message, {
        place: { file, line: Math.min(rowCount, values.length) + 1 },
        help: "give every column a value for each frame, with null where it is missing",
      });
    }
    return { name, at: (row) => values[row], numbers: values instanceof Float64Array ? values : undefined };
  });
  return { rowCount: rowCount ?? 0, columns };
}

function fromRows(data: unknown[], file: string): MemoryColumns {
  const names = new Set<string>();
  const rows = Array.from(data, (row, index) => {
    if (!isRecord(row)) {
      fail("data-shape", `row ${index + 1} is ${described(row)}, not an object of named values`, {
        place: { file, line: index + 1 },
        help: SHAPES,
      });
    }
    for (const name of Object.keys(row)) names.add(name);
    return row;
  });
  const columnOf = (name: string): MemoryColumn => ({
    name,
    at: (row) => (Object.hasOwn(rows[row], name) ? rows[row][name] : undefined),
  });
  return { rowCount: rows.length, columns: Array.from(names, columnOf) };
}

/** A column `y` of arrays becomes `y1..yn`; any other stays as it is. */
function components(column: MemoryColumn, rowCount: number, file: string): MemoryColumn[] {
  let firstRow = 0;
  while (firstRow < rowCount && isAbsent(column.at(firstRow))) firstRow++;
  const first = firstRow < rowCount ? column.at(firstRow) : undefined;
  if (!isList(first)) return [column];
  for (let row = firstRow; row < rowCount; row++) {
    const value = column.at(row);
    if (isAbsent(value) || (isList(value) && value.length === first.length)) continue;
    const found = `row ${row + 1} of column ${quoted(column.name)} is ${described(value)}`;
    fail("ragged-row", `${found}, but row ${firstRow + 1} is ${described(first)}`, {
      place: { file, line: row + 1 },
      help: "give every frame's array the same length, with null for a missing component",
    });
  }
  return Array.from(first, (_, index) => ({
    name: `${column.name.trim()}${index + 1}`,
    at(row: number): unknown {
      const value = column.at(row);
      return isList(value) ? value[index] : undefined;
    },
  }));
}

/** Checks the shape of a caller's data, and flattens it to columns of single values. */
export function memoryColumns(data: unknown, file: string): MemoryColumns {
  if (!Array.isArray(data) && !isRecord(data)) {
    fail("data-shape", `the data is ${described(data)}`, { place: { file }, help: SHAPES });
  }
  const { rowCount, columns } = Array.isArray(data) ? fromRows(data, file) : fromColumns(data, file);
  if (columns.length === 0) fail("data-shape", "the data has no columns", { place: { file }, help: SHAPES });
  return { rowCount, columns: columns.flatMap((column) => components(column, rowCount, file)) };
}
