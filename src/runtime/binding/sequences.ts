import { distinctNames, lastAtMost } from "../../data/rows.js";
import type { Table, TableContent, TextColumn } from "../../data/table.js";
import type { Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { boundaryName } from "../../ir/lookup.js";
import { copyEntries } from "../expressions/nodes.js";
import { columnsNamed } from "./column-names.js";
import { type Field, lacksHeader, positionsOf } from "./columns.js";
import { type Carried, carriedBy, groupingColumn, optionsNameColumns, refuseSharedColumns } from "./roles.js";

/** One table, read, with its rows grouped into sequences in the order of their first rows. */
export interface Sheet {
  table: Table;
  content: TableContent;
  /** The columns that were read as text, by position. */
  texts: Map<number, TextColumn>;
  carried: Carried;
  /** Undefined if the table has no `sequence` column. */
  ids: string[] | undefined;
  lengths: number[];
  /** The row of each frame; undefined if the rows are in that order already. */
  rows: Int32Array | undefined;
  /** For a manifest: the samples in a frame's window, from one frame to the next, and in a second. */
  clock?: { window: number; step: number; sampleRate: number };
}

/** What a model reads from a table. */
export interface Wanted {
  numeric: Field[];
  /** `content.texts` begins with these. */
  discrete: Field[];
  audio: Field[];
  /** The labels of segments, each with its column of boundaries if there is one. */
  segments: Field[];
}

export function refuseUnnamedRow(column: string, place: Place): never {
  const help = "give every row the name of its sequence, or remove the column if there is only one";
  return fail("missing-sequence", `this row's ${quoted(column)} cell is empty`, { place, help });
}

function groupRows(
  { words, codes }: TextColumn,
  content: TableContent,
  name: string,
): Pick<Sheet, "ids" | "lengths" | "rows"> {
  const sequenceOf = new Int32Array(words.length).fill(-1);
  const ids: string[] = [];
  const lengths: number[] = [];
  let isInterleaved = false;
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row];
    if (code < 0) refuseUnnamedRow(name, content.placeOf(row));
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

/** Each row of a manifest is a sequence, named by its path or else by its number.  */
function rowsApart(rowCount: number, paths: TextColumn | undefined): Pick<Sheet, "ids" | "lengths" | "rows"> {
  const ids = distinctNames(
    Array.from({ length: rowCount }, (_, row) => paths?.words[paths.codes[row]] ?? String(row + 1)),
  );
  return { ids, lengths: ids.map(() => 1), rows: undefined };
}

export function readSheet(table: Table, { numeric, discrete, audio, segments }: Wanted): Sheet {
  const { header } = table;
  const positions = (fields: Field[]): number[] => fields.flatMap((field) => positionsOf(table, field));
  const fields = [...numeric, ...discrete, ...audio, ...segments];
  const hasNoHeader = lacksHeader(table, fields) && !table.unnamed && !optionsNameColumns(table);
  refuseSharedColumns(table, fields);
  const numbers = numeric.map((field) => positionsOf(table, field));
  const paths = positions(audio).filter((position) => !table.recordings?.(position));
  const labels = positions(segments);
  const boundaries = labels.flatMap((position) => columnsNamed(header, boundaryName(header[position])).slice(0, 1));
  const grouping = groupingColumn(table, hasNoHeader, positions(fields));
  const carried = carriedBy(table, hasNoHeader, grouping);
  const others = [carried.time?.position, ...carried.kept.values(), grouping].filter((at) => at !== undefined);
  const columns = [...positions(discrete), ...paths, ...labels, ...boundaries, ...others];
  const content = table.read({ numbers, texts: columns }, hasNoHeader);
  if (content.rowCount === 0) fail("no-data", "the table has no rows of data", { place: { file: table.name } });
  const texts = new Map(columns.map((position, index) => [position, content.texts[index]]));
  const sheet = { table, content, texts, carried };
  if (grouping !== undefined) {
    return { ...sheet, ...groupRows(content.texts[columns.length - 1], content, table.sequence ?? header[grouping]) };
  }
  if (audio.length > 0) return { ...sheet, ...rowsApart(content.rowCount, texts.get(paths[0])) };
  return { ...sheet, ids: undefined, lengths: [content.rowCount], rows: undefined };
}

/** Undefined if the cell is empty, or its column was not read. */
export function cellAt({ texts }: Sheet, position: number, row: number): string | undefined {
  const column = texts.get(position);
  return column && column.codes[row] >= 0 ? column.words[column.codes[row]] : undefined;
}

function framesIn({ rows, content }: Sheet): number {
  return rows?.length ?? content.rowCount;
}

/** For each sequence, the row of each frame. */
export function rowsOfSequences(sheet: Sheet): Int32Array[] {
  const rows = sheet.rows ?? new Int32Array(framesIn(sheet)).map((_, row) => row);
  const offsets = offsetsOf(sheet.lengths);
  return sheet.lengths.map((_, index) => rows.subarray(offsets[index], offsets[index + 1]));
}

/** A table without a `sequence` column is named after its file. Names that several files share say which file. */
export function sequenceIds(sheets: Sheet[]): string[] {
  if (sheets.length === 1) return sheets[0].ids ?? ["1"];
  const plain = sheets.flatMap(({ ids, table }) => ids ?? [table.name]);
  if (new Set(plain).size === plain.length) return plain;
  return sheets.flatMap(({ ids, table }) => ids?.map((id) => `${table.name}:${id}`) ?? [table.name]);
}

/** Joins an array by row from each sheet into one by frame. */
export function inFrameOrder(sheets: Sheet[], arrays: Float64Array[]): Float64Array {
  if (sheets.length === 1 && !sheets[0].rows) return arrays[0];
  const width = arrays[0].length / sheets[0].content.rowCount;
  const joined = new Float64Array(sheets.reduce((total, sheet) => total + framesIn(sheet) * width, 0));
  let first = 0;
  sheets.forEach((sheet, s) => {
    const { rows } = sheet;
    if (!rows) joined.set(arrays[s], first);
    else
      for (let t = 0; t < rows.length; t++) copyEntries(joined, first + t * width, arrays[s], rows[t] * width, width);
    first += framesIn(sheet) * width;
  });
  return joined;
}

/** Finds a frame's sheet, by its index, and its row there. */
export function frameLocator(sheets: Sheet[]): (frame: number) => [sheet: number, row: number] {
  const starts = offsetsOf(sheets.map(framesIn)).subarray(0, -1);
  return (frame) => {
    const s = lastAtMost(starts, frame);
    return [s, sheets[s].rows?.[frame - starts[s]] ?? frame - starts[s]];
  };
}
