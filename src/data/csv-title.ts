import { SPACES } from "./csv-options.js";
import type { CsvRow } from "./csv-rows.js";
import { isMissingWord } from "./missing.js";
import { isWrittenNumber } from "./number-marks.js";

export function filledCells({ cells }: CsvRow): string[] {
  return cells.map((cell) => cell.trim()).filter((cell) => cell !== "");
}

const hasNumber = (row: CsvRow): boolean => filledCells(row).some(isWrittenNumber);
const isComment = (row: CsvRow): boolean => row.cells[0].startsWith("#");
/** Markdown puts these around a table that is pasted as code. */
const isFence = (row: CsvRow): boolean => row.cells.length === 1 && /^```\w*\s*$/.test(row.cells[0]);
const areNames = (row: CsvRow): boolean => !hasNumber(row) && !filledCells(row).some(isMissingWord);

/** Whether the rows before `at` read as a title, row `at` as the column names, and the rest as their table. */
function isHeaderAt(rows: CsvRow[], at: number, separator: string): boolean {
  const [above, header, below] = [rows.slice(0, at), rows[at], rows.slice(at + 1)];
  const width = filledCells(header).length;
  const full = below.filter((row) => row.cells.length >= width);
  if (width === 0 || isComment(header) || !areNames(header) || full.length === 0) return false;
  const text = above.filter((row) => !isComment(row) && !isFence(row));
  const isSetApart = header.line > above[at - 1].line + 1 || filledCells(above[at - 1]).length === 0;
  if (text.length === 0 && (width > 1 || above.every((row) => row.cells[0].startsWith("# ") || isFence(row)))) {
    return full.some(hasNumber) || above.every((row) => row.cells.length !== header.cells.length);
  }
  if (width === 1) {
    const isOfNumbers = below.every((row) => row.cells.length === 1 && !areNames(row));
    const readsAsTitle = /\p{L}{2}\S* +\S/u.test(above[0].cells[0]) && (isSetApart || (at === 1 && below.length > 1));
    return (
      isOfNumbers &&
      (readsAsTitle || text.length === 0) &&
      below.some(hasNumber) &&
      text.every((row) => !hasNumber(row))
    );
  }
  if (separator === SPACES) {
    return hasNumber(below[0]) && (isSetApart || text.every((row) => row.cells.length !== header.cells.length));
  }
  const areSingle = text.every((row) => filledCells(row).length === 1 && row.cells[0] !== "" && !hasNumber(row));
  if (areSingle) return full.some(hasNumber) || isSetApart || /\s/.test(text[0].cells[0].trim()) || width > 2;
  // Lines such as `Station:,Aswan`. A header that lacks a cell for row names is shorter than its rows too.
  const areShorter = text.every((row) => filledCells(row).length < width - (isSetApart ? 0 : 1));
  const areUnlike =
    isSetApart && text.every((row) => row.cells.length !== header.cells.length || /:$/.test(row.cells[0]));
  return hasNumber(below[0]) && (areShorter || areUnlike);
}

/** How many of a file's first rows, without the blank ones, lie above its column names. */
export function titleLength(rows: CsvRow[], separator: string): number {
  return Math.max(
    0,
    rows.findIndex((_, at) => at > 0 && isHeaderAt(rows, at, separator)),
  );
}

/** Whether a row could be a remark under the table, such as `Source: the water board`. */
export function mayBeFootnote(row: CsvRow, width: number, followsBlank: boolean, separator: string): boolean {
  const first = row.cells[0].trim();
  if (isFence(row)) return true;
  if (/^(# |(sources?|notes?):(\s|$))/i.test(first) && (width === 1 ? followsBlank : row.cells.length !== width))
    return true;
  if (separator === SPACES) return followsBlank && row.cells.length !== width && !isWrittenNumber(first);
  if (width === 1 || !/\p{L}.*\s|\s.*\p{L}{2}/u.test(first) || /^\d+[-/.]\d/.test(first)) return false;
  if (filledCells(row).length > 1) return followsBlank && row.cells.length < width && !hasNumber(row);
  return followsBlank || row.cells.length === 1 || /^(# |(sources?|notes?):)/i.test(first);
}
