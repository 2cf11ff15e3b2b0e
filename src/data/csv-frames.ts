import { type Diagnostic, warning } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { counted, quoted } from "../diagnostics/wording.js";
import type { CsvLayout } from "./csv-layout.js";
import { SPACES } from "./csv-options.js";
import { type CsvRow, CsvRowSplitter, isBlank, type RowShortcut } from "./csv-rows.js";
import { mayBeFootnote } from "./csv-title.js";
import type { EncodedText } from "./text-pieces.js";

/** `cells` has one cell for each column of the header. Returning "stop" ends the visits. */
export type FrameVisitor = (cells: string[], line: number) => unknown;

function refuseRagged({ cells, line }: CsvRow, width: number, layout: CsvLayout, file: string): never {
  const { separator, header } = layout;
  let help = "give every row a cell for each column; leave a missing value's cell empty, but keep its separator";
  if (cells.length > width) {
    help =
      "name every column, and put quotes around a cell that holds a separator; `--header-line` skips a title, and `--separator` names the separator";
    if (separator === "," && /(^|,)[+-]?\d+,\d+(,|$)/.test(cells.join())) {
      help = `if these are decimal commas or thousands separators, ${width === 1 ? "pass `--decimal ,` or `--decimal .`" : "put quotes around the numbers"}; otherwise ${help}`;
    }
  }
  if (separator === SPACES)
    help =
      "spaces separate these cells, so write NA for a missing value and quote a cell that holds a space; or name another `--separator`";
  const model = layout.hasRowNames ? "a row name and the columns make" : `line ${header.line} has`;
  fail("ragged-row", `this row has ${counted(cells.length, "cell")}, but ${model} ${width}`, {
    place: { file, line },
    help,
  });
}

function titleWarnings({ title, header }: CsvLayout, file: string): Diagnostic[] {
  const text = title.at(0);
  if (!text) return [];
  const message = `${quoted(text.cells.join(" ").trim())} is skipped as a title; the column names are taken from line ${header.line}`;
  return [
    warning("title-row", message, { place: { file, line: text.line }, help: "`--header-line` names their line" }),
  ];
}

/** Visits the rows that are frames, and returns warnings about the ones in doubt. */
export function visitFrames(
  source: EncodedText,
  layout: CsvLayout,
  firstRowIsData: boolean,
  visit: FrameVisitor,
  shortcut?: RowShortcut,
): Diagnostic[] {
  const file = source.name;
  const { header, separator, sample, fewestCells } = layout;
  const firstLine = firstRowIsData ? header.line : header.line + 1;
  let isStopped = false;
  const rowNameCells = layout.hasRowNames && !firstRowIsData ? 1 : 0;
  const width = header.cells.length + rowNameCells;
  // Some programs end each row but the header with a separator, and some the header alone.
  const usualWidth = sample.at(0)?.cells.length;
  const emptyCells = header.cells.map(() => "");
  /** Blank rows, by their lines, and rows like footnotes are frames only if a row with values follows them. */
  let held: (number | CsvRow)[] = [];
  let lastBlankLine = -1;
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

  function visitFrame(row: number | CsvRow): void {
    if (isStopped) return;
    if (typeof row === "number") {
      firstBlankLine ||= row;
      blankFrames++;
    }
    isStopped = (typeof row === "number" ? visit(emptyCells, row) : visit(cellsOf(row), row.line)) === "stop";
  }

  function visitRow(row: CsvRow): void {
    if (row.line < firstLine) return;
    if (isBlank(row)) {
      lastBlankLine = row.line;
      if (row.cells.length >= fewestCells) held.push(row.line);
      return;
    }
    const isSetApart = lastBlankLine === row.line - 1 || typeof held.at(-1) === "object";
    const isWhole = row.cells.length === width && width > 1 && row.cells[1] !== "";
    if (!isWhole && row.line > firstLine && mayBeFootnote(row, width, isSetApart, separator)) {
      held.push(row);
      return;
    }
    if (held.length > 0) {
      for (const earlier of held) visitFrame(earlier);
      held = [];
    }
    visitFrame(row);
  }

  const offer: RowShortcut | undefined =
    shortcut && rowNameCells === 0
      ? (text, start, line) => (line < firstLine || held.length > 0 ? start : shortcut(text, start, line))
      : undefined;
  const splitter = new CsvRowSplitter(file, separator, visitRow, offer, header.line);
  for (const piece of source.pieces()) {
    splitter.push(piece);
    if (isStopped) return [];
  }
  splitter.end();

  const warnings = titleWarnings(layout, file);
  // With a header, the names that the model finds settle it.
  if (layout.mayBeOneColumn && firstRowIsData) {
    const message = `${quoted(header.cells.join(" "))} is read as ${counted(width, "cell")}`;
    const help = "pass `--separator space` if that is right, or `--separator tab` if each line is one cell";
    warnings.push(warning("separator", message, { place: { file, line: header.line }, help }));
  }
  const footnote = held.find((row) => typeof row === "object");
  if (footnote) {
    const message = `the rows from ${quoted(footnote.cells.join(" ").trim())} on are skipped as a footnote`;
    warnings.push(warning("footnote", message, { place: { file, line: footnote.line } }));
  }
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
