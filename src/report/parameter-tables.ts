import { counted } from "../diagnostics/wording.js";
import type { Graph } from "../ir/graph.js";
import { axesOf } from "../ir/lookup.js";
import { pathOf, positionName } from "../ir/resolve/table.js";
import { rowLength, type Slot, writtenEntriesOf } from "../runtime/parameter-space.js";
import { shownNumber, textTable } from "./text-table.js";

const MOST_ROWS = 24;
const MOST_COLUMNS = 10;

/** A table whose columns are the parameter's last axis, and whose rows are all the others. */
export function parameterTable(graph: Graph, slot: Slot, theta: Float64Array): string[] {
  const { parameter, held } = slot;
  const values = writtenEntriesOf(theta, slot);
  const axes = axesOf(parameter);
  const note = held.includes(0) ? "" : "  (fixed)";
  if (axes.length === 0) return [`${parameter.name}  ${shownNumber(values[0])}${note}`];

  const range = values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
  const isShare = parameter.constraint === "simplex" || parameter.constraint === "probability";
  const shown = (value: number): string => (isShare && value !== 0 ? value.toFixed(4) : shownNumber(value, range));
  const width = rowLength(slot);
  const [rowAxes, columnAxis] = [axes.slice(0, -1), axes[axes.length - 1]];
  const columns = [...Array(Math.min(width, MOST_COLUMNS)).keys()];
  const rows = Array.from({ length: Math.min(slot.size / width, MOST_ROWS) }, (_, row) => [
    ...pathOf(graph, rowAxes, row).map((position, axis) => positionName(graph, rowAxes[axis], position)),
    ...columns.map((column) => shown(values[row * width + column])),
  ]);
  const corner = rowAxes.map((axis, i) =>
    typeof axis === "number" ? "" : axis === columnAxis && isShare && i === rowAxes.length - 1 ? "from \\ to" : axis,
  );
  const header = [...corner, ...columns.map((column) => positionName(graph, columnAxis, column))];
  const hidden = slot.size - rows.length * columns.length;
  return [
    `${parameter.name}[${axes.join(", ")}]${note}`,
    ...textTable([header, ...rows], rowAxes.length, "  "),
    ...(hidden > 0
      ? [`  … and ${counted(hidden, "more entry", "more entries")}, in the fit file and the JSON output`]
      : []),
  ];
}
