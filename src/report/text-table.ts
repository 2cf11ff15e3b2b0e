import { printable } from "../diagnostics/render.js";

/** Six significant digits, or more where `spread` is too small beside the value for six to show it. */
export function shownNumber(value: number, spread = Math.abs(value)): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "" : String(value);
  const extra = spread > 0 ? Math.ceil(Math.log10(Math.abs(value) / spread)) - 2 : 0;
  const rounded = Number(value.toPrecision(Math.min(15, 6 + Math.max(0, extra))));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? Number(rounded.toPrecision(3)).toExponential() : String(rounded);
}

/** To the third digit of the spread. */
export function shownBeside(value: number, spread: number): string {
  if (!(spread > 1e-6 && Math.abs(value) < 1e9 && spread < 1e9)) return shownNumber(value, spread);
  return value.toFixed(Math.max(0, 2 - Math.floor(Math.log10(spread))));
}

/** Aligns columns: the first `textColumns` to the left, and the others to the right. */
export function textTable(rows: string[][], textColumns: number, indent = ""): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) for (const [c, cell] of row.entries()) widths[c] = Math.max(widths[c] ?? 0, cell.length);
  const aligned = (cell: string, c: number): string =>
    c < textColumns ? cell.padEnd(widths[c]) : cell.padStart(widths[c]);
  return cells.map((row) => (indent + row.map(aligned).join("  ")).trimEnd());
}
