import { messagesOf } from "../../api/compilation.js";
import { tablesOf } from "../../api/data.js";
import { formatOfName } from "../../data/formats/names.js";
import type { Table } from "../../data/table.js";
import { TrellisError } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { usedStreams } from "../../ir/streams.js";
import { bind } from "../../runtime/binding/bind.js";
import { type Field, fieldOf, labelField, lacksHeader, positionsOf } from "../../runtime/binding/columns.js";
import { frameCount } from "../../runtime/dataset.js";
import type { DataFiles } from "./data-files.js";

const PREVIEW = { rows: 6, columns: 60, bytes: 2 ** 16 };

export interface Preview {
  name: string;
  /** Each column, and what the model reads it as. */
  columns: { header: string; readAs?: string }[];
  rows: string[][];
}

export interface Inspection {
  /** The names of the tables; the first has the preview. */
  tables: string[];
  preview?: Preview;
  size?: string;
  problems: { severity: string; text: string }[];
}

function fieldsOf(graph: Graph): Field[] {
  const streams = usedStreams(graph).filter(({ source }) => "columns" in source);
  return [...streams.map((stream) => fieldOf(graph, stream)), ...graph.labels.map(labelField)];
}

function previewOf(table: Table, fields: Field[]): Preview {
  const readAs = new Map([[table.header.indexOf("sequence"), "sequence"]]);
  for (const field of fields) {
    try {
      for (const position of positionsOf(table, field)) readAs.set(position, field.name);
    } catch (problem) {
      // Binding reports the column that is missing.
      if (!(problem instanceof TrellisError)) throw problem;
    }
  }
  const isBare = fields.length > 0 && lacksHeader(table, fields);
  const shown = [...table.header.keys()].slice(0, PREVIEW.columns);
  const { rowCount, texts } = table.read({ numbers: [], texts: shown }, isBare);
  return {
    name: table.name,
    columns: shown.map((i) => ({ header: isBare ? String(i + 1) : table.header[i], readAs: readAs.get(i) })),
    rows: Array.from({ length: Math.min(rowCount, PREVIEW.rows) }, (_, row) =>
      texts.map(({ words, codes }) => words[codes[row]] ?? ""),
    ),
  };
}

/** What the data looks like, and how the model reads it, if that compiles. */
export function inspect(files: DataFiles, graph: Graph | undefined): Inspection {
  const tables = files.tableFiles(graph);
  const found: Inspection = { tables: tables.map(({ name }) => name), problems: [] };
  if (tables.length === 0) return found;
  try {
    const { name, bytes } = tables[0];
    const end =
      bytes.length > PREVIEW.bytes && formatOfName(name) === "csv" ? bytes.lastIndexOf(10, PREVIEW.bytes) + 1 : 0;
    const fields = graph ? fieldsOf(graph) : [];
    const preview = (length: number): Preview =>
      previewOf(tablesOf(files.read({ name, bytes: bytes.subarray(0, length) }))[0], fields);
    found.preview = (end > 0 && unlessRefused(() => preview(end))) || preview(bytes.length);
    if (!graph) return found;
    const { data, warnings } = bind(graph, tablesOf(tables.map((file) => files.read(file))), graph.labels);
    found.size = `${counted(frameCount(data), "frame")} in ${counted(data.ids.length, "sequence")}`;
    found.problems = messagesOf(warnings, {});
  } catch (problem) {
    if (!(problem instanceof TrellisError)) throw problem;
    found.problems = [{ severity: "error", text: problem.message }];
  }
  return found;
}

export function unlessRefused<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (problem) {
    if (problem instanceof TrellisError) return undefined;
    throw problem;
  }
}
