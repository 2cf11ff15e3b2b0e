import type { Dataset, InputColumn, TimeColumn } from "../dataset.js";
import type { Column } from "./columns.js";

function timeValues({ areNumbers }: TimeColumn, cells: string[]): Column[1] {
  return areNumbers ? Float64Array.from(cells, (cell) => (cell === "" ? Number.NaN : Number(cell))) : cells;
}

/** The time goes after `sequence` and `t`, and kept columns at the end. A name that is taken gains `.input`. */
function joined(results: Column[], time: Column[], kept: Column[]): Column[] {
  const taken = new Set(results.map(([name]) => name));
  const renamed = ([own, values]: Column): Column => {
    // As the key of an object, a whole number would jump ahead of `sequence`.
    let name = /^\d+$/.test(own) ? `${own}.input` : own;
    while (taken.has(name)) name += ".input";
    taken.add(name);
    return [name, values];
  };
  return [...results.slice(0, 2), ...time.map(renamed), ...results.slice(2), ...kept.map(renamed)];
}

/** The results for the frames of one sequence from `from` on, with the input's columns that were asked for. */
export function besideInput(
  { offsets, time, kept = [] }: Dataset,
  sequence: number,
  results: Column[],
  from = 0,
): Column[] {
  const cellsOf = ({ cellAt }: InputColumn): string[] =>
    Array.from({ length: results[0][1].length }, (_, t) => cellAt(offsets[sequence] + from + t));
  return joined(
    results,
    time ? [[time.name, timeValues(time, cellsOf(time))]] : [],
    kept.map((column) => [column.name, cellsOf(column)]),
  );
}

/** The times of the frames beyond a sequence's end. */
export function timesAhead({ offsets }: Dataset, time: TimeColumn, sequence: number, steps: number): string[] {
  return Array.from({ length: steps }, (_, step) => time.after(offsets[sequence + 1] - 1, step + 1));
}

/** A forecast for one sequence, with its time continued. */
export function besideTimesAhead(data: Dataset, sequence: number, results: Column[]): Column[] {
  const { time } = data;
  if (!time) return results;
  return joined(results, [[time.name, timeValues(time, timesAhead(data, time, sequence, results[0][1].length))]], []);
}
