import { tableRows } from "../../data/rows.js";
import type { Table, TableContent } from "../../data/table.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { usedStreams } from "../../ir/streams.js";
import { randomStream, shuffled } from "../../stdlib/numerics/random.js";
import { columnMeant, hasColumn } from "../binding/column-names.js";
import { type Field, fieldsOfKinds, labelField } from "../binding/columns.js";
import { cellAt, readSheet, rowsOfSequences, type Sheet, sequenceIds } from "../binding/sequences.js";
import { withModelNames } from "../binding/unnamed.js";

/** A sequence, as rows of one of the tables. Without a column of groups, it is a group of its own. */
export interface Member {
  table: Table;
  rows: Int32Array;
  group: string;
}

function sheetOf(graph: Graph, table: Table, group: string | undefined): Sheet {
  const fieldsOf = (...kinds: string[]): Field[] => fieldsOfKinds(graph, usedStreams(graph), kinds);
  if (group !== undefined && !hasColumn(table, columnMeant(table, group))) {
    fail("missing-column", `there is no column ${quoted(group)} to group by`, {
      place: { file: table.name },
      help: `the columns are ${listed(table.header, "and", 12)}`,
    });
  }
  // The groups are read in the place of the times, as a column that is only carried along.
  return readSheet(withModelNames(graph, { ...table, keep: false, time: group ?? table.time }), {
    numeric: fieldsOf("real", "positive", "int"),
    discrete: [...fieldsOf("discrete"), ...graph.labels.map(labelField)],
    audio: fieldsOf("audio"),
    segments: [],
  });
}

function groupOf(sheet: Sheet, rows: Int32Array, column: string): string {
  const cells = Array.from(rows, (row) => cellAt(sheet, sheet.carried.time?.position ?? -1, row));
  const group = cells.find((cell) => cell !== undefined);
  const stray = cells.findIndex((cell) => cell !== undefined && cell !== group);
  if (group !== undefined && stray < 0) return group;
  const fault = group === undefined ? "is empty throughout a sequence" : "changes within a sequence";
  return fail("bad-group", `${quoted(column)} ${fault}`, {
    place: sheet.content.placeOf(rows[Math.max(stray, 0)]),
    help: "a sequence belongs to one group; `--sequence` names the column that separates sequences",
  });
}

/** A table that is read once, however many folds ask for it. */
function remembering(table: Table): Table {
  const known = new Map<string, TableContent>();
  const read: Table["read"] = (request, firstRowIsData) => {
    const key = JSON.stringify([request, firstRowIsData]);
    const content = known.get(key) ?? table.read(request, firstRowIsData);
    known.set(key, content);
    return content;
  };
  return { ...table, read };
}

/** In a table that nothing else divides into sequences, each group is one. */
export function membersOf(graph: Graph, tables: Table[], column: string | undefined): Member[] {
  const read = tables.map((table) => {
    const sheet = sheetOf(graph, table, column);
    const groups = sheet.texts.get(sheet.carried.time?.position ?? -1)?.words.length ?? 0;
    if (column === undefined || sheet.ids || groups <= 1) return { table, sheet };
    const divided = { ...table, sequence: column };
    return { table: divided, sheet: sheetOf(graph, divided, column) };
  });
  const ids = sequenceIds(read.map(({ sheet }) => sheet));
  return read
    .flatMap(({ table, sheet }) => {
      const own = remembering(table);
      return rowsOfSequences(sheet).map((rows) => ({ table: own, sheet, rows }));
    })
    .map(({ table, sheet, rows }, i) => ({
      table,
      rows,
      group: column === undefined ? ids[i] : groupOf(sheet, rows, column),
    }));
}

/** Deals the groups into folds at random, as evenly as can be. With a fold for each, they keep their order. */
export function dealt(groups: string[], count: number, seed: number): string[][] {
  const order = count === groups.length ? [...groups.keys()] : shuffled(groups.length, randomStream(seed, "folds"));
  return Array.from({ length: count }, (_, fold) => groups.filter((_, g) => order[g] % count === fold));
}

/** The tables, cut down to some of their sequences. */
export function tablesWith(members: Member[]): Table[] {
  const parts = new Map<Table, Int32Array[]>();
  for (const { table, rows } of members) if (!parts.get(table)?.push(rows)) parts.set(table, [rows]);
  return [...parts].map(([table, own]) => tableRows(table, Int32Array.from(own.flatMap((rows) => [...rows]))));
}
