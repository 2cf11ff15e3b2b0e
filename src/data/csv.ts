import { quoted } from "../diagnostics/wording.js";
import { visitFrames } from "./csv-frames.js";
import { type CsvLayout, findLayout } from "./csv-layout.js";
import type { CsvOptions } from "./csv-options.js";
import { PlainRowScanner } from "./csv-plain-rows.js";
import type { RowShortcut } from "./csv-rows.js";
import { unguardFormula } from "./formula-guard.js";
import { type KnownMark, MarkInDoubt, markInRow, markInSample, NumberCells, refuseAmbiguous } from "./number-cells.js";
import { RowLines } from "./row-lines.js";
import type { Table, TableContent, TableRequest } from "./table.js";
import { TextColumnBuilder, tidy } from "./text-column.js";
import { EncodedText, type FileContent } from "./text-pieces.js";
import { refuseTotalsRow } from "./totals-row.js";

function wordOf(cell: string): string {
  return tidy(unguardFormula(cell.trim()));
}

function readColumns(
  source: EncodedText,
  layout: CsvLayout,
  request: TableRequest,
  firstRowIsData: boolean,
  mark: KnownMark | undefined,
): TableContent {
  const file = source.name;
  const header = layout.header.cells.map(wordOf);
  const columnNames = header.map((name, column) => (firstRowIsData || name === "" ? `${column + 1}` : quoted(name)));
  const capacity = Math.min(source.lineCount(), Math.floor((source.content.length + 1) / layout.fewestCells));
  const numbers = request.numbers.map((columns) => new Float64Array(capacity * columns.length));
  const texts = request.texts.map(() => new TextColumnBuilder(capacity, wordOf));
  const numberCells = new NumberCells(file, layout, mark);
  const numeric = request.numbers.flat();
  const scanner = new PlainRowScanner(header.length, numeric, layout.separator, numberCells.mark);
  const lines = new RowLines();
  let rowCount = 0;
  /** The last row's cells, or the text in which the scanner found it. */
  let last: string[] | string = [];
  let lastStart = 0;

  function addRow(row: Float64Array, line: number): void {
    for (let group = 0; group < numbers.length; group++) {
      const columns = request.numbers[group];
      const values = numbers[group];
      const start = rowCount * columns.length;
      for (let index = 0; index < columns.length; index++) values[start + index] = row[columns[index]];
    }
    lines.add(rowCount++, line);
  }
  function addCells(cells: string[], line: number): void {
    for (const column of numeric) scanner.numbers[column] = numberCells.read(cells[column], line, columnNames[column]);
    for (let index = 0; index < texts.length; index++) texts[index].set(rowCount, cells[request.texts[index]]);
    addRow(scanner.numbers, line);
    last = cells;
  }
  const addPlain: RowShortcut = (text, start, line) => {
    if (!scanner.scan(text, start)) return start;
    for (let index = 0; index < texts.length; index++)
      texts[index].set(rowCount, scanner.cell(text, request.texts[index]));
    addRow(scanner.numbers, line);
    last = text;
    lastStart = start;
    return scanner.end;
  };
  const lastCells = (): string[] =>
    Array.isArray(last) ? last : last.slice(lastStart, last.indexOf("\n", lastStart)).split(layout.separator);

  // Only a number tells the scanner that a row is neither blank nor a footnote.
  const warnings = visitFrames(source, layout, firstRowIsData, addCells, numeric.length > 0 ? addPlain : undefined);
  const columns = texts.map((text) => text.finish(rowCount));
  const result: TableContent = {
    rowCount,
    numbers: numbers.map((values, group) => values.subarray(0, rowCount * request.numbers[group].length)),
    texts: columns,
    warnings: [...warnings, ...numberCells.warnings(), ...source.guessWarnings(columns.map(({ words }) => words))],
    placeOf: (row) => ({ file, line: lines.lineOf(row) }),
  };
  refuseTotalsRow(lastCells(), result);
  return result;
}

/** Starts again if a cell is in doubt, with the mark that the numeric columns show, or else the first rows of the others. */
function readWithAnyMark(source: EncodedText, layout: CsvLayout, request: TableRequest, isBare: boolean): TableContent {
  try {
    return readColumns(source, layout, request, isBare, undefined);
  } catch (thrown) {
    if (!(thrown instanceof MarkInDoubt)) throw thrown;
    const numeric = request.numbers.flat();
    let mark: KnownMark | undefined;
    visitFrames(source, layout, isBare, (cells, line) => {
      mark = markInRow({ cells, line }, numeric);
      return mark && "stop";
    });
    mark ??= markInSample(layout) ?? refuseAmbiguous(source.name, thrown.cell);
    return readColumns(source, layout, request, isBare, mark);
  }
}

/** Delimited text. Only the first rows are parsed until `read`. */
export function readCsv(content: FileContent, name: string, options: CsvOptions = {}): Table {
  const source = new EncodedText(content, name, options.encoding);
  const layout = findLayout(source, options);
  const { decimal, headerLine } = options;
  return {
    name,
    header: layout.header.cells.map(wordOf),
    read(request, firstRowIsData) {
      const isBare = firstRowIsData && headerLine === undefined;
      if (decimal) return readColumns(source, layout, request, isBare, { mark: decimal });
      return readWithAnyMark(source, layout, request, isBare);
    },
  };
}
