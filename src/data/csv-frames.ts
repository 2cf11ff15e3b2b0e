import { type Diagnostic, warning } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { counted, quoted } from "../diagnostics/wording.js";
import type { CsvLayout } from "./csv-layout.js";
import { type CsvRow, CsvRowSplitter, isBlank } from "./csv-rows.js";
import { type FileContent, textPieces } from "./text-pieces.js";

/** `cells` has one cell for each column of the header. */
export type FrameVisitor = (cells: string[], line: number) => void;

function refuseRagged({ cells, line }: CsvRow, width: number, layout: CsvLayout, file: string): never {
  const { separator, header } = layout;
  let help = "give every row a cell for each column; leave a missing value's cell empty, but keep its separator";
  if (cells.length > width) {
    help =
      "name every column in the first row, with no title above it, and put quotes around a cell that holds a separator";
    if (separator === "," && /(^|,)[+-]?\d+,\d+(,|$)/.test(cells.join())) {
      help = `if these are decimal commas or thousands separators, write plain numbers such as 1234.5; otherwise ${help}`;
    }
  }
  const model = layout.hasRowNames ? "a row name and the columns make" : `line ${header.line} has`;
  fail("ragged-row", `this row has ${counted(cells.length, "cell")}, but ${model} ${width}`, {
    place: { file, line },
    help,
  });
}

function titleWarnings({ title, header }: CsvLayout, file: string): Diagnostic[] {
  const text = title.at(0);
  if (!text) return [];
  const message = `${quoted(text.cells[0])} is skipped as a title; the column names are taken from line ${header.line}`;
  return [warning("title-row", message, { place: { file, line: text.line } })];
}

/** Visits the rows that are frames, and returns warnings about the ones in doubt. */
export function visitFrames(
  content: FileContent,
  file: string,
  layout: CsvLayout,
  firstRowIsData: boolean,
  visit: FrameVisitor,
): Diagnostic[] {
  const { header, separator, sample, fewestCells } = layout;
  const firstLine = firstRowIsData ? header.line : header.line + 1;
  const rowNameCells = layout.hasRowNames && !firstRowIsData ? 1 : 0;
  const width = header.cells.length + rowNameCells;
  // Some programs end each row but the header with a separator, and some the header alone.
  const usualWidth = sample.at(0)?.cells.length;
  const emptyCells = header.cells.map(() => "");
  /** Blank rows are frames only if a row with values follows them. */
  const heldLines: number[] = [];
  let blankFrames = 0;
  let firstBlankLine = 0;

  function cellsOf(row: CsvRow): string[] {
    const { cells } = row;
    if (cells.length === width) return rowNameCells === 0 ? cells : cells.slice(1);
    const lacksOnlyPadding =
      cells.length >= fewestCells + rowNameCells && cells.slice(width).every((cell) => cell.trim() === "");
    if (cells.length !== usualWidth || !lacksOnlyPadding) refuseRagged(row, width, layout, file);
    return emptyCells.map((_, column) => cells[column + rowNameCells] ?? "");
  }

  const splitter = new CsvRowSplitter(file, separator, (row) => {
    if (row.line < firstLine) return;
    if (isBlank(row)) {
      if (row.cells.length >= fewestCells) heldLines.push(row.line);
      return;
    }
    if (heldLines.length > 0) {
      firstBlankLine ||= heldLines[0];
      blankFrames += heldLines.length;
      for (const line of heldLines.splice(0)) visit(emptyCells, line);
    }
    visit(cellsOf(row), row.line);
  });
  for (const piece of textPieces(content, file)) splitter.push(piece);
  splitter.end();

  const warnings = titleWarnings(layout, file);
  if (blankFrames > 0) {
    const message =
      blankFrames === 1
        ? "this blank row is read as a missing frame"
        : `${counted(blankFrames, "blank row")}, from this one on, are read as missing frames`;
    const help = "delete a row that is no time step; write NA in one that is";
    warnings.push(warning("blank-row", message, { place: { file, line: firstBlankLine }, help }));
  }
  return warnings;
}
