import { isMissingWord } from "../../data/missing.js";
import { readingsOfTimes, type Times, timeAfter } from "../../data/times.js";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import { cellAt, rowsOfSequences, type Sheet } from "./sequences.js";

/** A step of more than this many usual ones has skipped a frame. */
const GAP = 1.5;

/** From one row with a time to the next of its sequence. */
type StepVisitor = (step: number, row: number, previous: number) => void;

/** One sheet's column of times, read in the way that leaves it most regular. */
export class SheetTimes {
  private readonly codes: Int32Array;
  /** By code, with NaN for a missing time. Undefined if some cell is no time. */
  private readonly times: Times | undefined;
  private readonly usualStep: number;

  constructor(
    private readonly sheet: Sheet,
    private readonly position: number,
  ) {
    const { words = [], codes = new Int32Array(0) } = sheet.texts.get(position) ?? {};
    this.codes = codes;
    const readings = readingsOfTimes(words.filter((word) => !isMissingWord(word))).map(({ unit, values }) => {
      let next = 0;
      const times = { unit, values: words.map((word) => (isMissingWord(word) ? Number.NaN : values[next++])) };
      const steps: number[] = [];
      this.visitSteps(times, (step) => steps.push(step));
      const rising = Float64Array.from(steps.filter((step) => step > 0)).sort();
      const usual = rising[(rising.length - 1) >> 1] ?? Number.NaN;
      return { times, usual, faults: steps.filter((step) => step <= 0 || step > GAP * usual).length };
    });
    const best = readings.sort((a, b) => a.faults - b.faults).at(0);
    this.times = best?.times;
    this.usualStep = best?.usual ?? Number.NaN;
  }

  get areNumbers(): boolean {
    // Doubles would change longer ones, such as counts of nanoseconds.
    const words = this.sheet.texts.get(this.position)?.words ?? [];
    return words.every((word) => isMissingWord(word) || (/^-?[\d.]+$/.test(word) && Math.abs(Number(word)) < 2 ** 53));
  }

  after(row: number, steps: number): string {
    const [cell, value] = [this.cell(row), this.times?.values[this.codes[row]] ?? Number.NaN];
    if (!this.times || Number.isNaN(value + this.usualStep)) return "";
    const step = this.times.unit === "number" ? Number(this.usualStep.toPrecision(9)) : this.usualStep;
    return timeAfter(cell, value, steps * step, this.times.unit);
  }

  warnings(name: string): Diagnostic[] {
    const { content, table } = this.sheet;
    if (!this.times) {
      const message = `the cells of ${quoted(name)} are not all numbers or all dates, so their order is not checked`;
      return [warning("time-unread", message, { place: { file: table.name }, help: "write dates as 2024-01-31" })];
    }
    const [unsorted, gaps]: [row: number, previous: number][][] = [[], []];
    this.visitSteps(this.times, (step, row, previous) => {
      if (step <= 0) unsorted.push([row, previous]);
      else if (step > GAP * this.usualStep) gaps.push([row, previous]);
    });
    const report = (code: string, found: [number, number][], fault: string, help: string): Diagnostic[] =>
      found.slice(0, 1).map(([row, previous]) => {
        const others = found.length > 1 ? `, and likewise at ${counted(found.length - 1, "later row")}` : "";
        const message = `${quoted(name)} ${fault}: ${quoted(this.cell(row))} follows ${quoted(this.cell(previous))}${others}`;
        return warning(code, message, { place: content.placeOf(row), help });
      });
    // Rows out of order leave gaps that are none.
    if (unsorted.length > 0) {
      const help = "frames are taken in the order of their rows: sort them, or separate series with `--sequence`";
      return report("time-unsorted", unsorted, "does not rise", help);
    }
    return report(
      "time-gap",
      gaps,
      "has a gap",
      "each row is one step: add a row of missing values for each that is skipped",
    );
  }

  private cell(row: number): string {
    return cellAt(this.sheet, this.position, row) ?? "";
  }

  /** Rows without a time share the step across them. A manifest's row spans many frames. */
  private visitSteps({ values }: Times, visit: StepVisitor): void {
    for (const rows of rowsOfSequences(this.sheet)) {
      let [previous, distance] = [-1, 0];
      for (let t = 0; t < rows.length; t++) {
        const row = rows[t];
        if (t > 0 && row === rows[t - 1]) continue;
        distance++;
        const value = values[this.codes[row]] ?? Number.NaN;
        if (Number.isNaN(value)) continue;
        if (previous >= 0) visit((value - values[this.codes[previous]]) / distance, row, previous);
        [previous, distance] = [row, 0];
      }
    }
  }
}
