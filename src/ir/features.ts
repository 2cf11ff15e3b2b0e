import type { Axis } from "../stdlib/signature.js";
import type { Domain, Factor, FeatureTerm, Graph } from "./graph.js";
import { domainNamed, lengthsOf, parameterNamed, product } from "./lookup.js";

export const FEATURES = "Features";
export const LATTICE_SCORE = "latticeScore";

/** Whether the model is normalised globally, given its data. */
export function hasFeatures({ factors }: Graph): boolean {
  return factors.some(({ features }) => features);
}

/** Whether a factor's features are scored once for each segment. */
export function scoresSegments({ features, frames, target }: Factor): boolean {
  return features !== undefined && frames === "once" && target.op === "constant";
}

export const isLatticeScore = ({ summaries }: FeatureTerm): boolean => summaries?.[0].name === LATTICE_SCORE;

export function readsLatticeScore({ factors }: Graph): boolean {
  return factors.some(({ features }) => features?.some(isLatticeScore));
}

/** A factor that keeps the model from being a distribution of its data, if there is one. */
export function unnormalisedFactor({ factors }: Graph): Factor | undefined {
  return factors.find(({ features }) => features?.length) ?? factors.find(({ family }) => family === "Flat");
}

export function weightNames({ factors }: Graph): Set<string> {
  return new Set(factors.flatMap(({ features = [] }) => features.map(({ weights }) => weights)));
}

/** The first of a term's entries within its weights' own shape. */
export function firstEntryOf(graph: Graph, { weights, part }: FeatureTerm): number {
  if (part === undefined) return 0;
  const { parts = [] } = domainNamed(graph, String(parameterNamed(graph, weights).shape[0]));
  return parts.slice(0, part).reduce((total, { shape }) => total + product(lengthsOf(graph, shape)), 0);
}

function positionNames(graph: Graph, axis: Axis): string[] | null {
  return typeof axis === "number"
    ? Array.from({ length: axis }, (_, i) => String(i + 1))
    : domainNamed(graph, axis).values;
}

function joinedValues(graph: Graph, parts: NonNullable<Domain["parts"]>): string[] | null {
  const lists: string[][] = [];
  for (const { label, shape } of parts) {
    let names = [label];
    for (const [i, axis] of shape.entries()) {
      const positions = positionNames(graph, axis);
      if (!positions) return null;
      names = names.flatMap((name) => positions.map((position) => `${name}${i === 0 ? "=" : ","}${position}`));
    }
    lists.push(names);
  }
  return lists.flat();
}

/** Names the values of each joined domain whose symbols are all collected. */
export function withJoinedValues(graph: Graph): Graph {
  if (graph.domains.every(({ parts, values }) => !parts || values)) return graph;
  const domains = graph.domains.map((domain) =>
    domain.parts && !domain.values ? { ...domain, values: joinedValues(graph, domain.parts) } : domain,
  );
  return { ...graph, domains };
}
