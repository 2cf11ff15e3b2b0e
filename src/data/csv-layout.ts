import { fail, TrellisError } from "../diagnostics/trellis-error.js";
import { type CsvRow, CsvRowSplitter, isBlank } from "./csv-rows.js";
import { isDecimal } from "./decimal.js";
import { isMissingWord } from "./missing.js";
import { type FileContent, textPieces } from "./text-pieces.js";

/** How a file is laid out, judged from its first rows. */
export interface CsvLayout {
  separator: string;
  header: CsvRow;
  /** The rows above the header, which are skipped. */
  title: CsvRow[];
  /** The first rows below the header, without the blank ones. */
  sample: CsvRow[];
  /** Each row starts with a name that has no cell in the header, as from R's `write.table`. */
  hasRowNames: boolean;
  /** The header's width, or less where rows leave out its unnamed last columns. */
  fewestCells: number;
}

/** Commas come last: where another separator fits as well, they are decimal commas. */
const SEPARATORS = ["\t", ";", "|", ","];
const SAMPLE_ROWS = 100;

/** Stops quietly at a fault below the first row, which reading will meet in its turn. */
function firstRows(content: FileContent, file: string, separator: string): CsvRow[] | TrellisError {
  const rows: CsvRow[] = [];
  const splitter = new CsvRowSplitter(file, separator, (row) => {
    if (rows.length < SAMPLE_ROWS && !isBlank(row)) rows.push(row);
  });
  try {
    let size = 0;
    for (const piece of textPieces(content, file)) {
      splitter.push(piece);
      size += piece.length;
      if (rows.length === SAMPLE_ROWS || (rows.length > 2 && size > 1 << 18)) return rows;
    }
    splitter.end();
  } catch (thrown) {
    if (!(thrown instanceof TrellisError)) throw thrown;
    if (rows.length === 0) return thrown;
  }
  return rows;
}

function filledCells({ cells }: CsvRow): string[] {
  return cells.map((cell) => cell.trim()).filter((cell) => cell !== "");
}

function isNumeric(cell: string): boolean {
  return isDecimal(cell, ".") || isDecimal(cell, ",");
}

/** A title is rows of one cell of text, above a row of several names, above rows with numbers. */
function titleLength(rows: CsvRow[]): number {
  const length = rows.findIndex((row) => {
    const cells = filledCells(row);
    return !row.cells[0].startsWith("#") && (cells.length !== 1 || row.cells[0] === "" || isNumeric(cells[0]));
  });
  if (length < 1) return 0;
  const names = filledCells(rows[length]);
  const isHeader = names.length > 1 && !names.some((name) => isNumeric(name) || isMissingWord(name));
  const isData = (row: CsvRow): boolean => row.cells.length >= names.length && filledCells(row).some(isNumeric);
  return isHeader && rows.slice(length + 1).some(isData) ? length : 0;
}

/** One cell too many in each row may also be a decimal comma or a name left out, so the first cells must look like R's. */
function startWithRowNames(sample: CsvRow[], header: CsvRow, separator: string): boolean {
  if (sample.length === 0 || sample[0].cells.length !== header.cells.length + 1) return false;
  if (sample.every((row) => row.cells.at(-1)?.trim() === "")) return false;
  if (header.quoted && sample.every((row) => row.quoted)) {
    return new Set(sample.map((row) => row.cells[0])).size === sample.length;
  }
  const countUp = sample.every((row, index) => row.cells[0].trim() === String(index + 1));
  const hasPoints = sample.some((row) => filledCells(row).some((cell) => cell.includes(".") && isDecimal(cell)));
  return countUp && (separator !== "," || hasPoints);
}

function layoutOf(rows: CsvRow[], separator: string): CsvLayout {
  // Excel's hint, `sep=;`, may come first.
  const body = rows.length > 1 && /^sep=.?$/.test(rows[0].cells[0]) ? rows.slice(1) : rows;
  const title = body.slice(0, titleLength(body));
  const [header, ...sample] = body.slice(title.length);
  const namedWidth = header.cells.findLastIndex((cell) => cell.trim() !== "") + 1;
  const fewestCells = Math.min(header.cells.length, Math.max(namedWidth, sample.at(0)?.cells.length ?? 1));
  return { separator, header, title, sample, fewestCells, hasRowNames: startWithRowNames(sample, header, separator) };
}

/** From 0, for a separator that splits nothing, to 2, for one that splits every row alike and leaves no stray quote. */
function fitOf({ header, sample, hasRowNames }: CsvLayout): number {
  const width = header.cells.length + (hasRowNames ? 1 : 0);
  if (width === 1) return 0;
  const rows = [header, ...sample];
  const alike = rows.filter((row) => row === header || row.cells.length === width || filledCells(row).length === width);
  const clean = alike.filter((row) => !row.cells.some((cell) => cell.includes('"')));
  return (alike.length + clean.length) / rows.length;
}

export function findLayout(content: FileContent, file: string): CsvLayout {
  const attempts = SEPARATORS.map((separator) => ({ separator, rows: firstRows(content, file, separator) }));
  const layouts = attempts.flatMap(({ separator, rows }) =>
    Array.isArray(rows) && rows.length > 0 ? [layoutOf(rows, separator)] : [],
  );
  const best = layouts.toSorted((a, b) => fitOf(b) - fitOf(a)).at(0);
  if (best && fitOf(best) > 0) return best;

  // One column. Splitting it at commas makes an unquoted `1,5` an error, not a guess.
  const { separator, rows } = attempts[SEPARATORS.indexOf(",")];
  if (rows instanceof TrellisError) throw rows;
  if (rows.length === 0 || attempts.some((attempt) => Array.isArray(attempt.rows) && attempt.rows.length === 0)) {
    fail("empty-file", "this file is empty", {
      place: { file },
      help: "a table has a row of column names, then a row for each frame",
    });
  }
  return layoutOf(rows, separator);
}
