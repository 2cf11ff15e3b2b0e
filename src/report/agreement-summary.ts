import { counted } from "../diagnostics/wording.js";
import type { Confusion } from "../runtime/metrics/confusion.js";
import type { Agreement } from "../runtime/queries/agreement.js";
import { retrievalLine } from "./query-summaries.js";
import { textTable } from "./text-table.js";

const MOST_ROWS = 40;
const MOST_COLUMNS = 12;
const COMMONEST = 4;

/** A row for each value, largest first, with its shares of all the labels, or of its commonest where they are many. */
function contingencyTable(variable: string, table: Confusion): string[] {
  const labels = [...new Set(table.map(({ label }) => label ?? ""))];
  const rows = [...new Set(table.map(({ decoded }) => decoded))]
    .map((value) => table.filter(({ decoded }) => decoded === value).sort((a, b) => b.count - a.count))
    .map((cells) => ({ cells, total: cells.reduce((sum, { count }) => sum + count, 0) }))
    .sort((a, b) => b.total - a.total);
  const isWhole = labels.length <= MOST_COLUMNS;
  const lines = rows.slice(0, MOST_ROWS).map(({ cells, total }) => {
    const share = (count = 0): string => (count / total).toFixed(2);
    const shares = isWhole
      ? labels.map((name) => share(cells.find(({ label }) => label === name)?.count))
      : cells.slice(0, COMMONEST).map(({ label, count }) => `${label} ${share(count)}`);
    return [cells[0].decoded, String(total), ...shares];
  });
  const hidden = rows.length - lines.length;
  return [
    isWhole ? "each value's shares of the labels" : "each value's commonest labels, with their shares",
    ...textTable([[variable, "count", ...(isWhole ? labels : [])], ...lines], 1, "  "),
    ...(hidden > 0 ? [`  … and ${counted(hidden, "more value")}, in the JSON output`] : []),
  ];
}

export function agreementSummary(result: Agreement): string {
  const { variable, purity, nmi, used, total, unit, segments, boundaries, errorRate } = result;
  const lines = [
    `purity ${purity.toFixed(4)}, NMI ${nmi.toFixed(4)}, over ${counted(total, unit)}; ${counted(used, "value")} used`,
    segments &&
      `${counted(segments.decoded, "segment")} for ${segments.total} labelled: over-segmentation ${segments.overSegmentation.toFixed(4)}, purity ${segments.purity.toFixed(4)}`,
    boundaries && `boundaries within ${counted(boundaries.tolerance, "frame")}: ${retrievalLine(boundaries)}`,
    errorRate !== undefined && `equivalent error rate ${errorRate.toFixed(4)}`,
  ].filter((line) => line);
  const figures = `${variable}: ${lines.join(`\n${" ".repeat(variable.length + 2)}`)}`;
  return `${[figures, "", ...contingencyTable(variable, result.contingency)].join("\n")}\n`;
}
