import type { Table } from "../../data/table.js";
import { tidy } from "../../data/text-column.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { listed, nearest, quoted } from "../../diagnostics/wording.js";
import { columnMeant, columnsNamed, hasColumn } from "./column-names.js";
import { columnNamesOf, type Field, positionalHeader, positionsOf } from "./columns.js";

export const SEQUENCE_COLUMN = "sequence";

/** The columns that results carry along, with the names that they have there. */
export interface Carried {
  time: { name: string; position: number } | undefined;
  kept: Map<string, number>;
}

const keptNames = ({ keep }: Table): readonly string[] => (typeof keep === "object" ? keep : []);

/** An option that names a column shows that the table has a header. */
export function optionsNameColumns(table: Table): boolean {
  const options = [table.sequence, table.time, ...keptNames(table)];
  return options.some((option) => option !== undefined && typeof columnMeant(table, option) === "string");
}

function positionFor(table: Table, flag: string, option: string): number {
  const column = columnMeant(table, option);
  if (!hasColumn(table, column)) {
    const near = nearest(option, table.header);
    fail("missing-column", `there is no column ${quoted(option)} for \`--${flag}\``, {
      place: { file: table.name },
      help: `the columns are ${listed(table.header, "and", 12)}${near ? `; the nearest is ${quoted(near)}` : ""}`,
    });
  }
  return positionsOf(table, { name: option, columns: [column], width: 1 })[0];
}

/** The column that separates sequences. One that the model reads does so only under the exact name, or if asked to. */
export function groupingColumn(table: Table, hasNoHeader: boolean, read: number[]): number | undefined {
  if (table.sequence !== undefined) return positionFor(table, "sequence", table.sequence);
  if (hasNoHeader || !hasColumn(table, SEQUENCE_COLUMN)) return undefined;
  const position = positionFor(table, "sequence", SEQUENCE_COLUMN);
  return table.header[position] === SEQUENCE_COLUMN || !read.includes(position) ? position : undefined;
}

export function carriedBy(table: Table, hasNoHeader: boolean, grouping: number | undefined): Carried {
  const { header } = table;
  const nameAt = (position: number): string => (!hasNoHeader && header[position]) || positionalHeader(position + 1);
  const time = table.time === undefined ? undefined : positionFor(table, "time", table.time);
  const chosen =
    table.keep === true
      ? [...header.keys()].filter((position) => !table.recordings?.(position))
      : keptNames(table).map((option) => positionFor(table, "keep", option));
  const kept = new Map<string, number>();
  for (const position of new Set(chosen)) {
    const name = nameAt(position);
    const isShownAlready = position === time || (position === grouping && name === SEQUENCE_COLUMN);
    if (!isShownAlready) kept.set(kept.has(name) ? `${name}.${position + 1}` : name, position);
  }
  return { time: time === undefined ? undefined : { name: nameAt(time), position: time }, kept };
}

/** A model may read both `x` and `X`. Then a column of one name does not stand in for the other. */
export function refuseSharedColumns({ header, name: file }: Table, fields: Field[]): void {
  const readers = new Map<number, string>();
  for (const column of fields.flatMap(columnNamesOf)) {
    if (typeof column === "number") continue;
    const [name, [position]] = [tidy(column), columnsNamed(header, column)];
    const other = readers.get(position) ?? name;
    if (position !== undefined && other !== name) {
      const message = `${quoted(other)} and ${quoted(name)} would both read the column ${quoted(header[position])}`;
      fail("missing-column", message, { place: { file }, help: "give each a column of exactly its name" });
    }
    readers.set(position, name);
  }
}
