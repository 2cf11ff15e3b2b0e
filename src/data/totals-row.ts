import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { TableContent } from "./table.js";

const TOTAL_LABEL = /^((grand |sub)?totals?|sum|summe|gesamt|totale|totaal|somme|suma):?$/i;
/** Cells may be shown with fewer digits than their sum was taken from. */
const ROUNDING = 0.01;

function endsWithSum(values: Float64Array, rowCount: number): boolean {
  const width = values.length / rowCount;
  return values.subarray(values.length - width).some((total, column) => {
    let sum = 0;
    for (let row = 0; row < rowCount - 1; row++) sum += values[row * width + column] || 0;
    return total !== 0 && Math.abs(sum - total) <= ROUNDING * Math.abs(total);
  });
}

/** A spreadsheet's row of totals would pass for one more frame, and a huge outlier. */
export function refuseTotalsRow(lastCells: string[], { rowCount, numbers, placeOf }: TableContent): void {
  const label = lastCells.find((cell) => TOTAL_LABEL.test(cell.trim()));
  if (label === undefined || !numbers.some((values) => endsWithSum(values, rowCount))) return;
  fail("totals-row", `the last row, ${quoted(label.trim())}, is the sum of the rows above it, not a frame`, {
    place: placeOf(rowCount - 1),
    help: "delete this row",
  });
}
