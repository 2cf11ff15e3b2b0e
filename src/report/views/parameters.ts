import type { Graph } from "../../ir/graph.js";
import { axesOf } from "../../ir/lookup.js";
import { pathOf, positionName } from "../../ir/resolve/table.js";
import type { FitRecord } from "../../runtime/fit-record.js";
import { rowLength, type Slot, writtenEntriesOf } from "../../runtime/parameter-space.js";
import { posteriorLines } from "../posterior-summary.js";
import type { Fit } from "./subject.js";
import { type Block, note, type Table } from "./view.js";

const MOST = { rows: 200, columns: 40 };
const FLAGS = { boundary: "on a boundary", unidentified: "not identified" };

export const entryName = ({ parameter, index }: { parameter: string; index: string[] }): string =>
  index.length > 0 ? `${parameter}[${index.join(", ")}]` : parameter;

/** To the third digit of the spread. */
function beside(value: number, spread: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "" : String(value);
  if (spread > 1e-6 && spread < 1e9 && Math.abs(value) < 1e9)
    return value.toFixed(Math.max(0, 2 - Math.floor(Math.log10(spread))));
  return value !== 0 && Math.abs(value) < 1e-4 ? value.toExponential(2) : String(Number(value.toPrecision(6)));
}

function spreadTable({ estimates, posterior }: FitRecord): Table | undefined {
  const table = (title: string, header: string[], rows: string[][]): Table => {
    return { kind: "table", title, header: header.slice(0, rows[0].length), rows, nameColumns: 1 };
  };
  if (estimates?.length) {
    const rows = estimates.map((estimate) => {
      const { value, standardError = Number.NaN, lower = Number.NaN, upper = Number.NaN, flag } = estimate;
      const [shown, ...rest] = [value, standardError, lower, upper].map((figure) => beside(figure, standardError));
      return [entryName(estimate), shown, ...(flag ? [FLAGS[flag], "", ""] : rest)];
    });
    return table("Estimates", ["parameter", "estimate", "standard error", "95% from", "to"], rows);
  }
  if (!posterior?.entries?.length) return undefined;
  const rows = posterior.entries.map((entry) => {
    const { mean, sd, lower, upper, rHat, essBulk = 0, essTail = 0 } = entry;
    return [
      entryName(entry),
      ...[mean, sd, lower, upper].map((figure) => beside(figure, Math.min(sd, upper - lower))),
      ...(rHat === undefined ? [] : [rHat.toPrecision(4), essBulk.toFixed(0), essTail.toFixed(0)]),
    ];
  });
  return table("Posterior", ["parameter", "mean", "sd", "95% from", "to", "R-hat", "bulk ESS", "tail ESS"], rows);
}

/** Its columns are the parameter's last axis, and its rows all the others. */
function valueTable(graph: Graph, slot: Slot, theta: Float64Array): Table {
  const { parameter, held, size } = slot;
  const [values, axes] = [writtenEntriesOf(theta, slot), axesOf(parameter)];
  const [width, rowAxes] = [axes.length > 0 ? rowLength(slot) : 1, axes.slice(0, -1)];
  const range = values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
  const isShare = parameter.constraint === "simplex" || parameter.constraint === "probability";
  const shown = (value: number): string =>
    isShare ? value.toFixed(4) : beside(value, Math.min(range || Infinity, Math.abs(value)) / 10);
  const columns = [...Array(Math.min(width, MOST.columns)).keys()];
  const rows = Array.from({ length: Math.min(size / width, MOST.rows) }, (_, row) => [
    ...pathOf(graph, rowAxes, row).map((position, axis) => positionName(graph, rowAxes[axis], position)),
    ...columns.map((column) => shown(values[row * width + column])),
  ]);
  const header = [
    ...rowAxes.map((axis) => (typeof axis === "number" ? "" : axis)),
    ...columns.map((column) => (axes.length > 0 ? positionName(graph, axes[axes.length - 1], column) : "value")),
  ];
  const count = rows.length * columns.length;
  const title = `${parameter.name}${held.includes(0) ? "" : " (fixed)"}${count < size ? `: ${count} of ${size} entries` : ""}`;
  return { kind: "table", title, header, rows, nameColumns: rowAxes.length };
}

export function parameterBlocks({ program: { graph, space, theta }, record }: Fit): Block[] {
  const spreads = spreadTable(record);
  // A single number that has a row there needs no table of its own.
  const tabled = space.slots.filter(({ lengths, held }) => lengths.length > 0 || held[0] || !spreads);
  const notes = record.posterior ? posteriorLines(record.posterior) : [];
  if (!spreads && !record.posterior) notes.push("This fit has no standard errors.");
  return [
    ...(spreads ? [spreads] : []),
    ...notes.map(note),
    { kind: "row", blocks: tabled.map((slot) => valueTable(graph, slot, theta)) },
  ];
}
