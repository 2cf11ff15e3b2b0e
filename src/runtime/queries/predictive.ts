import type { Graph, Stream } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import type { Marginal } from "../../stdlib/distributions/distribution.js";
import { normalQuantile } from "../../stdlib/numerics/special.js";
import type { Component } from "../engines/engine.js";
import { suffixesOf } from "./columns.js";

/** One component of what a mixture of emissions emits. */
export function mixtureMarginal(mixture: Component[], component: number): Marginal {
  const total = mixture.reduce((sum, { weight }) => sum + weight, 0);
  const parts = mixture.map(({ weight, family, args }) => {
    if (!family.marginal) throw new Error(`${family.name} has no marginal`);
    return { weight: weight / total, ...family.marginal(args, component) };
  });
  const mean = parts.reduce((sum, part) => sum + part.weight * part.mean, 0);
  return {
    mean,
    variance: parts.reduce((sum, part) => sum + part.weight * (part.variance + (part.mean - mean) ** 2), 0),
    cdf: (y) => parts.reduce((sum, part) => sum + part.weight * part.cdf(y), 0),
    below: (y) => parts.reduce((sum, part) => sum + part.weight * (part.below ?? part.cdf)(y), 0),
  };
}

/** Of one value of a discrete emission. */
export function mixtureProbability(mixture: Component[], value: number): number {
  const y = Float64Array.of(value);
  const total = mixture.reduce((sum, { weight }) => sum + weight, 0);
  return (
    mixture.reduce((sum, { weight, family, args }) => sum + weight * Math.exp(family.logDensity(y, args)), 0) / total
  );
}

/** The least value at which the distribution function reaches `probability`. */
function quantile({ mean, variance, cdf }: Marginal, probability: number, isWhole: boolean): number {
  const centre = Number.isFinite(mean) ? mean : 0;
  let reach = Number.isFinite(variance) ? Math.sqrt(variance) : 1;
  if (reach === 0) return centre;
  // What a diffuse start has left unknown has a flat distribution function.
  if (variance === Infinity && cdf(centre - 1e100) === cdf(centre + 1e100))
    return probability < 0.5 ? -Infinity : Infinity;
  while (reach < 1e300 && !(cdf(centre - reach) < probability && cdf(centre + reach) >= probability)) reach *= 2;
  let [low, high] = [centre - reach, centre + reach];
  // On the normal scale a smooth distribution function is nearly straight, so false position, with the Illinois rule,
  // settles it in a few steps. Bisection is left for the others.
  const gapAt = (y: number): number => normalQuantile(cdf(y)) - normalQuantile(probability);
  let [under, over, lastSide] = [gapAt(low), gapAt(high), 0];
  for (let step = 0; step < 12 && !isWhole && under < 0 && over > 0; step++) {
    const guess = low + ((high - low) * under) / (under - over);
    const gap = gapAt(guess);
    if (Math.abs(gap) < 1e-12) return guess;
    if (gap > 0) [high, over, under] = [guess, gap, lastSide > 0 ? under / 2 : under];
    else [low, under, over] = [guess, gap, lastSide < 0 ? over / 2 : over];
    lastSide = gap;
  }
  for (let step = 0; step < 48 && !(isWhole && high - low < 0.25); step++) {
    const middle = (low + high) / 2;
    if (cdf(middle) >= probability) high = middle;
    else low = middle;
  }
  return isWhole ? Math.floor(high) : high;
}

export function predictiveNames(graph: Graph, { name, type }: Stream): string[] {
  const parts =
    type.kind === "discrete"
      ? (domainNamed(graph, type.domain).values ?? [])
      : ["mean", "variance", "lower", "upper"].flatMap((part) =>
          suffixesOf(graph, type).map((suffix) => part + suffix),
        );
  return parts.map((part) => `${name}.${part}`);
}

/** The values of the columns that `predictiveNames` names. The interval is the central one of probability `level`. */
export function predictiveRow(graph: Graph, { type }: Stream, mixture: Component[], level: number): number[] {
  if (type.kind === "discrete") {
    return (domainNamed(graph, type.domain).values ?? []).map((_, value) => mixtureProbability(mixture, value));
  }
  const marginals = suffixesOf(graph, type).map((_, d) => mixtureMarginal(mixture, d));
  const isWhole = ["count", "binary"].includes(mixture[0].family.support);
  return [
    ...marginals.map(({ mean }) => mean),
    ...marginals.map(({ variance }) => variance),
    ...marginals.map((marginal) => quantile(marginal, (1 - level) / 2, isWhole)),
    ...marginals.map((marginal) => quantile(marginal, (1 + level) / 2, isWhole)),
  ];
}
