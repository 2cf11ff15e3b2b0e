import { brokenArgument } from "../../../runtime/factors/argument-check.js";
import type { Distribution } from "../../../stdlib/distributions/distribution.js";
import type { MathFunction } from "../../../stdlib/functions/function.js";

/** An expression whose names are resolved to positions. A discrete value is its index, and NaN is missing. */
export type Term =
  | Float64Array
  | { op: "data"; stream: number; lag: number }
  | { op: "hidden"; slot: number; width: number }
  | { op: "slice"; of: Term; by: Term; width: number }
  | { op: "list"; items: Term[] }
  | { op: "call"; definition: MathFunction; items: Term[]; shapes: number[][]; width: number };

/** A frame of a sequence. Caches tell one from another by identity. */
export interface Moment {
  t: number;
  /** By frame, the value of each stream. */
  frames: Map<number, Float64Array[]>;
  /** Each stream's value beyond the sequence's ends. */
  absent: Float64Array[];
}

export interface FactorSpec {
  name: string;
  /** Left out for a flat start. */
  family?: Distribution;
  target: Term;
  arguments: Term[];
  /** It applies for from ≤ t < until, where the slot `clock` may stand for t, and `when` a slot has a value. */
  from: number;
  until: number;
  clock?: number;
  when?: [slot: number, value: number];
  /** The data in its arguments. Without an optional one the factor is skipped. */
  inputs: { name: string; stream: number; lag: number; isOptional: boolean }[];
  /** The discrete variables in its arguments. */
  reads: [slot: number, size: number][];
}

function dataAt({ t, frames, absent }: Moment, { stream, lag }: { stream: number; lag: number }): Float64Array {
  return (frames.get(t - lag) ?? absent)[stream];
}

export function evaluate(term: Term, at: Moment, hidden: Float64Array): Float64Array {
  if (term instanceof Float64Array) return term;
  if (term.op === "data") return dataAt(at, term);
  if (term.op === "hidden") return hidden.slice(term.slot, term.slot + term.width);
  if (term.op === "slice") {
    const first = evaluate(term.by, at, hidden)[0] * term.width;
    if (Number.isNaN(first)) return new Float64Array(term.width).fill(first);
    return evaluate(term.of, at, hidden).subarray(first, first + term.width);
  }
  const items = term.items.map((item) => evaluate(item, at, hidden));
  if (term.op === "list") return Float64Array.from(items.flatMap((item) => [...item]));
  const [{ definition, shapes }, result, [a, b = a]] = [term, new Float64Array(term.width), items];
  if (definition.kind === "array") definition.forward(result, items, shapes);
  else for (let i = 0; i < result.length; i++) result[i] = definition.value(a[i % a.length], b[i % b.length]);
  return result;
}

export function applies(factor: FactorSpec, at: Moment, hidden: Float64Array): boolean {
  const { from, until, clock, when, target, inputs } = factor;
  const t = clock === undefined ? at.t : hidden[clock];
  if (t < from || t >= until || (when && hidden[when[0]] !== when[1])) return false;
  if ("op" in target && target.op === "data" && dataAt(at, target).every(Number.isNaN)) return false;
  const missing = inputs.filter((input) => dataAt(at, input).some(Number.isNaN));
  if (missing.length === 0 || missing.some(({ isOptional }) => isOptional)) return missing.length === 0;
  const [{ name, lag }] = missing;
  throw new RangeError(`"${name}" is missing at t = ${Math.max(0, at.t - lag)}, but "${factor.name}" depends on it`);
}

export function refuseArguments({ name }: FactorSpec, { t }: Moment, which = "arguments"): never {
  throw new RangeError(`the data at t = ${t} puts the ${which} of "${name}" out of range`);
}

export function checkedArguments(factor: FactorSpec, at: Moment, hidden: Float64Array): Float64Array[] {
  const { family, inputs } = factor;
  const values = factor.arguments.map((term) => evaluate(term, at, hidden));
  const broken = family && inputs.length > 0 ? brokenArgument(family, values) : -1;
  return broken < 0 ? values : refuseArguments(factor, at, family?.arguments[broken].name);
}

/** Computes once for each combination of the slots that it `reads`, and, if it `varies`, anew at each frame. */
export function remembering<Result>(
  reads: [slot: number, size: number][],
  varies: boolean,
  compute: (at: Moment, hidden: Float64Array) => Result,
): (at: Moment, hidden: Float64Array) => Result {
  const known = new Map<number, { at: Moment | undefined; result: Result }>();
  return (at, hidden) => {
    let key = 0;
    for (const [slot, size] of reads) key = key * size + hidden[slot];
    let entry = known.get(key);
    if (!entry || (varies && entry.at !== at)) {
      entry = { at: varies ? at : undefined, result: compute(at, hidden) };
      known.set(key, entry);
    }
    return entry.result;
  };
}
