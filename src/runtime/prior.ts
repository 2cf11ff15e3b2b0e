import { product } from "../ir/lookup.js";
import { distributionNamed } from "../stdlib/distributions/index.js";
import { entriesOf, type ParameterSpace, type Slot } from "./parameter-space.js";

/** The log density of a parameter's prior. Held entries are no draws, unless the family ties them to free ones. */
export function logPriorOf(slot: Slot, theta: Float64Array): number {
  const { prior, parameter, lengths, held } = slot;
  if (!prior || !parameter.prior) return 0;
  const family = distributionNamed(parameter.prior.family);
  const width = product(lengths.slice(lengths.length - family.rank));
  const draws = slot.size / width;
  const values = entriesOf(theta, slot);
  let total = 0;
  for (let draw = 0; draw < draws; draw++) {
    const isHeld = held.subarray(draw * width, (draw + 1) * width);
    if (!isHeld.includes(0)) continue;
    const y = values.slice(draw * width, (draw + 1) * width);
    if (family.support === "simplex") for (let i = 0; i < width; i++) if (isHeld[i]) y[i] = Number.NaN;
    const args = prior.map((all) => all.subarray((draw * all.length) / draws, ((draw + 1) * all.length) / draws));
    total += family.logDensity(y, args);
  }
  return total;
}

export function logPrior({ slots }: ParameterSpace, theta: Float64Array): number {
  return slots.reduce((total, slot) => total + logPriorOf(slot, theta), 0);
}
