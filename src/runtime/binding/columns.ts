import type { Table } from "../../data/table.js";
import { tidy } from "../../data/text-column.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, listed, nearest, quoted } from "../../diagnostics/wording.js";
import type { ColumnName, Graph, Label, Stream } from "../../ir/graph.js";
import { widthOf } from "../../ir/lookup.js";
import { columnsNamed } from "./column-names.js";

/** A stream or a label that is read from a table. */
export interface Field {
  name: string;
  /** Null where the name finds them. */
  columns: ColumnName[] | null;
  width: number;
}

export function fieldOf(graph: Graph, { name, source, type }: Stream): Field {
  return { name, columns: "columns" in source ? source.columns : null, width: widthOf(graph, type) };
}

/** Those of the streams that are read from columns, and have one of these kinds of type. */
export function fieldsOfKinds(graph: Graph, streams: Stream[], kinds: string[]): Field[] {
  return streams
    .filter(({ source, type }) => "columns" in source && kinds.includes(type.kind))
    .map((stream) => fieldOf(graph, stream));
}

export function labelField({ name, column }: Label): Field {
  return { name, columns: [column], width: 1 };
}

/** The columns that a field reads. One name for a vector stands for that name followed by 1, 2, … */
export function columnNamesOf({ name, columns, width }: Field): ColumnName[] {
  const given = columns ?? [name];
  if (given.length === width) return given;
  const [first] = given;
  return Array.from({ length: width }, (_, i) => (typeof first === "number" ? first + i : `${first}${i + 1}`));
}

function positionOf(table: Table, column: ColumnName, field: Field): number {
  const place = { file: table.name };
  const { header } = table;
  if (typeof column === "number") {
    if (column <= header.length) return column - 1;
    const message = `${quoted(field.name)} reads column ${column}, but the table has ${counted(header.length, "column")}`;
    return fail("missing-column", message, { place });
  }
  const wanted = tidy(column);
  // A vector of one component may be numbered too.
  const isNumbered = field.width === 1 && columnsNamed(header, `${wanted}2`).length === 0;
  const [position, twin] =
    [wanted, ...(isNumbered ? [`${wanted}1`] : [])]
      .map((name) => columnsNamed(header, name))
      .find(({ length }) => length > 0) ?? [];
  if (twin !== undefined) {
    fail("duplicate-column", `two columns are named ${quoted(column)}`, { place, help: "rename one of them" });
  }
  if (position !== undefined) return position;
  const near = nearest(wanted, header);
  const cure = near
    ? `the nearest is ${quoted(near)}; rename it, or read it with \`from ${JSON.stringify(near)}\``
    : 'name one with `from "column"`, or with `from 1` if the file has no header; `--header-line` and `--separator` correct a misread one';
  const purpose = column === field.name ? "" : ` for ${quoted(field.name)}`;
  return fail("missing-column", `there is no column ${quoted(column)}${purpose}`, {
    place,
    help: `the columns are ${listed(header, "and", 12)}; ${cure}`,
  });
}

export function positionsOf(table: Table, field: Field): number[] {
  const [names, [whole] = [field.name]] = [columnNamesOf(field), field.columns ?? undefined];
  const isSpread =
    typeof whole === "string" && whole !== names[0] && columnsNamed(table.header, `${whole}1`).length === 0;
  const [own] = isSpread ? columnsNamed(table.header, whole) : [];
  if (own !== undefined && table.isEmpty?.(own)) return names.map(() => own);
  return names.map((column) => positionOf(table, column, field));
}

/** The header that a sample gives a column which is read by position. */
export function positionalHeader(position: number): string {
  return `column${position}`;
}

/** A model that reads every column by position expects no header, unless it is a sample's. */
export function lacksHeader({ header }: Table, fields: Field[]): boolean {
  const columns = fields.flatMap(columnNamesOf);
  if (!columns.every((column) => typeof column === "number")) return false;
  return columns.some((position) => header[position - 1] !== positionalHeader(position));
}
