import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Axis, Constraint } from "../../stdlib/signature.js";
import type { Given, Graph, Nested } from "../graph.js";
import { domainNamed, lengthsOf, product } from "../lookup.js";

/** Finds a row or an entry of a value in the model's text. `path` holds a position for each leading axis. */
export type Locator = (given: Given<number | null>, path: number[]) => Span;

/** The array that a value is to fill. */
export interface Table {
  graph: Graph;
  name: string;
  axes: Axis[];
  constraint: Constraint;
  locate: Locator;
}

/** A value repeated over a whole table. A free entry is NaN. */
export interface Spread {
  entries: Float64Array;
  /** How many axes the value was written with. */
  rank: number;
  /** Where the part at a path of the full table was written. */
  spanAt(path: number[]): Span;
}

/** A number as a modeller would write it, without the noise of binary fractions. */
export function shown(value: number): string {
  return String(Number(value.toPrecision(10)));
}

/** The positions along `axes` of the item at a row-major offset. */
export function pathOf(graph: Graph, axes: Axis[], offset: number): number[] {
  const lengths = lengthsOf(graph, axes);
  return lengths.map((length, axis) => Math.floor(offset / product(lengths.slice(axis + 1))) % length);
}

export function positionName(graph: Graph, axis: Axis, position: number): string {
  return (typeof axis === "string" ? domainNamed(graph, axis).values?.[position] : undefined) ?? String(position + 1);
}

/** "`y.mean[calm, 2]`" */
export function partName({ graph, name, axes }: Table, path: number[]): string {
  const positions = path.map((position, axis) => positionName(graph, axes[axis], position));
  return quoted(path.length === 0 ? name : `${name}[${positions.join(", ")}]`);
}

function describe(lengths: number[]): string {
  if (lengths.length === 0) return "a number";
  return lengths.length === 1 ? `a list of ${lengths[0]}` : `a ${lengths.join(" × ")} table`;
}

function flatten(table: Table, given: Given<number | null>): { lengths: number[]; entries: number[] } {
  const lengths: number[] = [];
  for (let first = given.value; Array.isArray(first); first = first[0]) lengths.push(first.length);
  const entries: number[] = [];
  const path: number[] = [];
  const visit = (part: Nested<number | null>): void => {
    if ((Array.isArray(part) ? part.length : undefined) !== lengths[path.length]) {
      fail("shape-mismatch", `the rows of the value for ${quoted(table.name)} differ in shape`, {
        place: table.locate(given, path),
        label: `the first is ${describe(lengths.slice(path.length))}`,
      });
    }
    if (Array.isArray(part)) {
      for (let i = 0; i < part.length; i++) {
        path.push(i);
        visit(part[i]);
        path.pop();
      }
    } else if (part === null || Number.isFinite(part)) {
      entries.push(part ?? Number.NaN);
    } else {
      fail("not-finite", `the value for ${quoted(table.name)} is not finite`, { place: table.locate(given, path) });
    }
  };
  visit(given.value);
  return { lengths, entries };
}

/** Repeats a value over the table. It may be a scalar, or span as many last axes as one of `ranks` says. */
export function spread(table: Table, given: Given<number | null>, ranks: number[]): Spread {
  const full = lengthsOf(table.graph, table.axes);
  const { lengths, entries } = flatten(table, given);
  const shapes = [...new Set([0, ...ranks])].map((rank) => full.slice(full.length - rank));
  if (!shapes.some((shape) => shape.join() === lengths.join())) {
    const isLabelled = table.axes.some((axis) => typeof axis === "string");
    const order = isLabelled ? `; its axes are [${table.axes.join(", ")}]` : "";
    fail("shape-mismatch", `${quoted(table.name)} is ${describe(full)}, but this is ${describe(lengths)}`, {
      place: given.span,
      help: `write ${shapes.map(describe).join(", or ")}${order}`,
    });
  }
  const repeated = new Float64Array(product(full));
  if (entries.length > 1) for (let i = 0; i < repeated.length; i++) repeated[i] = entries[i % entries.length];
  // Zeros that are never written take no memory.
  else if (!Object.is(entries[0], 0)) repeated.fill(entries[0]);
  if (table.constraint === "covariance" && typeof given.value === "number") {
    const size = full[full.length - 1];
    for (let i = 0; i < repeated.length; i++) if ((i % (size * size)) % (size + 1) !== 0) repeated[i] = 0;
  }
  const skipped = full.length - lengths.length;
  return { entries: repeated, rank: lengths.length, spanAt: (path) => table.locate(given, path.slice(skipped)) };
}
