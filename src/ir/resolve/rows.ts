import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Parameter } from "../graph.js";
import type { ResolvedParameter } from "../resolved-parameter.js";
import { partName, pathOf, positionName, type Spread, shown, type Table } from "./table.js";
import { arcsByRow } from "./topology.js";

/** Lets three decimals through, as in [0.333, 0.333, 0.333]. */
const TOLERANCE = 1.001e-3;
const ROUNDING = 1e-12;

/** One row of a probability table, with the part of each value that covers it. */
interface Row {
  table: Table;
  offset: number;
  given: Float64Array;
  held: Uint8Array;
  allows(column: number): boolean;
}

const entriesOf = (row: Row, value: Spread): Float64Array =>
  value.entries.subarray(row.offset, row.offset + row.given.length);
const total = (entries: Float64Array): number => entries.reduce((sum, entry) => sum + (entry || 0), 0);
const pathTo = ({ table, offset }: Row): number[] => pathOf(table.graph, table.axes, offset).slice(0, -1);
const columnName = ({ table }: Row, column: number): string =>
  quoted(positionName(table.graph, table.axes[table.axes.length - 1], column));

function rowName(row: Row, value: Spread): string {
  const { table } = row;
  const path = pathTo(row);
  const isTransition =
    value.rank > 1 && typeof table.axes.at(-1) === "string" && table.axes.at(-1) === table.axes.at(-2);
  if (!isTransition) return `the probabilities in ${partName(table, value.rank === table.axes.length ? path : [])}`;
  const within = value.rank > 2 ? ` in ${partName(table, path.slice(0, -1))}` : "";
  return `the transitions out of ${columnName(row, path[path.length - 1])}${within}`;
}

function failSum(row: Row, value: Spread): never {
  const entries = entriesOf(row, value);
  const sum = total(entries);
  const last = entries.findLastIndex((entry, column) => entry > 0 && row.allows(column));
  const mended = entries[last] + 1 - sum;
  const isPartial = sum > 1 && entries.some(Number.isNaN);
  const kept = entries.length === 2 && last === 1 ? `${shown(entries[0])} for ${columnName(row, 0)}` : "the others";
  const canMend = value.rank > 0 && !isPartial && mended >= 0;
  fail("row-sum", `${rowName(row, value)} add up to ${shown(sum)}`, {
    place: value.spanAt(pathTo(row)),
    label: isPartial ? "these must not add up to more than 1" : "these must add up to 1",
    help: canMend ? `to keep ${kept}, write ${shown(mended)} for ${columnName(row, last)}` : undefined,
  });
}

function checkArcs(row: Row, value: Spread): void {
  const column = entriesOf(row, value).findIndex((entry, j) => entry > 0 && !row.allows(j));
  if (column < 0) return;
  const path = pathTo(row);
  const arc = `from ${columnName(row, path[path.length - 1])} to ${columnName(row, column)}`;
  fail("forbidden-arc", `the topology has no arc ${arc}, but ${partName(row.table, [...path, column])} is above 0`, {
    place: value.spanAt([...path, column]),
    help: "write 0 here, or choose a topology that has this arc",
  });
}

/** Holds the fixed entries and the topology's zeros, and returns the probability left for the rest. */
function holdFixed(row: Row, fixed: Spread | undefined): number {
  const { given, held } = row;
  const entries = fixed && entriesOf(row, fixed);
  for (let j = 0; j < given.length; j++) {
    given[j] = row.allows(j) ? (entries?.[j] ?? Number.NaN) : 0;
    held[j] = Number.isNaN(given[j]) ? 0 : 1;
  }
  const sum = total(given);
  const isComplete = !held.includes(0);
  if (fixed && (sum > 1 + TOLERANCE || (isComplete && sum < 1 - TOLERANCE))) failSum(row, fixed);
  if (!isComplete && sum < 1 - ROUNDING) return 1 - sum;
  const scale = Math.abs(sum - 1) > ROUNDING ? sum : 1;
  for (let j = 0; j < given.length; j++) given[j] = (given[j] || 0) / scale;
  held.fill(1);
  return 0;
}

/** Shares what is `left` among the free entries, in the proportions of `init`. */
function shareOut(row: Row, init: Spread, left: number): void {
  const { given, held } = row;
  const entries = entriesOf(row, init);
  const free = total(entries.filter((_, j) => !held[j]));
  if (free === 0) {
    fail("row-sum", `${rowName(row, init)} are 0 wherever they are free, so they cannot add up to 1`, {
      place: init.spanAt(pathTo(row)),
      help: "zeros stay zero; give a free entry a value above 0",
    });
  }
  const scale = Math.abs(free - left) > ROUNDING ? left / free : 1;
  for (let j = 0; j < given.length; j++) {
    if (held[j]) continue;
    given[j] = entries[j] * scale;
    if (given[j] === 0) held[j] = 1;
  }
}

/** Fills `resolved` for a parameter whose last axis holds probabilities that add up to 1. */
export function resolveRows(
  table: Table,
  parameter: Parameter,
  { init, fixed }: { init?: Spread; fixed?: Spread },
  resolved: ResolvedParameter,
): void {
  const { topology } = parameter;
  const width = resolved.lengths[resolved.lengths.length - 1];
  const arcsAt = topology && arcsByRow(table.graph, parameter, topology);
  // A value that is written once for several topologies cannot suit them all, so it is cut down to each.
  const isMasked =
    !!topology && !!init && (init.rank === 0 || (topology.cases.length > 0 && init.rank < table.axes.length));
  for (let offset = 0; offset < resolved.given.length; offset += width) {
    const [given, held] = [
      resolved.given.subarray(offset, offset + width),
      resolved.held.subarray(offset, offset + width),
    ];
    const row: Row = { table, offset, given, held, allows: () => true };
    const fixedEntries = fixed && entriesOf(row, fixed);
    const arcs = arcsAt?.(offset / width);
    if (arcs && parameter.shape.length === 2) row.allows = (j) => arcs.has((offset / width) % width, j);
    else if (arcs && !init && !fixedEntries?.some(Number.isFinite)) row.allows = arcs.entersAt;
    else if (arcs && isMasked) row.allows = (j) => arcs.uses(j) || (fixedEntries?.[j] ?? 0) > 0;

    if (fixed) checkArcs(row, fixed);
    const left = holdFixed(row, fixed);
    if (init) {
      if (!isMasked) checkArcs(row, init);
      const entries = entriesOf(row, init);
      const merged = entries.map((entry, j) => (Number.isFinite(fixedEntries?.[j]) ? given[j] : entry));
      const addsUp = [entries, merged].some((candidate) => Math.abs(total(candidate) - 1) <= TOLERANCE);
      if (!addsUp && !(isMasked && init.rank === 0)) failSum(row, init);
      if (held.indexOf(0) !== held.lastIndexOf(0)) shareOut(row, init, left);
    }
    const onlyFree = held.indexOf(0);
    if (onlyFree >= 0 && onlyFree === held.lastIndexOf(0)) [given[onlyFree], held[onlyFree]] = [left, 1];
  }
}
