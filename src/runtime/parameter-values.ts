import { fail } from "../diagnostics/trellis-error.js";
import { listed, quoted } from "../diagnostics/wording.js";
import type { Graph, Nested } from "../ir/graph.js";
import { product } from "../ir/lookup.js";
import { isSemidefinite } from "../stdlib/numerics/covariance.js";
import { satisfies } from "./factors/argument-check.js";
import { type Packed, packed, unpacked } from "./packed-numbers.js";
import {
  entriesOf,
  nameOfEntry,
  type ParameterSpace,
  rowLength,
  type Slot,
  transposed,
  writtenEntriesOf,
} from "./parameter-space.js";

/** By name; the `per` axes come first, then the parameter's own. */
export type ParameterValues = Record<string, Nested>;

export function nested(entries: ArrayLike<number>, lengths: number[], first = 0): Nested {
  if (lengths.length === 0) return entries[first];
  const inner = lengths.slice(1);
  return Array.from({ length: lengths[0] }, (_, i) => nested(entries, inner, first + i * product(inner)));
}

export function valuesOfTheta({ slots }: ParameterSpace, theta: Float64Array): ParameterValues {
  return Object.fromEntries(
    slots.map((slot) => [slot.parameter.name, nested(writtenEntriesOf(theta, slot), slot.lengths)]),
  );
}

/** The same for a fit file, where a large table of weights is packed. */
export function storedValuesOf({ slots }: ParameterSpace, theta: Float64Array): Record<string, Nested | Packed> {
  return Object.fromEntries(
    slots.map((slot) => {
      const entries = writtenEntriesOf(theta, slot);
      return [slot.parameter.name, slot.isPacked ? packed(entries) : nested(entries, slot.lengths)];
    }),
  );
}

/** θ as the model file gives it, which must be all of it. */
export function givenTheta(space: ParameterSpace): Float64Array {
  const open = space.slots.filter(({ given }) => given.some(Number.isNaN));
  if (open.length === 0) return space.givenValues();
  const names = listed(open.map(({ parameter }) => parameter.name));
  return fail("not-fitted", `${names} ${open.length > 1 ? "have" : "has"} no value`, {
    place: open[0].parameter.span,
    help: "fit the model and use the fit, or give every parameter an `init` or a `fix`",
  });
}

function flattenInto(entries: number[], value: unknown, lengths: number[]): boolean {
  if (lengths.length === 0) return typeof value === "number" && entries.push(value) > 0;
  return (
    Array.isArray(value) &&
    value.length === lengths[0] &&
    value.every((item) => flattenInto(entries, item, lengths.slice(1)))
  );
}

/** What is wrong with stored values for a parameter, if anything. */
function faultIn(graph: Graph, slot: Slot, values: Float64Array): string | undefined {
  const { constraint } = slot.parameter;
  if (constraint === "real" && !slot.held.includes(1) && values.every(Number.isFinite)) return undefined;
  const rank = constraint === "covariance" ? 2 : constraint === "simplex" ? 1 : 0;
  const size = rowLength(slot) ** rank;
  for (let first = 0; first < slot.size; first += size) {
    const part = values.subarray(first, first + size);
    const name = (): string => quoted(nameOfEntry(graph, slot, slot.offset + first, rank));
    if (
      part.some((value, i) => slot.held[first + i] && Math.abs(value - slot.given[first + i]) > 1e-12 * Math.abs(value))
    ) {
      return `${name()} differs from what the model fixes`;
    }
    const isSymmetric =
      rank < 2 ||
      part.every(
        (value, i) => value === part[(i % rowLength(slot)) * rowLength(slot) + Math.floor(i / rowLength(slot))],
      );
    const isSingularNoise =
      rank === 2 &&
      graph.variables.some(({ type }) => type.kind !== "discrete") &&
      isSemidefinite(part, rowLength(slot));
    if (
      slot.held.subarray(first, first + size).includes(0) &&
      !(isSymmetric && (satisfies(constraint, part) || isSingularNoise))
    ) {
      return `${name()} is not a valid ${constraint === "simplex" ? "set of probabilities" : `${constraint} value`}`;
    }
  }
  return undefined;
}

/** θ from stored values, which are held to the model's shapes and constraints. */
export function thetaOfValues(
  graph: Graph,
  space: ParameterSpace,
  stored: Record<string, unknown>,
  refuse: (fault: string) => never,
): Float64Array {
  const stranger = Object.keys(stored).find((name) => !space.slots.some(({ parameter }) => parameter.name === name));
  if (stranger !== undefined) refuse(`its model has no parameter ${quoted(stranger)}`);
  const theta = new Float64Array(space.size);
  for (const slot of space.slots) {
    const { name } = slot.parameter;
    const numbers: number[] = [];
    const entries = flattenInto(numbers, stored[name], slot.lengths)
      ? Float64Array.from(numbers)
      : unpacked(stored[name]);
    if (entries?.length !== slot.size) {
      refuse(
        `${quoted(name)} should be ${slot.lengths.length === 0 ? "a number" : `${slot.lengths.join(" × ")} numbers`}`,
      );
    }
    theta.set(slot.sparseRow ? transposed(entries, slot.size / slot.sparseRow) : entries, slot.offset);
    const fault = faultIn(graph, slot, entriesOf(theta, slot));
    if (fault) refuse(fault);
  }
  return theta;
}
