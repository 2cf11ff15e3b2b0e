import { quoted } from "../diagnostics/wording.js";
import { visitFrames } from "./csv-frames.js";
import { type CsvLayout, findLayout } from "./csv-layout.js";
import { unguardFormula } from "./formula-guard.js";
import { NumberCells } from "./number-cells.js";
import { RowLines } from "./row-lines.js";
import type { Table, TableContent, TableRequest } from "./table.js";
import { TextColumnBuilder, tidy } from "./text-column.js";
import { type FileContent, mostLines } from "./text-pieces.js";
import { refuseTotalsRow } from "./totals-row.js";

function wordOf(cell: string): string {
  return tidy(unguardFormula(cell.trim()));
}

function readColumns(
  content: FileContent,
  file: string,
  layout: CsvLayout,
  request: TableRequest,
  firstRowIsData: boolean,
): TableContent {
  const header = layout.header.cells.map(wordOf);
  const columnNames = header.map((name, column) => (firstRowIsData || name === "" ? `${column + 1}` : quoted(name)));
  const capacity = Math.min(mostLines(content), Math.floor((content.length + 1) / layout.fewestCells));
  const numbers = request.numbers.map((columns) => new Float64Array(capacity * columns.length));
  const texts = request.texts.map(() => new TextColumnBuilder(capacity, wordOf));
  const numberCells = new NumberCells(file, layout);
  const lines = new RowLines();
  let rowCount = 0;
  let lastCells: string[] = [];

  const warnings = visitFrames(content, file, layout, firstRowIsData, (cells, line) => {
    for (let group = 0; group < numbers.length; group++) {
      const columns = request.numbers[group];
      const values = numbers[group];
      const start = rowCount * columns.length;
      for (let index = 0; index < columns.length; index++) {
        const column = columns[index];
        values[start + index] = numberCells.read(cells[column], line, columnNames[column]);
      }
    }
    for (let index = 0; index < texts.length; index++) texts[index].set(rowCount, cells[request.texts[index]]);
    lines.add(rowCount++, line);
    lastCells = cells;
  });
  numberCells.finish();

  const result: TableContent = {
    rowCount,
    numbers: numbers.map((values, group) => values.subarray(0, rowCount * request.numbers[group].length)),
    texts: texts.map((text) => text.finish(rowCount)),
    warnings,
    placeOf: (row) => ({ file, line: lines.lineOf(row) }),
  };
  refuseTotalsRow(lastCells, result);
  return result;
}

/** Delimited text, as UTF-8 or UTF-16 bytes or as a string. Only the first rows are parsed until `read`. */
export function readCsv(content: Uint8Array | string, name: string): Table {
  const layout = findLayout(content, name);
  return {
    name,
    header: layout.header.cells.map(wordOf),
    read: (request, firstRowIsData) => readColumns(content, name, layout, request, firstRowIsData),
  };
}
