import { fail, TrellisError } from "../diagnostics/trellis-error.js";
import { type CsvOptions, SPACES, separatorNamed } from "./csv-options.js";
import { type CsvRow, CsvRowSplitter, isBlank } from "./csv-rows.js";
import { filledCells, mayBeFootnote, titleLength } from "./csv-title.js";
import { isDecimal } from "./decimal.js";
import { isWrittenNumber } from "./number-marks.js";
import type { EncodedText } from "./text-pieces.js";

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
  /** Spaces were taken to separate cells, but each row could be one: `New York`, or `1 234`. */
  mayBeOneColumn?: boolean;
}

/** Commas come last: where another separator fits as well, they are decimal commas. */
const SEPARATORS = ["\t", ";", "|", ","];
const SAMPLE_ROWS = 100;

/** Stops quietly at a fault below the first row, which reading will meet in its turn. */
function firstRows(source: EncodedText, separator: string, firstLine = 1): CsvRow[] | TrellisError {
  const rows: CsvRow[] = [];
  const collect = (row: CsvRow): void => {
    if (rows.length < SAMPLE_ROWS && !isBlank(row)) rows.push(row);
  };
  const splitter = new CsvRowSplitter(source.name, separator, collect, undefined, firstLine);
  try {
    let size = 0;
    for (const piece of source.pieces()) {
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

/** NumPy's `savetxt` puts `# ` before the column names. A name such as `# of calls` keeps its own. */
function withoutHash(header: CsvRow, sample: CsvRow[], separator: string): CsvRow {
  const [first, ...others] = header.cells;
  if (separator !== SPACES) return /^# \S+$/.test(first) ? { ...header, cells: [first.slice(2), ...others] } : header;
  return first === "#" && sample.at(0)?.cells.length === others.length ? { ...header, cells: others } : header;
}

function layoutOf(rows: CsvRow[], separator: string, { headerLine }: CsvOptions): CsvLayout {
  // Excel's hint, `sep=;`, may come first.
  const body = rows.length > 1 && /^sep=.?$/.test(rows[0].cells[0]) ? rows.slice(1) : rows;
  const title = headerLine === undefined ? body.slice(0, titleLength(body, separator)) : [];
  const [first, ...below] = body.slice(title.length);
  const header = withoutHash(first, below, separator);
  const isFrame = (row: CsvRow): boolean => !mayBeFootnote(row, header.cells.length, true, separator);
  const sample = below.slice(0, Math.max(1, below.findLastIndex(isFrame) + 1));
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

/** Spaces also occur within cells, so they separate only where they split nearly every row alike. */
function fitsSpaces(layout: CsvLayout): boolean {
  const { header, sample } = layout;
  if (sample.length === 0) return false;
  // One name above `1 234` and `2 345` is one column.
  if (header.cells.length === 1 && !header.quoted) return false;
  const hasNumbers = sample.some((row) => row.cells.length > 1 && row.cells.some(isWrittenNumber));
  // A few phrases have the same number of words by chance.
  return hasNumbers ? fitOf(layout) >= 1.5 : fitOf(layout) === 2 && sample.length >= 3;
}

export function findLayout(source: EncodedText, options: CsvOptions): CsvLayout {
  const attempt = (separator: string): CsvLayout | TrellisError | undefined => {
    const rows = firstRows(source, separator, options.headerLine);
    if (rows instanceof TrellisError) return rows;
    return rows.length > 0 ? layoutOf(rows, separator, options) : undefined;
  };
  const isLayout = (own: CsvLayout | TrellisError | undefined): own is CsvLayout =>
    own !== undefined && !(own instanceof TrellisError);
  const given = options.separator && separatorNamed(options.separator);
  const attempts = (given ? [given] : SEPARATORS).map(attempt);
  const [best] = attempts.filter(isLayout).sort((a, b) => fitOf(b) - fitOf(a));
  const fit = best ? fitOf(best) : 0;
  const spaced = given || fit >= 1.5 ? undefined : attempt(SPACES);
  if (isLayout(spaced) && fitsSpaces(spaced)) {
    const rows = [spaced.header, ...spaced.sample].map(({ cells }) => cells);
    const areWords = !rows.flat().some(isWrittenNumber);
    return { ...spaced, mayBeOneColumn: areWords || rows.every((cells) => isWrittenNumber(cells.join(" "))) };
  }
  if (fit > 0) return best;

  // One column. Splitting it at commas makes an unquoted `1,5` an error, not a guess, unless `decimal` says what it is.
  const single = attempts.at(options.decimal && !given ? 0 : -1);
  if (single instanceof TrellisError) throw single;
  if (single && !attempts.includes(undefined)) return single;
  const { headerLine = 1 } = options;
  return fail("empty-file", `this file is empty${headerLine > 1 ? ` from line ${headerLine} on` : ""}`, {
    place: { file: source.name },
    help: "a table has a row of column names, then a row for each frame",
  });
}
