import { baseOf } from "../../../ir/lookup.js";
import { type Random, standardNormal } from "../../../stdlib/numerics/random.js";
import type { Program } from "../../program.js";

const UNEVENNESS = 0.01;

/** In a model without an `emit`, where no label tells a variable's values apart, equal weights are a saddle. */
export function unevenWeights({ graph, space }: Program, theta: Float64Array, random: Random): void {
  const isLabelled = (name: string): boolean => graph.labels.some(({ of }) => of.op !== "map" && of.name === name);
  const terms = graph.factors.flatMap(({ features = [] }) => features);
  const hidden = terms.filter(({ per }) =>
    per.map(baseOf).some(({ op, name }) => op === "variable" && !isLabelled(name)),
  );
  for (const { offset, size, given } of new Set(hidden.map(({ weights }) => space.slot(weights))))
    for (let i = 0; i < size; i++) if (Number.isNaN(given[i])) theta[offset + i] = UNEVENNESS * standardNormal(random);
}
