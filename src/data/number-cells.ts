import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { CsvLayout } from "./csv-layout.js";
import { type DecimalMark, isDecimal, parseDecimal } from "./decimal.js";
import { isMissingWord } from "./missing.js";

interface Cell {
  text: string;
  line: number;
  /** The column as a message names it. */
  column: string;
}

/** `1,234` is a little over one, or over a thousand. */
const MAY_BE_THOUSANDS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED_DIGITS = /^[+-]?\d{1,3}([.,'’\s]\d{2,3})*[.,'’\s]\d{3}([.,]\d+)?$/;

function markIn(text: string): DecimalMark {
  return text.includes(",") ? "," : ".";
}

function cureFor(text: string): string {
  if (GROUPED_DIGITS.test(text)) return "write numbers without thousands separators";
  if (/^[+-]?(inf|infinity|∞)$/i.test(text)) return "write a finite number, or leave the cell empty if it is missing";
  if (/^(true|false)$/i.test(text)) return "write 1 for true and 0 for false";
  if (/^\S+(\s+\S+)+$/.test(text) && text.split(/\s+/).every((part) => isDecimal(part))) {
    return "separate the cells of a row with commas, semicolons or tabs, not spaces";
  }
  return "write a plain number such as 12 or -1.5e3, without units; for a missing value, leave the cell empty or write NA";
}

/** Reads the numeric cells of one file, holding them all to one decimal mark. */
export class NumberCells {
  /** Known once a cell can be read in only one way. */
  private mark: DecimalMark | undefined;
  private firstFraction: Cell | undefined;

  constructor(
    private readonly file: string,
    private readonly layout: CsvLayout,
  ) {}

  read(text: string, line: number, column: string): number {
    const value = parseDecimal(text, this.mark);
    if (Number.isFinite(value)) return value;
    return this.readUnusual({ text: text.trim().replaceAll("\u2212", "-"), line, column });
  }

  /** Refuses a file in which no cell, in the columns read or the first rows of the others, settles the decimal mark. */
  finish(): void {
    if (this.mark !== undefined || this.firstFraction === undefined) return;
    const { text } = this.firstFraction;
    const cells = this.layout.sample.flatMap((row) => row.cells.map((cell) => cell.trim()));
    const marks = new Set(cells.filter((cell) => this.showsMark(cell)).map(markIn));
    if (marks.size === 1 && marks.has(markIn(text))) return;
    const [whole, fraction] = text.split(markIn(text));
    this.refuse(
      "ambiguous-number",
      this.firstFraction,
      `may have a thousands separator (${whole}${fraction}) or a decimal ${markIn(text) === "," ? "comma" : "point"}`,
      "save the file with commas between cells, decimal points and no thousands separators",
    );
  }

  private showsMark(text: string): boolean {
    const mark = markIn(text);
    if (!text.includes(mark) || !isDecimal(text, mark)) return false;
    // Semicolons separate cells in the countries where a point groups thousands.
    return !MAY_BE_THOUSANDS.test(text) || (mark === "." && this.layout.separator !== ";");
  }

  private readUnusual(cell: Cell): number {
    const { text } = cell;
    if (isMissingWord(text)) return Number.NaN;
    const mark = markIn(text);
    const value = parseDecimal(text, mark);
    if (Number.isNaN(value)) this.refuse("not-a-number", cell, "is not a number", cureFor(text));
    if (!Number.isFinite(value)) this.refuse("not-a-number", cell, "is too large", "rescale the column to below 1e308");
    if (!text.includes(mark)) return value;

    this.firstFraction ??= cell;
    const first = this.firstFraction;
    if (markIn(first.text) !== mark) {
      this.refuse(
        "ambiguous-number",
        cell,
        `and ${quoted(first.text)} on line ${first.line} cannot both have a decimal mark`,
        "use decimal points or decimal commas throughout, and no thousands separators",
      );
    }
    if (this.mark === undefined && this.showsMark(text)) this.mark = mark;
    return value;
  }

  private refuse(code: string, { text, line, column }: Cell, fault: string, help: string): never {
    fail(code, `${quoted(text)} in column ${column} ${fault}`, { place: { file: this.file, line }, help });
  }
}
