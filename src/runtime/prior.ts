import { product } from "../ir/lookup.js";
import type { Distribution } from "../stdlib/distributions/distribution.js";
import { distributionNamed } from "../stdlib/distributions/index.js";
import { entriesOf, type ParameterSpace, type Slot } from "./parameter-space.js";

/** Held entries are no draws, unless the family ties them to free ones. `first` is the draw's first entry of θ. */
function forEachDraw(
  slot: Slot,
  theta: Float64Array,
  visit: (family: Distribution, y: Float64Array, args: Float64Array[], first: number) => void,
): void {
  const { prior, parameter, lengths, held } = slot;
  if (!prior || !parameter.prior) return;
  const family = distributionNamed(parameter.prior.family);
  const width = product(lengths.slice(lengths.length - family.rank));
  const draws = slot.size / width;
  const values = entriesOf(theta, slot);
  for (let draw = 0; draw < draws; draw++) {
    const isHeld = held.subarray(draw * width, (draw + 1) * width);
    if (!isHeld.includes(0)) continue;
    const y = values.slice(draw * width, (draw + 1) * width);
    if (family.support === "simplex") for (let i = 0; i < width; i++) if (isHeld[i]) y[i] = Number.NaN;
    const args = prior.map((all) => all.subarray((draw * all.length) / draws, ((draw + 1) * all.length) / draws));
    visit(family, y, args, slot.offset + draw * width);
  }
}

export function logPriorOf(slot: Slot, theta: Float64Array): number {
  let total = 0;
  forEachDraw(slot, theta, (family, y, args) => {
    total += family.logDensity(y, args);
  });
  return total;
}

export function logPrior({ slots }: ParameterSpace, theta: Float64Array): number {
  return slots.reduce((total, slot) => total + logPriorOf(slot, theta), 0);
}

export function addPriorGradient({ slots }: ParameterSpace, theta: Float64Array, gradient: Float64Array): void {
  for (const slot of slots) {
    forEachDraw(slot, theta, (family, y, args, first) => {
      if (!family.addSlope) throw new Error(`${family.name} has no slope`);
      family.addSlope(y, args, gradient.subarray(first, first + y.length));
    });
  }
}
