import type { Kinks } from "../../optimizers/owl-qn.js";
import type { ParameterSpace, Slot } from "../../parameter-space.js";

/** A Laplace prior's centre and scale at an entry of θ, if the entry has a kink that stays in one place. */
export function laplaceAt({ parameter, prior, offset, sparseRow, scales }: Slot, entry: number): number[] | undefined {
  if (parameter.prior?.family !== "Laplace" || parameter.constraint !== "real" || scales) return undefined;
  return prior?.map((values) => values[sparseRow ? 0 : entry - offset]);
}

/** For coordinates that move these entries of θ, in units of `scales`. Undefined if none has a kink. */
export function kinksOf(space: ParameterSpace, entries: number[], scales?: Float64Array): Kinks | undefined {
  if (!space.slots.some((slot) => laplaceAt(slot, slot.offset))) return undefined;
  const kinks = { weights: new Float64Array(entries.length), centres: new Float64Array(entries.length) };
  entries.forEach((entry, i) => {
    const [centre, spread] = laplaceAt(space.slotAt(entry), entry) ?? [0, Infinity];
    const unit = scales?.[entry] ?? 1;
    kinks.centres[i] = centre / unit;
    kinks.weights[i] = unit / spread;
  });
  return kinks.weights.some((weight) => weight > 0) ? kinks : undefined;
}
