import type { Table } from "../../data/table.js";
import { tidy } from "../../data/text-column.js";
import type { ColumnName } from "../../ir/graph.js";

/** `Wind Speed`, `wind_speed`, `wind.speed` and `windSpeed` fold alike, but `y1.1` and `y11` do not. */
function folded(name: string): string {
  return name.toLowerCase().replace(/(?<!\d)[\s_.-]+(?=[^\d])|(?<=\p{L})[\s_.]+|(?<=\d)[\s_.-]+(?=\p{L})/gu, "");
}

interface Index {
  exact: Map<string, number[]>;
  loose: Map<string, number[]>;
}

/** A table may have thousands of columns, each of which is looked up. */
const indices = new WeakMap<readonly string[], Index>();

function positionsBy(names: readonly string[]): Map<string, number[]> {
  const positions = new Map<string, number[]>();
  names.forEach((name, position) => {
    const own = positions.get(name);
    if (own) own.push(position);
    else positions.set(name, [position]);
  });
  return positions;
}

/** The positions of the columns with exactly this name, or else with this name in another case or spacing. */
export function columnsNamed(header: readonly string[], name: string): number[] {
  const index = indices.get(header) ?? { exact: positionsBy(header), loose: positionsBy(header.map(folded)) };
  indices.set(header, index);
  return index.exact.get(tidy(name)) ?? index.loose.get(folded(tidy(name))) ?? [];
}

export function hasColumn({ header }: Table, column: ColumnName): boolean {
  return typeof column === "number" ? column <= header.length : columnsNamed(header, column).length > 0;
}

/** An option names a column, or gives its position. */
export function columnMeant({ header }: Table, option: string): ColumnName {
  return /^[1-9]\d*$/.test(option) && !header.includes(option) ? Number(option) : option;
}
