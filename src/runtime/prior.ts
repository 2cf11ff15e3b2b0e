import { product } from "../ir/lookup.js";
import type { Distribution } from "../stdlib/distributions/distribution.js";
import { distributionNamed } from "../stdlib/distributions/index.js";
import type { ParameterSpace, Slot } from "./parameter-space.js";

/** One draw from a prior: an entry, a row or a matrix. */
export interface PriorDraw {
  family: Distribution;
  /** Its first entry of θ. */
  first: number;
  y: Float64Array;
  args: Float64Array[];
  /** Where a parameter scales the spread: its entries of θ, and what they are multiplied by. */
  scaling?: { entries: Int32Array; multiple: number };
}

function widthOfDraws({ lengths }: Slot, family: Distribution): number {
  return product(lengths.slice(lengths.length - family.rank));
}

/** The draw that holds an entry of θ. Held entries are no draws, unless the family ties them to free ones. */
export function priorDrawAt(slot: Slot, theta: Float64Array, entry: number): PriorDraw | undefined {
  const { prior, parameter, held, offset, scales } = slot;
  if (!prior || !parameter.prior) return undefined;
  const family = distributionNamed(parameter.prior.family);
  const width = widthOfDraws(slot, family);
  const [draw, draws] = [Math.floor((entry - offset) / width), slot.size / width];
  const isHeld = held.subarray(draw * width, (draw + 1) * width);
  if (!isHeld.includes(0)) return undefined;
  const first = offset + draw * width;
  const y = theta.slice(first, first + width);
  if (family.support === "simplex") for (let i = 0; i < width; i++) if (isHeld[i]) y[i] = Number.NaN;
  const args = prior.map((all) => all.subarray((draw * all.length) / draws, ((draw + 1) * all.length) / draws));
  if (!scales) return { family, first, y, args };
  const [centre, spread] = args;
  const scaling = { entries: scales.subarray(draw * spread.length, (draw + 1) * spread.length), multiple: spread[0] };
  return {
    family,
    first,
    y,
    args: [centre, spread.map((_, i) => scaling.multiple * theta[scaling.entries[i]])],
    scaling,
  };
}

export function priorDraws(slot: Slot, theta: Float64Array): PriorDraw[] {
  if (!slot.prior || !slot.parameter.prior) return [];
  const width = widthOfDraws(slot, distributionNamed(slot.parameter.prior.family));
  const draws = Array.from({ length: slot.size / width }, (_, draw) =>
    priorDrawAt(slot, theta, slot.offset + draw * width),
  );
  return draws.filter((draw) => draw !== undefined);
}

/** A prior on each entry by itself. Each function covers the free entries among `from` to `to` of θ. */
export interface EntryPrior {
  log(theta: Float64Array, from: number, to: number): number;
  addSlopes(theta: Float64Array, from: number, to: number, weight: number, gradient: Float64Array): void;
}

class SharedNormal implements EntryPrior {
  constructor(
    private readonly mean: number,
    private readonly variance: number,
  ) {}

  log(theta: Float64Array, from: number, to: number): number {
    const { mean, variance } = this;
    let squares = 0;
    for (let i = from; i < to; i++) squares += (theta[i] - mean) * (theta[i] - mean);
    return -0.5 * ((to - from) * Math.log(2 * Math.PI * variance) + squares / variance);
  }

  addSlopes(theta: Float64Array, from: number, to: number, weight: number, gradient: Float64Array): void {
    const { mean } = this;
    const pull = weight / this.variance;
    for (let i = from; i < to; i++) gradient[i] += pull * (mean - theta[i]);
  }
}

/** For the priors that weights usually have, which must be quick on millions of entries. */
export function entryPriorOf({ prior, parameter, held, offset, scales, sparseRow }: Slot): EntryPrior | undefined {
  const isNormal = parameter.prior?.family === "Normal";
  if (!prior || scales || !(isNormal || parameter.prior?.family === "Laplace")) return undefined;
  const [means, spreads] = prior;
  // A sparse table's entries all have the first one's prior.
  if (sparseRow && isNormal && !held[0]) return new SharedNormal(means[0], spreads[0]);
  const stride = sparseRow ? 0 : 1;
  return {
    log(theta, from, to) {
      let [total, spread, peak] = [0, Number.NaN, 0];
      for (let i = from, own = (from - offset) * stride; i < to; i++, own += stride) {
        if (held[own]) continue;
        if (spreads[own] !== spread) {
          spread = spreads[own];
          peak = isNormal ? -0.5 * Math.log(2 * Math.PI * spread) : -Math.log(2 * spread);
        }
        const gap = theta[i] - means[own];
        total += peak - (isNormal ? 0.5 * gap * gap : Math.abs(gap)) / spread;
      }
      return total;
    },
    addSlopes(theta, from, to, weight, gradient) {
      for (let i = from, own = (from - offset) * stride; i < to; i++, own += stride) {
        const gap = means[own] - theta[i];
        if (!held[own]) gradient[i] += (weight * (isNormal ? gap : Math.sign(gap))) / spreads[own];
      }
    },
  };
}

export function logPriorOf(slot: Slot, theta: Float64Array): number {
  const simple = entryPriorOf(slot);
  if (simple) return simple.log(theta, slot.offset, slot.offset + slot.size);
  return priorDraws(slot, theta).reduce((total, { family, y, args }) => total + family.logDensity(y, args), 0);
}

export function logPrior({ slots }: Pick<ParameterSpace, "slots">, theta: Float64Array): number {
  return slots.reduce((total, slot) => total + logPriorOf(slot, theta), 0);
}

export function addPriorGradient(
  { slots }: Pick<ParameterSpace, "slots">,
  theta: Float64Array,
  gradient: Float64Array,
): void {
  for (const slot of slots) entryPriorOf(slot)?.addSlopes(theta, slot.offset, slot.offset + slot.size, 1, gradient);
  const draws = slots.flatMap((slot) => (entryPriorOf(slot) ? [] : priorDraws(slot, theta)));
  for (const { family, first, y, args, scaling } of draws) {
    if (!family.addSlope) throw new Error(`${family.name} has no slope`);
    family.addSlope(y, args, gradient.subarray(first, first + y.length));
    if (!scaling) continue;
    const slopes = args.map(({ length }) => new Float64Array(length));
    family.addGradient(y, args, scaling.multiple, slopes);
    scaling.entries.forEach((entry, i) => {
      gradient[entry] += slopes[1][i];
    });
  }
}
