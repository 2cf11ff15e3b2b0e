import { fail } from "../../diagnostics/trellis-error.js";
import type { Constraint } from "../../stdlib/signature.js";
import { partName, pathOf, type Spread, shown, type Table } from "./table.js";

interface Bound {
  holds(entry: number): boolean;
  wording: string;
}

const unit: Bound = { holds: (entry) => entry >= 0 && entry <= 1, wording: "between 0 and 1" };

const bounds: Partial<Record<Constraint, Bound>> = {
  positive: { holds: (entry) => entry > 0, wording: "above 0" },
  nonnegative: { holds: (entry) => entry >= 0, wording: "0 or more" },
  probability: unit,
  simplex: unit,
};

/** Checks what a constraint asks of each entry by itself. */
export function checkBounds(table: Table, value: Spread, mayBeSingular: boolean): void {
  const bound = bounds[table.constraint === "positive" && mayBeSingular ? "nonnegative" : table.constraint];
  if (!bound) return;
  const offset = value.entries.findIndex((entry) => !Number.isNaN(entry) && !bound.holds(entry));
  if (offset < 0) return;
  const path = pathOf(table.graph, table.axes, offset);
  const name = partName(table, value.rank === path.length ? path : []);
  fail("out-of-range", `${name} must be ${bound.wording}, but is ${shown(value.entries[offset])}`, {
    place: value.spanAt(path),
  });
}
