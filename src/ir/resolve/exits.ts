import { fail } from "../../diagnostics/trellis-error.js";
import type { Parameter, Topology } from "../graph.js";
import type { ResolvedParameter } from "../resolved-parameter.js";
import { partName, pathOf, type Spread, type Table } from "./table.js";
import { arcsByRow } from "./topology.js";

/** Holds at 0 the probability of leaving a chain from each value at which its topology has no exit. */
export function closeExits(
  table: Table,
  parameter: Parameter,
  topology: Topology,
  values: Spread[],
  { lengths, given, held }: ResolvedParameter,
): void {
  const width = lengths[lengths.length - 1];
  const arcsAt = arcsByRow(table.graph, parameter, topology);
  // A value that is written once for several exits or topologies is cut down to each.
  const exact = values.filter(({ rank }) => rank > 0 && (topology.cases.length === 0 || rank === lengths.length));
  for (let offset = 0; offset < given.length; offset++) {
    if (arcsAt(Math.floor(offset / width)).exitsAt(offset % width)) continue;
    const open = exact.find(({ entries }) => entries[offset] > 0);
    if (open) {
      const path = pathOf(table.graph, table.axes, offset);
      fail("forbidden-arc", `the chain has no exit here, but ${partName(table, path)} is above 0`, {
        place: open.spanAt(path),
        help: "write 0 here, or give the chain its weights with `Markov(end: ...)`",
      });
    }
    given[offset] = 0;
    held[offset] = 1;
  }
}
