import { lastAtMost } from "./rows.js";

/** The line of each row, stored only where a row is not on the line after the one before. */
export class RowLines {
  private readonly rows: number[] = [];
  private readonly lines: number[] = [];
  private shift = Number.NaN;

  /** Rows must come in order. */
  add(row: number, line: number): void {
    if (line - row === this.shift) return;
    this.shift = line - row;
    this.rows.push(row);
    this.lines.push(line);
  }

  lineOf(row: number): number | undefined {
    if (this.rows.length === 0) return undefined;
    const last = lastAtMost(this.rows, row);
    return this.lines[last] + row - this.rows[last];
  }
}
