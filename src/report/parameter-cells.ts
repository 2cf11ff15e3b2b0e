import type { Graph } from "../ir/graph.js";
import { axesOf } from "../ir/lookup.js";
import { pathOf, positionName } from "../ir/resolve/table.js";
import type { Estimate } from "../runtime/learners/gradient/standard-errors.js";
import { rowLength, type Slot, writtenEntriesOf } from "../runtime/parameter-space.js";
import type { PosteriorEntry } from "../runtime/posterior/description.js";
import { shownBeside, shownNumber } from "./text-table.js";

// The cells of the tables of parameters, which a summary prints and a view draws.

export interface Cells {
  header: string[];
  rows: string[][];
  /** How many columns hold names. The others hold numbers. */
  nameColumns: number;
}

const FLAGS = { boundary: "on a boundary", unidentified: "not identified" };

const FLAG_NOTES = {
  boundary: "On a boundary: the usual theory gives no standard error, and the others take this value as known.",
  unidentified: "Not identified: other values fit as well. `fix` some entries, such as one column of a `softmax`.",
};

export const entryName = ({ parameter, index }: { parameter: string; index: string[] }): string =>
  index.length > 0 ? `${parameter}[${index.join(", ")}]` : parameter;

/** `shown` writes a figure beside its standard error. */
export function estimateCells(estimates: Estimate[], shown: (value: number, error: number) => string): Cells {
  const rows = estimates.map((estimate) => {
    const { value, standardError = Math.abs(value), lower = Number.NaN, upper = Number.NaN, flag } = estimate;
    const spread = [estimate.standardError ?? Number.NaN, lower, upper].map((figure) => shown(figure, standardError));
    return [
      entryName(estimate),
      ...(flag ? [shownNumber(value), FLAGS[flag], "", ""] : [shown(value, standardError), ...spread]),
    ];
  });
  return { header: ["", "estimate", "standard error", "95% from", "to"], rows, nameColumns: 1 };
}

export function flagNotes(estimates: Estimate[]): string[] {
  return Object.entries(FLAG_NOTES).flatMap(([flag, note]) => (estimates.some((own) => own.flag === flag) ? note : []));
}

/** There is at least one entry. */
export function posteriorCells(entries: PosteriorEntry[]): Cells {
  const rows = entries.map((entry) => {
    const { mean, sd, lower, upper, rHat, essBulk = 0, essTail = 0 } = entry;
    return [
      entryName(entry),
      ...[mean, sd, lower, upper].map((figure) => shownBeside(figure, Math.min(sd, upper - lower))),
      ...(rHat === undefined ? [] : [rHat.toPrecision(4), essBulk.toFixed(0), essTail.toFixed(0)]),
    ];
  });
  const header = ["", "mean", "sd", "95% from", "to", "R-hat", "bulk ESS", "tail ESS"];
  return { header: header.slice(0, rows[0].length), rows, nameColumns: 1 };
}

/** A single number that has a row among the estimates or the posterior needs no table of its own. */
export function tabledSlots(slots: Slot[], hasSpreads: boolean): Slot[] {
  return slots.filter(({ lengths, held }) => lengths.length > 0 || held[0] || !hasSpreads);
}

/** The columns are the parameter's last axis, and the rows all the others. `hidden` entries have no room. */
export function valueCells(
  graph: Graph,
  slot: Slot,
  theta: Float64Array,
  most: { rows: number; columns: number },
): Cells & { hidden: number } {
  const { parameter, size } = slot;
  const [values, axes] = [writtenEntriesOf(theta, slot), axesOf(parameter)];
  if (axes.length === 0) return { header: ["value"], rows: [[shownNumber(values[0])]], nameColumns: 0, hidden: 0 };

  const range = values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
  const isShare = parameter.constraint === "simplex" || parameter.constraint === "probability";
  const shown = (value: number): string => (isShare && value !== 0 ? value.toFixed(4) : shownNumber(value, range));
  const width = rowLength(slot);
  const [rowAxes, columnAxis] = [axes.slice(0, -1), axes[axes.length - 1]];
  const columns = [...Array(Math.min(width, most.columns)).keys()];
  const rows = Array.from({ length: Math.min(size / width, most.rows) }, (_, row) => [
    ...pathOf(graph, rowAxes, row).map((position, axis) => positionName(graph, rowAxes[axis], position)),
    ...columns.map((column) => shown(values[row * width + column])),
  ]);
  const corner = rowAxes.map((axis, i) =>
    typeof axis === "number" ? "" : axis === columnAxis && isShare && i === rowAxes.length - 1 ? "from \\ to" : axis,
  );
  const header = [...corner, ...columns.map((column) => positionName(graph, columnAxis, column))];
  return { header, rows, nameColumns: rowAxes.length, hidden: size - rows.length * columns.length };
}
