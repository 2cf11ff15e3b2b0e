import type { Diagnostic, Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { parseDecimal } from "../decimal.js";
import { described, isAbsent, type MemoryColumn, servesAsItIs } from "../memory-columns.js";
import { isMissingWord } from "../missing.js";
import type { Table, TextColumn } from "../table.js";
import { TextColumnBuilder, tidy } from "../text-column.js";

export type Column = MemoryColumn;

/** What a reader finds in a file. Cells are fetched only when a model asks for their column. */
export interface Grid extends Pick<Table, "unnamed" | "unnamedLabels" | "frameSeconds" | "recordings"> {
  rowCount: number;
  columns: Column[];
  placeOf(row: number): Place;
  warnings?: Diagnostic[];
  /** The first columns, row by row, where the file holds them just so. */
  numbers?: Float64Array;
}

export function byPosition(cells: Column["at"][]): Column[] {
  return cells.map((at, index) => ({ name: `column${index + 1}`, at }));
}

export function unnamedStream(cells: Column["at"][]): Pick<Grid, "columns" | "unnamed"> {
  return { columns: byPosition(cells), unnamed: { columns: [...cells.keys()] } };
}

/** Consecutive runs of rows, such as a file's sequences. */
export class Runs {
  readonly starts: number[] = [];
  rowCount = 0;
  private last = 0;

  add(length: number): void {
    this.starts.push(this.rowCount);
    this.rowCount += length;
  }

  runOf(row: number): number {
    const { starts, last } = this;
    if (row >= starts[last] && row < (starts[last + 1] ?? this.rowCount)) return last;
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (starts[middle] <= row) low = middle;
      else high = middle - 1;
    }
    this.last = low;
    return low;
  }

  /** Cells that are found by their run and their place in it. */
  cells(at: (run: number, offset: number) => unknown): Column["at"] {
    return (row) => {
      const run = this.runOf(row);
      return at(run, row - this.starts[run]);
    };
  }

  /** Runs without a name are numbered, and a repeated name says which it is, so that no two are joined. */
  sequenceColumn(names: (string | undefined)[] = []): Column {
    const uses = new Map<string, number>();
    const ids = this.starts.map((_, run) => {
      const name = tidy(names[run] ?? "") || String(run + 1);
      const use = (uses.get(name) ?? 0) + 1;
      uses.set(name, use);
      return use === 1 ? name : `${name} (${use})`;
    });
    return { name: "sequence", at: (row) => ids[this.runOf(row)] };
  }
}

function refuse(grid: Grid, column: Column, row: number, wanted: "a finite number" | "text"): never {
  const place = grid.placeOf(row);
  const where = `${place.line === undefined ? `row ${row + 1} of ` : ""}column ${quoted(column.name)}`;
  const message = `${where} holds ${described(column.at(row))}, not ${wanted}`;
  return fail(wanted === "text" ? "not-text" : "not-a-number", message, { place });
}

function numberAt(grid: Grid, column: Column, row: number): number {
  const cell = column.at(row);
  if (typeof cell === "number" && Math.abs(cell) !== Infinity) return cell;
  if (typeof cell === "boolean" || typeof cell === "bigint") return Number(cell);
  if (isAbsent(cell) || (typeof cell === "string" && isMissingWord(cell.trim()))) return Number.NaN;
  const value = typeof cell === "string" ? parseDecimal(cell.trim(), ".") : Number.NaN;
  return Number.isFinite(value) ? value : refuse(grid, column, row, "a finite number");
}

function numbersOf(grid: Grid, positions: number[]): Float64Array {
  const isAll =
    positions.length * grid.rowCount === grid.numbers?.length && positions.every((position, i) => position === i);
  if (isAll && servesAsItIs(grid.numbers)) return grid.numbers;
  const group = positions.map((position) => grid.columns[position]);
  const values = new Float64Array(grid.rowCount * group.length);
  for (let row = 0, at = 0; row < grid.rowCount; row++)
    for (let index = 0; index < group.length; index++) values[at++] = numberAt(grid, group[index], row);
  return values;
}

function textOf(grid: Grid, column: Column): TextColumn {
  const text = new TextColumnBuilder(grid.rowCount);
  for (let row = 0; row < grid.rowCount; row++) {
    const cell = column.at(row);
    if (isAbsent(cell)) continue;
    text.set(row, typeof cell === "object" ? refuse(grid, column, row, "text") : String(cell));
  }
  return text.finish(grid.rowCount);
}

export function tableOfGrid(grid: Grid, name: string): Table {
  const { rowCount, columns, placeOf, warnings = [], numbers: _, ...traits } = grid;
  return {
    ...traits,
    name,
    header: columns.map((column) => tidy(column.name)),
    read: ({ numbers, texts }) => ({
      rowCount,
      numbers: numbers.map((group) => numbersOf(grid, group)),
      texts: texts.map((position) => textOf(grid, columns[position])),
      warnings: [...warnings],
      placeOf,
    }),
  };
}
