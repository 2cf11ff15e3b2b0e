import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Graph, ValueType, Variable } from "../../ir/graph.js";
import { boundaryName, domainNamed, widthOf } from "../../ir/lookup.js";
import type { Marginals } from "../engines/engine.js";

/** A table of results, a column for each key. NaN is an empty cell. */
export type Columns = Record<string, Float64Array | string[]>;

export type Column = [name: string, values: Float64Array | string[]];

export function columnOf(rows: Float64Array, width: number, position: number): Float64Array {
  const column = new Float64Array(rows.length / width);
  for (let t = 0; t < column.length; t++) column[t] = rows[t * width + position];
  return column;
}

/** "" for a number, and ".1", ".2", … for the components of an array. */
export function suffixesOf(graph: Graph, type: ValueType): string[] {
  if (type.kind === "discrete" || type.shape.length === 0) return [""];
  return Array.from({ length: widthOf(graph, type) }, (_, d) => `.${d + 1}`);
}

export function frameColumns(id: string, from: number, length: number): Column[] {
  const times = new Float64Array(length);
  for (let i = 0; i < length; i++) times[i] = from + i;
  return [
    ["sequence", new Array<string>(length).fill(id)],
    ["t", times],
  ];
}

/** The components of frames × width values; discrete ones by name. */
export function valueColumns(graph: Graph, type: ValueType, values: Float64Array): Column[1][] {
  if (type.kind === "discrete") {
    const names = domainNamed(graph, type.domain).values ?? [];
    const column = new Array<string>(values.length);
    for (let t = 0; t < values.length; t++) column[t] = names[values[t]] ?? "";
    return [column];
  }
  const width = widthOf(graph, type);
  return Array.from({ length: width }, (_, d) => columnOf(values, width, d));
}

export function isBoundary({ segments }: Graph, variable: string): boolean {
  return segments.some(({ name }) => boundaryName(name) === variable);
}

/** A hidden variable's components along a path. A boundary is a number: 1 where a segment begins, and 0 elsewhere. */
export function pathColumns(graph: Graph, { name, type }: Variable, values: Float64Array): Column[1][] {
  return isBoundary(graph, name) ? [values.slice()] : valueColumns(graph, type, values);
}

/** `ready` has the variables that are in columns already. */
export function marginalColumns(graph: Graph, marginals: Marginals, ready?: Map<string, Float64Array[]>): Column[] {
  return graph.variables.flatMap(({ name, type }): Column[] => {
    const rows = marginals.get(name) ?? new Float64Array(0);
    if (isBoundary(graph, name)) return [[name, columnOf(rows, 2, 1)]];
    const parts =
      type.kind === "discrete"
        ? (domainNamed(graph, type.domain).values ?? [])
        : ["mean", "variance"].flatMap((moment) => suffixesOf(graph, type).map((suffix) => moment + suffix));

    return parts.map(
      (part, i): Column => [`${name}.${part}`, ready?.get(name)?.[i] ?? columnOf(rows, parts.length, i)],
    );
  });
}

/** `concat` copies whole arrays, where `flat` goes cell by cell; but it takes only so many arguments. */
function joinedText(parts: string[][]): string[] {
  const most = 4096;
  if (parts.length <= most) return ([] as string[]).concat(...parts);
  return joinedText(
    Array.from({ length: Math.ceil(parts.length / most) }, (_, i) => joinedText(parts.slice(i * most, (i + 1) * most))),
  );
}

/** Blocks of rows that have the same columns, one under another. */
export function stacked(blocks: Column[][]): Columns {
  const [first] = blocks;
  const rowCount = blocks.reduce((total, block) => total + block[0][1].length, 0);
  const columns = first.map(([name, values], c): Column => {
    if (blocks.length === 1) return [name, values];
    if (Array.isArray(values)) return [name, joinedText(blocks.map((block) => block[c][1] as string[]))];
    const joined = new Float64Array(rowCount);
    let row = 0;
    for (const block of blocks) {
      joined.set(block[c][1] as Float64Array, row);
      row += block[c][1].length;
    }
    return [name, joined];
  });
  const seen = new Set<string>();
  for (const [name] of columns) {
    if (seen.has(name))
      fail("column-clash", `two result columns would be named ${quoted(name)}`, {
        help: "rename the variable, or the value after the dot",
      });
    seen.add(name);
  }
  return Object.fromEntries(columns);
}
