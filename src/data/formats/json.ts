import type { Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import { described, isAbsent, isRecord } from "../memory-columns.js";
import { type Column, type Grid, Runs, unnamedStream } from "./grid.js";
import { jsonValues } from "./json-syntax.js";
import { checkColumns } from "./limits.js";

type PlaceOf = (row: number) => Place;

const SHAPES = 'write an array of rows, such as [{"count": 3}], or an object of columns, such as {"count": [3, 1]}';

const misshapen = (message: string, place: Place): never => fail("data-shape", message, { place, help: SHAPES });

/** The keys of a value, and of the objects in it. */
type Keys = Map<string, Keys>;

/** A column for each key that any row has. The keys of an inner object are named `outer.inner`. */
function fieldsOf(rows: unknown[], placeOf: PlaceOf): Column[] {
  let count = 0;
  const collect = (record: Record<string, unknown>, keys: Keys, row: number): void => {
    for (const key in record) {
      const inner = keys.get(key) ?? new Map();
      if (!keys.has(key)) {
        keys.set(key, inner);
        checkColumns(++count, placeOf(row));
      }
      const value = record[key];
      if (isRecord(value)) collect(value, inner, row);
    }
  };
  const top: Keys = new Map();
  rows.forEach((value, row) => {
    if (isRecord(value)) collect(value, top, row);
    else misshapen(`row ${row + 1} is ${described(value)}, not an object like the first`, placeOf(row));
  });
  const columnsOf = (keys: Keys, prefix: string, outer: Column["at"]): Column[] =>
    [...keys].flatMap(([key, inner]) => {
      const at = (row: number): unknown => {
        const record = outer(row);
        return isRecord(record) && Object.hasOwn(record, key) ? record[key] : undefined;
      };
      return inner.size > 0 ? columnsOf(inner, `${prefix}${key}.`, at) : [{ name: prefix + key, at }];
    });
  return columnsOf(top, "", (row) => rows[row]);
}

/** A column's first cell that is not missing. It is sought only so far, since most rows may lack most keys. */
function firstOf({ at }: Column, rowCount: number): unknown {
  for (let row = 0; row < Math.min(rowCount, 1000); row++) if (!isAbsent(at(row))) return at(row);
  return undefined;
}

/** A column `y` of arrays becomes `y1..yn`. */
function componentsOf(column: Column, rowCount: number, placeOf: PlaceOf): Column[] {
  const first = firstOf(column, rowCount);
  if (!Array.isArray(first) || first.length === 0) return [column];
  checkColumns(first.length, placeOf(0));
  return first.map((_, index) => ({
    name: `${column.name}${index + 1}`,
    at(row: number): unknown {
      const cell = column.at(row);
      if (Array.isArray(cell) && cell.length === first.length) return cell[index];
      if (isAbsent(cell)) return undefined;
      const message = `row ${row + 1} has ${described(cell)}, where the first has ${counted(first.length, "value")}`;
      return fail("ragged-row", message, { place: placeOf(row), help: "give every frame's array the same length" });
    },
  }));
}

function gridOfFrames(fields: Column[], rowCount: number, placeOf: PlaceOf): Grid {
  const columns: Column[] = [];
  const bare = fields[0]?.name === "" ? componentsOf(fields[0], rowCount, placeOf) : undefined;
  const stream = bare && unnamedStream(bare.map(({ at }) => at));
  for (const field of fields) {
    for (const column of stream && field === fields[0] ? stream.columns : componentsOf(field, rowCount, placeOf))
      columns.push(column);
    checkColumns(columns.length, placeOf(0));
  }
  return { rowCount, columns, unnamed: stream?.unnamed, placeOf };
}

/** Arrays of numbers that all have one length are vectors. Any others run over time, and make each row a sequence. */
function gridOfRows(rows: unknown[], placeOf: PlaceOf): Grid {
  const fields = isRecord(rows[0]) ? fieldsOf(rows, placeOf) : [{ name: "", at: (row: number) => rows[row] }];
  const lists = new Set(fields.filter(({ at }) => Array.isArray(at(0))));
  const lengthAt = ({ at }: Column, row: number): number | undefined => (at(row) as unknown[] | undefined)?.length;
  const isOverTime = (field: Column): boolean =>
    (field.at(0) as unknown[]).some((cell) => cell !== null && typeof cell !== "number") ||
    rows.some((_, row) => Array.isArray(field.at(row)) && lengthAt(field, row) !== lengthAt(field, 0));
  const lead = [...lists].find(isOverTime);
  if (!lead) return gridOfFrames(fields, rows.length, placeOf);
  const runs = new Runs();
  for (const row of rows.keys()) {
    const cell = lead.at(row);
    runs.add(
      Array.isArray(cell)
        ? cell.length
        : misshapen(`row ${row + 1} has ${described(cell)}, not an array like the first`, placeOf(row)),
    );
  }
  const spread = fields.map((field) => ({
    name: field.name,
    at: runs.cells((row, frame) => {
      const cell = field.at(row);
      if (!lists.has(field) || !Array.isArray(cell)) return cell;
      if (cell.length === lengthAt(lead, row)) return cell[frame];
      return misshapen(`${quoted(field.name)} and ${quoted(lead.name)} differ in length`, placeOf(row));
    }),
  }));
  const names = fields.find(({ name }) => name === "sequence");
  const ids = runs.sequenceColumn(
    rows.map((_, row) => (typeof names?.at(row) === "object" ? "" : String(names?.at(row) ?? ""))),
  );
  const columns = names && lists.has(names) ? spread : [...spread.filter(({ name }) => name !== "sequence"), ids];
  return gridOfFrames(columns, runs.rowCount, (row) => placeOf(runs.runOf(row)));
}

/** Columns by name, pandas' layouts, or rows under one key. */
function gridOfObject(object: Record<string, unknown>, place: Place): Grid {
  const { columns: names, data } = object;
  if (Array.isArray(names) && Array.isArray(data) && data.every(Array.isArray)) {
    const columns = names.map(
      (name, index): Column => ({ name: typeof name === "object" ? "" : String(name), at: (row) => data[row][index] }),
    );
    return gridOfFrames(columns, data.length, () => place);
  }
  const entries = Object.entries(object);
  const arrays = entries.filter((entry): entry is [string, unknown[]] => Array.isArray(entry[1]));
  if (arrays.length === 1 && isRecord(arrays[0][1][0])) return gridOfRows(arrays[0][1], () => place);
  if (arrays.length > 0) {
    const [[lead, { length }]] = arrays;
    const odd = arrays.find(([, values]) => values.length !== length);
    if (odd)
      misshapen(`${quoted(odd[0])} has ${counted(odd[1].length, "row")}, but ${quoted(lead)} has ${length}`, place);
    const columns = entries.map(
      ([name, value]): Column => ({ name, at: (row) => (Array.isArray(value) ? value[row] : value) }),
    );
    return gridOfFrames(columns, length, () => place);
  }
  const series = entries.filter((entry): entry is [string, Record<string, unknown>] => isRecord(entry[1]));
  if (series.length === 0 || series.length < entries.length) return gridOfRows([object], () => place);
  if (series.every(([name]) => /^\d+$/.test(name)) && !Object.keys(series[0][1]).every((key) => /^\d+$/.test(key)))
    return gridOfRows(Object.values(object), () => place);
  const index = [...new Set(series.flatMap(([, cells]) => Object.keys(cells)))];
  const columns = series.map(([name, cells]): Column => ({ name, at: (row) => cells[index[row]] }));
  return gridOfFrames(columns, index.length, () => place);
}

/** JSON or JSON Lines. With `isLines`, even a lone value is a row. */
export function readJson(text: string, file: string, isLines: boolean): Grid {
  const { values, lines, innerLines } = jsonValues(text, file);
  const [first] = values;
  if (
    values.length === 0 ||
    (values.length === 1 && typeof first === "object" && Object.keys(first ?? {}).length === 0)
  )
    fail("no-data", "this file has no rows of data", { place: { file }, help: SHAPES });
  if (values.length > 1 || (isLines && !(Array.isArray(first) && isRecord(first[0]))))
    return gridOfRows(values, (row) => ({ file, line: lines[row] }));
  if (isRecord(first)) return gridOfObject(first, { file });
  if (!Array.isArray(first)) return misshapen(`this file holds ${described(first)}`, { file });
  const hasLines = innerLines.length === first.length && innerLines[0] !== innerLines.at(-1);
  return gridOfRows(first, (row) => (hasLines ? { file, line: innerLines[row] } : { file }));
}
