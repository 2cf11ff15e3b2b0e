import { axesOf } from "../../ir/lookup.js";
import { pathOf } from "../../ir/resolve/table.js";
import type { Program } from "../program.js";
import type { Column, Columns } from "../queries/columns.js";

/** A row for each draw and a column for each free entry, named and counted as R's `posterior` expects. */
export function drawColumns({ graph, space }: Program, chains: Float64Array[][]): Columns {
  const all = chains.flat();
  const column = (name: string, valueAt: (row: number) => number): Column => [
    name,
    new Float64Array(all.length).map((_, row) => valueAt(row)),
  ];
  const { length } = chains[0];
  const entries = space.slots.flatMap(({ parameter, held, offset }) =>
    [...held.keys()]
      .filter((i) => !held[i])
      .map((i) => {
        const index = pathOf(graph, axesOf(parameter), i).map((position) => position + 1);
        return column(index.length > 0 ? `${parameter.name}[${index}]` : parameter.name, (row) => all[row][offset + i]);
      }),
  );
  return Object.fromEntries([
    column(".chain", (row) => 1 + Math.floor(row / length)),
    column(".iteration", (row) => 1 + (row % length)),
    column(".draw", (row) => 1 + row),
    ...entries,
  ]);
}
