import type { Diagnostic, Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { type RefuseCell, readNumbers, readText, servesAsItIs } from "../cells.js";
import { described, type MemoryColumn } from "../memory-columns.js";
import { distinctNames, lastAtMost } from "../rows.js";
import type { Table } from "../table.js";
import { tidy } from "../text-column.js";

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
    this.last = lastAtMost(starts, row);
    return this.last;
  }

  /** Cells that are found by their run and their place in it. */
  cells(at: (run: number, offset: number) => unknown): Column["at"] {
    return (row) => {
      const run = this.runOf(row);
      return at(run, row - this.starts[run]);
    };
  }

  /** Runs without a name are numbered. */
  sequenceColumn(names: (string | undefined)[] = []): Column {
    const ids = distinctNames(this.starts.map((_, run) => tidy(names[run] ?? "") || String(run + 1)));
    return { name: "sequence", at: (row) => ids[this.runOf(row)] };
  }
}

export function tableOfGrid(grid: Grid, name: string): Table {
  const { rowCount, columns, placeOf, warnings = [], numbers: stored, ...traits } = grid;
  const refuse: RefuseCell = (code, column, row, wanted) => {
    const place = placeOf(row);
    const where = `${place.line === undefined ? `row ${row + 1} of ` : ""}column ${quoted(column.name)}`;
    return fail(code, `${where} holds ${described(column.at(row))}, not ${wanted}`, { place });
  };
  const numbersAt = (positions: number[]): Float64Array => {
    const isAll = positions.length * rowCount === stored?.length && positions.every((position, i) => position === i);
    const group = positions.map((position) => columns[position]);
    return isAll && servesAsItIs(stored) ? stored : readNumbers(group, rowCount, refuse);
  };
  return {
    ...traits,
    name,
    header: columns.map((column) => tidy(column.name)),
    read: ({ numbers, texts }) => ({
      rowCount,
      numbers: numbers.map(numbersAt),
      texts: texts.map((position) => readText(columns[position], rowCount, refuse)),
      warnings: [...warnings],
      placeOf,
    }),
  };
}
