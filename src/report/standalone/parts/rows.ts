import { type Bounds, firstOutside } from "../../../data/bounds.js";
import { isMissingWord } from "../../../data/missing.js";
import { evaluate, type Moment, type Term } from "./terms.js";

export interface StreamSpec {
  name: string;
  width: number;
  /** A row's key for each component, and the key of an array that may hold them all. Or else it is a `term`. */
  columns?: string[];
  array?: string;
  term?: Term;
  values?: string[];
  /** A value that is not among the `values` counts as missing. */
  isSymbol?: boolean;
  bounds: Bounds[];
}

export type Row = Record<string, unknown>;

const isBlank = (cell: unknown): boolean => cell === null || cell === undefined || Number.isNaN(cell);
export const cellOf = (row: Row, key: string): unknown => (Object.hasOwn(row, key) ? row[key] : undefined);
const shown = (cell: unknown): string =>
  typeof cell === "string" ? JSON.stringify(cell) : typeof cell === "object" ? "an array or object" : String(cell);

export function checkRows(streams: StreamSpec[], rows: Row[]): void {
  if (!Array.isArray(rows) || rows.length === 0) throw new TypeError("pass an array of rows, with at least one");
  const odd = rows.findIndex((row) => typeof row !== "object" || row === null || Array.isArray(row));
  if (odd >= 0) throw new TypeError(`row ${odd + 1} is not an object of named values`);
  const isGiven = (key: string): boolean => rows.some((row) => Object.hasOwn(row, key));
  for (const { columns = [], array } of streams) {
    const lacking = array !== undefined && isGiven(array) ? undefined : columns.find((key) => !isGiven(key));
    if (lacking !== undefined) throw new TypeError(`no row has "${array ?? lacking}"; give null for a missing value`);
  }
}

const positions = new Map<StreamSpec, Map<string, number>>();

function numberOf(stream: StreamSpec, cell: unknown, where: string): number {
  const { values, isSymbol } = stream;
  if (isBlank(cell)) return Number.NaN;
  if (!values && typeof cell === "number") return cell;
  if (!values || typeof cell === "object")
    throw new TypeError(`${where} is ${shown(cell)}, not ${values ? "a single value" : "a number"}`);
  if (!positions.has(stream)) positions.set(stream, new Map(values.map((value, index) => [value, index])));
  const word = String(cell).normalize("NFC").trim();
  const index = positions.get(stream)?.get(word);
  if (index !== undefined || isSymbol || isMissingWord(word)) return index ?? Number.NaN;
  throw new RangeError(`${where} is ${shown(cell)}, not one of ${values.slice(0, 12).map(shown).join(", ")}`);
}

function cellsOf({ columns = [], array, width }: StreamSpec, row: Row, where: string): unknown[] {
  const whole = array === undefined ? undefined : cellOf(row, array);
  if (isBlank(whole)) return columns.map((key) => cellOf(row, key));
  const cells = typeof whole === "object" ? Array.from(whole as ArrayLike<unknown>) : [whole];
  if (cells.length !== width) throw new TypeError(`${where} must be an array of ${width} numbers`);
  return cells;
}

/** A stream's value at a frame. `line` is the row's position, counted from 1. */
export function streamValue(stream: StreamSpec, at: Moment, row: Row, line: number): Float64Array {
  const where = `"${stream.name}" in row ${line}`;
  const values = stream.term
    ? evaluate(stream.term, at, new Float64Array(0))
    : new Float64Array(cellsOf(stream, row, where).map((cell) => numberOf(stream, cell, where)));
  for (const bounds of stream.bounds) {
    const odd = firstOutside(bounds, values);
    if (odd >= 0) throw new RangeError(`${where} is ${values[odd]}, but must be ${bounds.wanted}`);
  }
  return values;
}
