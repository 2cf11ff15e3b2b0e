import type { Table } from "../../data/table.js";
import { tidy } from "../../data/text-column.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { columnsNamed, hasColumn } from "./column-names.js";
import { columnNamesOf, fieldOf } from "./columns.js";

function streamNames(graph: Graph, table: Table): [position: number, name: string][] {
  const read = graph.streams.filter(({ source }) => "columns" in source);
  if (!table.unnamed || read.length !== 1) return [];
  const field = fieldOf(graph, read[0]);
  const [names, { columns }] = [columnNamesOf(field), table.unnamed];
  // The names that a reader makes up for the stream's columns must not let a narrower type take only the first few.
  const isElsewhere = !columns.includes(columnsNamed(table.header, String(names[0]))[0]);
  const isChosen = field.columns !== null || names.length === columns.length || isElsewhere;
  if (isChosen && names.every((name) => hasColumn(table, name))) return [];
  if (names.length !== columns.length) {
    const message = `this file has ${counted(columns.length, "value")} a frame, but ${quoted(field.name)} has ${names.length}`;
    fail("stream-width", message, {
      place: { file: table.name },
      help: "give the data's type the file's size, or choose columns by position with `from`",
    });
  }
  return names.flatMap((name, d) => (typeof name === "string" ? [[columns[d], name]] : []));
}

function labelNames({ labels }: Graph, table: Table): [position: number, name: string][] {
  if (table.unnamedLabels === undefined || labels.length !== 1) return [];
  const [{ column, format }] = labels;
  const isFree = typeof column === "string" && format !== "file" && !hasColumn(table, column);
  return isFree ? [[table.unnamedLabels, column]] : [];
}

/** The table with its unnamed stream and labels under the names by which the model reads its only ones. */
export function withModelNames(graph: Graph, table: Table): Table {
  const names = new Map([...streamNames(graph, table), ...labelNames(graph, table)]);
  if (names.size === 0) return table;
  const taken = new Set([...names.values()].map(tidy));
  const header = table.header.map((own, position) =>
    tidy(names.get(position) ?? (taken.has(own) ? `${own}.input` : own)),
  );
  return { ...table, header };
}
