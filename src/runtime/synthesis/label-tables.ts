import { type LabelFile, ParsedLabels, type PlacedLabel, TICKS_A_SECOND } from "../../data/label-file.js";
import { tableRows } from "../../data/rows.js";
import type { Table, TableContent } from "../../data/table.js";
import type { Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Label } from "../../ir/graph.js";
import { columnsNamed, hasColumn } from "../binding/column-names.js";
import { labelField, positionsOf } from "../binding/columns.js";
import { labelFileNamed } from "../binding/named-files.js";
import { groupingColumn, SEQUENCE_COLUMN } from "../binding/roles.js";

// Lists of labels have no frames. These give them some, as a table that binds like any other.

/** The column, in such a table, that names each sequence's timed labels. */
export const LISTS_COLUMN = "labels.timed";
const MOST_FRAMES = 2 ** 22;

/** One sequence's labels, and the row that its other cells come from. */
interface List {
  id: string;
  row: number;
  labels: LabelFile;
}

export interface Timing {
  /** In seconds. */
  frameStep: number;
  /** The frames that a label without times lasts; not always a whole number. */
  lengthOf(label: PlacedLabel): number;
}

/** The rows of each sequence. `apart` makes one of each row, where no column groups them. */
function grouped(
  table: Table,
  column: number,
  apart: boolean,
): { content: TableContent; groups: [string, number[]][] } {
  const grouping = groupingColumn(table, false, [column]);
  const content = table.read({ numbers: [], texts: [column, grouping ?? column] }, false);
  const groups = new Map<string, number[]>();
  const { words, codes } = content.texts[1];
  for (let row = 0; row < content.rowCount; row++) {
    const id = grouping !== undefined ? (words[codes[row]] ?? "") : apart ? String(row + 1) : table.name;
    if (!groups.get(id)?.push(row)) groups.set(id, [row]);
  }
  if (groups.size === 0) fail("no-data", "the table has no rows of data", { place: { file: table.name } });
  return { content, groups: [...groups] };
}

const noLabel = (place: Place): never => fail("no-labels", "this row has no labels to generate from", { place });

/** A row for each label, as a label file is read: `label`, and perhaps `start` and `end` in seconds. */
function listsInRows(table: Table): List[] {
  const [label, start, end] = ["label", "start", "end"].map((name) => columnsNamed(table.header, name)[0]);
  const { content, groups } = grouped(table, label, false);
  const { words, codes } = content.texts[0];
  const hasTimes = start !== undefined && end !== undefined;
  const [starts, ends] = hasTimes ? table.read({ numbers: [[start], [end]], texts: [] }, false).numbers : [];
  return groups.map(([id, rows]) => {
    const all = rows.map((row) => ({
      label: words[codes[row]] ?? noLabel(content.placeOf(row)),
      place: content.placeOf(row),
      start: Math.round(starts?.[row] * TICKS_A_SECOND),
      end: Math.round(ends?.[row] * TICKS_A_SECOND),
    }));
    if (all.every((own) => Number.isNaN(own.start) && Number.isNaN(own.end)))
      return { id, row: rows[0], labels: { untimed: all } };
    const odd = all.find((own, i) => !(own.end >= own.start && own.start >= (all[i - 1]?.end ?? 0)));
    if (odd)
      fail("bad-label-file", `the times of ${quoted(odd.label)} are missing or out of order`, { place: odd.place });
    return { id, row: rows[0], labels: { timed: all } };
  });
}

/** A cell for each sequence: a transcript, or the name of a label file. */
function listsInCells(table: Table, label: Label): List[] {
  const { content, groups } = grouped(table, positionsOf(table, labelField(label))[0], true);
  const { words, codes } = content.texts[0];
  return groups.map(([id, rows]) => {
    const row = rows.find((own) => codes[own] >= 0) ?? noLabel(content.placeOf(rows[0]));
    const other = rows.find((own) => codes[own] >= 0 && codes[own] !== codes[row]);
    if (other !== undefined)
      fail("label-conflict", "this sequence has a second list of labels", { place: content.placeOf(other) });
    const [cell, place] = [words[codes[row]], content.placeOf(row)];
    if (label.format === "transcript")
      return { id, row, labels: { untimed: cell.split(/\s+/).map((own) => ({ label: own, place })) } };
    return { id, row, labels: labelFileNamed(table, cell, place) };
  });
}

/** Ends are rounded, not lengths, so that the errors do not add up. */
function timed(labels: LabelFile, ticks: number, { lengthOf }: Timing): Extract<LabelFile, { timed: unknown }> {
  if ("timed" in labels) return labels;
  let [total, frames] = [0, 0];
  return {
    timed: labels.untimed.map((label) => {
      const start = frames * ticks;
      total += lengthOf(label);
      frames = Math.max(frames + 1, Math.round(total));
      return { ...label, start, end: frames * ticks };
    }),
  };
}

/** Whether a table holds lists of labels, rather than a label for each frame. */
export function holdsLists(table: Table, { column, format }: Label): boolean {
  const hasOwn = typeof column === "number" || hasColumn(table, column);
  const isLabelFile = table.unnamed !== undefined && ["label", "start", "end"].every((name) => hasColumn(table, name));
  return isLabelFile || (hasOwn ? format === "file" || format === "transcript" : hasColumn(table, "label"));
}

/** A row for each frame, with the cells of its sequence's row, and its timed labels as a file in `LISTS_COLUMN`. */
export function framesOfLists(table: Table, label: Label, timing: Timing): Table {
  const inCells =
    !table.unnamed && label.format && (typeof label.column === "number" || hasColumn(table, label.column));
  const lists = inCells ? listsInCells(table, label) : listsInRows(table);
  const ticks = Math.max(1, Math.round(timing.frameStep * TICKS_A_SECOND));
  const files = lists.map(({ labels }) => timed(labels, ticks, timing));
  const lengths = files.map((file) => Math.ceil((file.timed.at(-1)?.end ?? 0) / ticks - 0.5));
  const total = lengths.reduce((a, b) => a + b);
  const place = { file: table.name };
  if (total > MOST_FRAMES)
    fail("too-large", `the labels last ${counted(total, "frame")}, too many for memory`, {
      place,
      help: "generate in parts",
    });
  const empty = lists.find((_, s) => !(lengths[s] > 0));
  if (empty) fail("no-labels", `the labels of sequence ${quoted(empty.id)} last no frame`, { place });
  const owners = Int32Array.from(lengths.flatMap((length, s) => new Array<number>(length).fill(s)));
  const frames = tableRows(
    table,
    owners.map((s) => lists[s].row),
  );
  const names = lists.map((_, s) => `${LISTS_COLUMN}/${s}`);
  const parsed = new Map(names.map((name, s) => [name, new ParsedLabels(files[s])]));
  const width = table.header.length;
  const added = [lists.map(({ id }) => id), names].map((words) => ({ words, codes: owners }));
  return {
    name: table.name,
    header: [
      ...table.header.map((own) => (/^sequence$/i.test(own) ? `${own}.input` : own)),
      SEQUENCE_COLUMN,
      LISTS_COLUMN,
    ],
    frameSeconds: timing.frameStep,
    readFile: (path) => parsed.get(path) ?? table.readFile?.(path),
    read({ numbers, texts }) {
      const content = frames.read({ numbers, texts: texts.map((column) => (column < width ? column : 0)) }, false);
      return { ...content, texts: content.texts.map((own, c) => added[texts[c] - width] ?? own) };
    },
  };
}
