import { counted } from "../diagnostics/wording.js";
import type { PosteriorDescription, PosteriorEntry } from "../runtime/posterior/description.js";
import type { Replication } from "../runtime/posterior/replicate.js";
import { shownNumber, textTable } from "./text-table.js";

const MOST_ROWS = 60;
const MOST_VALUES = 20;
/** A replicated statistic is marked if its tail on either side is smaller. */
const TAIL = 0.025;

/** To the third digit of the spread. */
function shownBeside(value: number, spread: number): string {
  if (!(spread > 1e-6 && Math.abs(value) < 1e9 && spread < 1e9)) return shownNumber(value, spread);
  return value.toFixed(Math.max(0, 2 - Math.floor(Math.log10(spread))));
}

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

/** Empty where it would be too long. */
export function posteriorTable(entries: PosteriorEntry[] = []): string[] {
  if (entries.length === 0 || entries.length > MOST_ROWS) return [];
  const rows = entries.map(({ parameter, index, mean, sd, lower, upper, rHat, essBulk = 0, essTail = 0 }) => [
    index.length > 0 ? `${parameter}[${index.join(", ")}]` : parameter,
    ...[mean, sd, lower, upper].map((figure) => shownBeside(figure, Math.min(sd, upper - lower))),
    ...(rHat === undefined ? [] : [rHat.toPrecision(4), essBulk.toFixed(0), essTail.toFixed(0)]),
  ]);
  const header = ["", "mean", "sd", "95% from", "to", "R-hat", "bulk ESS", "tail ESS"];
  return textTable([header.slice(0, rows[0].length), ...rows], 1);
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
