import { counted } from "../diagnostics/wording.js";
import type { PosteriorDescription } from "../runtime/posterior/description.js";
import type { Replication } from "../runtime/posterior/replicate.js";
import { shownBeside, textTable } from "./text-table.js";

const MOST_VALUES = 20;
/** A replicated statistic is marked if its tail on either side is smaller. */
const TAIL = 0.025;

export function posteriorLines({ used = [], worst }: PosteriorDescription): string[] {
  const lines = used.map(({ variable, count, of, values }) => {
    const which = values && values.length <= MOST_VALUES ? `: ${values.join(", ")}` : "";
    return `${variable} uses ${count} of its ${counted(of, "value")}${which}.`;
  });
  if (!worst) return lines;
  const { checked, rHat, entry, essBulk, essTail } = worst;
  const sizes = `bulk ESS ${Math.floor(essBulk)}, tail ESS ${Math.floor(essTail)}`;
  return [
    `At worst, over ${counted(checked, "entry", "entries")}: R-hat ${rHat.toPrecision(4)} (${entry}), ${sizes}.`,
    ...lines,
  ];
}

export function replicationSummary({ replicates, statistics }: Replication): string {
  const isExtreme = (pValue: number): boolean => Math.min(pValue, 1 - pValue) < TAIL;
  const rows = statistics.map(({ stream, statistic, value, observed, lower, upper, pValue }) => [
    stream,
    value === undefined ? statistic : `${statistic} of ${value}`,
    ...[observed, lower, upper].map((figure) => shownBeside(figure, upper - lower)),
    pValue.toFixed(3),
    isExtreme(pValue) ? "*" : "",
  ]);
  const table = textTable([["stream", "statistic", "observed", "95% from", "to", "p"], ...rows], 2);
  const note = `p is the share of ${counted(replicates, "replicate")} above the data; * marks a tail under ${TAIL}.`;
  return `${[...table, "", note].join("\n")}\n`;
}
