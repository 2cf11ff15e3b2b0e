import { present } from "../../ir/lookup.js";
import type { Clamp } from "./engine.js";

/** Holds a variable to these values, and leaves it free where they are NaN. */
export function hardClamp(name: string, values: Float64Array): Clamp {
  return { of: present(name), values, mismatch: -Infinity };
}

/** What hard clamps say of a variable. */
export function clampedValues(clamps: Clamp[], name: string): Float64Array | undefined {
  const own = clamps.filter(({ of, mismatch }) => of.op === "variable" && of.name === name && mismatch === -Infinity);
  // Labels with gaps may stand beside a whole path.
  return ((own.length > 1 && own.find(({ values }) => !values.includes(Number.NaN))) || own[0])?.values;
}

/** The clamps on some of their frames. */
export function clampsFrom(clamps: Clamp[], from: number, until?: number): Clamp[] {
  return clamps.map((clamp) => ({ ...clamp, values: clamp.values.subarray(from, until) }));
}
