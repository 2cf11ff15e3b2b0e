import type { Table, TableContent, TextColumn } from "../../data/table.js";
import type { Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { copyEntries } from "../expressions/nodes.js";
import { type Field, lacksHeader, positionsOf } from "./columns.js";

export const SEQUENCE_COLUMN = "sequence";

/** One table, read, with its rows grouped into sequences in the order of their first rows. */
export interface Sheet {
  name: string;
  content: TableContent;
  /** Undefined if the table has no `sequence` column. */
  ids: string[] | undefined;
  lengths: number[];
  /** The row of each frame; undefined if the rows are in that order already. */
  rows: Int32Array | undefined;
}

function groupRows({ words, codes }: TextColumn, content: TableContent): Pick<Sheet, "ids" | "lengths" | "rows"> {
  const sequenceOf = new Int32Array(words.length).fill(-1);
  const ids: string[] = [];
  const lengths: number[] = [];
  let isInterleaved = false;
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row];
    if (code < 0) {
      fail("missing-sequence", "this row's `sequence` cell is empty", {
        place: content.placeOf(row),
        help: "give every row the name of its sequence, or remove the column if there is only one",
      });
    }
    if (sequenceOf[code] < 0) {
      sequenceOf[code] = ids.push(words[code]) - 1;
      lengths.push(0);
    } else if (code !== codes[row - 1]) isInterleaved = true;
    lengths[sequenceOf[code]]++;
  }
  if (!isInterleaved) return { ids, lengths, rows: undefined };
  const next = offsetsOf(lengths);
  const rows = new Int32Array(codes.length);
  for (let row = 0; row < codes.length; row++) rows[next[sequenceOf[codes[row]]]++] = row;
  return { ids, lengths, rows };
}

export function offsetsOf(lengths: number[]): Int32Array {
  const offsets = new Int32Array(lengths.length + 1);
  for (let i = 0; i < lengths.length; i++) offsets[i + 1] = offsets[i] + lengths[i];
  return offsets;
}

export function readSheet(table: Table, numeric: Field[], discrete: Field[]): Sheet {
  const hasNoHeader = lacksHeader(table, [...numeric, ...discrete]);
  const numbers = numeric.map((field) => positionsOf(table, field));
  const texts = discrete.flatMap((field) => positionsOf(table, field));
  const isGrouped = !hasNoHeader && table.header.includes(SEQUENCE_COLUMN);
  if (isGrouped) texts.push(...positionsOf(table, { name: SEQUENCE_COLUMN, columns: null, width: 1 }));
  const content = table.read({ numbers, texts }, hasNoHeader);
  if (content.rowCount === 0) fail("no-data", "the table has no rows of data", { place: { file: table.name } });
  const grouping = isGrouped
    ? groupRows(content.texts[texts.length - 1], content)
    : { ids: undefined, lengths: [content.rowCount], rows: undefined };
  return { name: table.name, content, ...grouping };
}

/** A table without a `sequence` column is named after its file. Names that several files share say which file. */
export function sequenceIds(sheets: Sheet[]): string[] {
  if (sheets.length === 1) return sheets[0].ids ?? ["1"];
  const plain = sheets.flatMap(({ ids, name }) => ids ?? [name]);
  if (new Set(plain).size === plain.length) return plain;
  return sheets.flatMap(({ ids, name }) => ids?.map((id) => `${name}:${id}`) ?? [name]);
}

/** Joins an array by row from each sheet into one by frame. */
export function inFrameOrder(sheets: Sheet[], arrays: Float64Array[]): Float64Array {
  if (sheets.length === 1 && !sheets[0].rows) return arrays[0];
  const joined = new Float64Array(arrays.reduce((total, { length }) => total + length, 0));
  let first = 0;
  sheets.forEach(({ rows, content }, s) => {
    const width = arrays[s].length / content.rowCount;
    if (!rows) joined.set(arrays[s], first);
    else
      for (let t = 0; t < rows.length; t++) copyEntries(joined, first + t * width, arrays[s], rows[t] * width, width);
    first += arrays[s].length;
  });
  return joined;
}

export function placeOfFrame(sheets: Sheet[], frame: number): Place | undefined {
  let rest = frame;
  for (const { rows, content } of sheets) {
    if (rest < content.rowCount) return content.placeOf(rows ? rows[rest] : rest);
    rest -= content.rowCount;
  }
  return undefined;
}
