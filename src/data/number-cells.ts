import { type Diagnostic, warning } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { CsvLayout } from "./csv-layout.js";
import type { CsvRow } from "./csv-rows.js";
import { type DecimalMark, isDecimal, parseDecimal } from "./decimal.js";
import { isMissingWord } from "./missing.js";
import { bareNumber, markShownBy, parseGrouped } from "./number-marks.js";

interface Cell {
  text: string;
  line: number;
  /** The column as a message names it. */
  column: string;
}

/** A file's decimal mark, and the cell that shows it unless an option does. */
export interface KnownMark {
  mark: DecimalMark;
  proof?: Pick<Cell, "text" | "line">;
}

/** Thrown at a cell that cannot be read until the rest of the file has shown its decimal mark. */
export class MarkInDoubt {
  constructor(readonly cell: Cell) {}
}

function cureFor(text: string): string {
  if (/^[+-]?(inf|infinity|∞)$/i.test(text)) return "write a finite number, or leave the cell empty if it is missing";
  if (/^\([\d.,]+\)$|^[\d.,]+-$/.test(text)) return "if it is negative, write it with a minus sign in front";
  if (/^#[A-Z/\d]+[!?]$/.test(text)) return "this is a spreadsheet's error: mend its formula, or empty the cell";
  if (/^(true|false)$/i.test(text)) return "write 1 for true and 0 for false";
  if (/^\S+(\s+\S+)+$/.test(text) && text.split(/\s+/).every((part) => isDecimal(part))) {
    return "if spaces separate the cells, pass `--separator space`";
  }
  return "write a plain number such as 12 or -1.5e3, without units; for a missing value, leave the cell empty or write NA";
}

function refuse(code: string, file: string, { text, line, column }: Cell, fault: string, help: string): never {
  fail(code, `${quoted(text)} in column ${column} ${fault}`, { place: { file, line }, help });
}

export function markInRow({ cells, line }: Pick<CsvRow, "cells" | "line">, columns: number[]): KnownMark | undefined {
  for (const column of columns) {
    const text = cells[column] ?? "";
    const mark = markShownBy(text);
    if (mark) return { mark, proof: { text: text.trim(), line } };
  }
  return undefined;
}

/** The mark on which all the cells of the first rows agree, in any column. */
export function markInSample({ sample }: CsvLayout): KnownMark | undefined {
  const shown = sample.flatMap((row) => row.cells.flatMap((_, column) => markInRow(row, [column]) ?? []));
  return shown.every(({ mark }) => mark === shown[0].mark) ? shown.at(0) : undefined;
}

export function refuseAmbiguous(file: string, cell: Cell): never {
  const [mark, other, name] = cell.text.includes(",") ? [",", ".", "comma"] : [".", ",", "point"];
  const whole = cell.text.replace(mark, "");
  const help = `pass \`--decimal ${other}\` for ${whole}, or \`--decimal ${mark}\` for ${cell.text.replace(",", ".")}`;
  refuse("ambiguous-number", file, cell, `may have a thousands separator or a decimal ${name}`, help);
}

/** Reads the numeric cells of one file, holding them all to one decimal mark. */
export class NumberCells {
  /** The mark that cells are read with. It is only assumed, unless it is `known`. */
  readonly mark: DecimalMark | undefined;
  /** The first cell such as `1,234` that was read as thousands, and whether any cell can be read in no other way. */
  private thousands: Cell | undefined;
  private isGroupingShown = false;

  constructor(
    private readonly file: string,
    layout: CsvLayout,
    private readonly known: KnownMark | undefined,
  ) {
    // Semicolons separate cells in the countries where a point groups thousands.
    this.mark = known?.mark ?? (layout.separator === ";" || markInSample(layout)?.mark === "," ? undefined : ".");
  }

  read(text: string, line: number, column: string): number {
    const value = parseDecimal(text, this.mark);
    if (Number.isFinite(value)) return value;
    return this.readUnusual({ text: bareNumber(text), line, column });
  }

  warnings(): Diagnostic[] {
    const [cell, proof] = [this.thousands, this.known?.proof];
    if (!cell || !proof || this.isGroupingShown) return [];
    const reason = `${quoted(proof.text)} on line ${proof.line} shows the decimal mark`;
    const message = `${quoted(cell.text)} in column ${cell.column} is read as ${cell.text.replace(/[.,]/, "")}, since ${reason}`;
    const help = `pass \`--decimal ${this.mark}\` if that is right; otherwise use one decimal mark throughout`;
    return [warning("thousands", message, { place: { file: this.file, line: cell.line }, help })];
  }

  private readUnusual(cell: Cell): number {
    const { text } = cell;
    if (isMissingWord(text)) return Number.NaN;
    const { file, known, mark } = this;
    const [point, comma] = [parseGrouped(text, "."), parseGrouped(text, ",")];
    if (Number.isNaN(point) && Number.isNaN(comma))
      refuse("not-a-number", file, cell, "is not a number", cureFor(text));
    if (!known && point !== comma && !(mark === "." && isDecimal(text))) throw new MarkInDoubt(cell);
    const [value, otherwise] = mark === "," ? [comma, point] : [point, comma];
    if (Number.isNaN(value)) {
      const fault = known?.proof
        ? `and ${quoted(known.proof.text)} on line ${known.proof.line} have different decimal marks`
        : `is not a number with \`--decimal ${mark}\``;
      refuse("ambiguous-number", file, cell, fault, "use decimal points or decimal commas throughout");
    }
    if (!Number.isFinite(value))
      refuse("not-a-number", file, cell, "is too large", "rescale the column to below 1e308");
    if (value !== otherwise && !isDecimal(text, mark)) {
      if (Number.isNaN(otherwise)) this.isGroupingShown = true;
      else this.thousands ??= cell;
    }
    return value;
  }
}
