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
    let [low, high] = [0, this.rows.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.rows[middle] <= row) low = middle;
      else high = middle - 1;
    }
    return this.lines[low] + row - this.rows[low];
  }
}
