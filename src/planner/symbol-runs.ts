import type { Graph } from "../ir/graph.js";
import { argumentsOf, isEmission, referencesIn } from "../ir/walk.js";
import type { ChainSize } from "./chain-size.js";
import { formOf } from "./factor-form.js";

const MOST_STATES = 64;

/** Over frames at which `streams` keep their values, a chain's step is one matrix, whose powers can skip them. */
export interface SymbolRuns {
  streams: string[];
  nodeCount: number;
  /** One product of a vector and such a matrix costs as much as this many frames of the plain recursion. */
  productCost: number;
}

/** Undefined unless the graph is a small chain that emits symbols, and reads no other data. */
export function symbolRuns(graph: Graph, { jointStates, arcs }: ChainSize): SymbolRuns | undefined {
  const { factors, segments, variables } = graph;
  const isTable = factors.every((factor) => formOf(graph, factor) === "table");
  if (!isTable || segments.length > 0 || variables.some(({ type }) => type.kind !== "discrete")) return undefined;
  if (jointStates < 2 || jointStates > MOST_STATES) return undefined;
  const emissions = factors.filter(isEmission);
  const isSteady = emissions.every(({ frames }) => typeof frames === "object" && frames.from === 0);
  const readsData = factors.some((factor) =>
    referencesIn(argumentsOf(factor)).some(({ op, lag }) => op === "stream" && (lag !== 0 || !isEmission(factor))),
  );
  if (emissions.length === 0 || !isSteady || readsData) return undefined;
  const reads = referencesIn(emissions.flatMap((factor) => [factor.target, ...argumentsOf(factor)]));
  // Both costs are in nanoseconds, roughly.
  const [product, frame] = [200 + 80 * jointStates + 3 * jointStates ** 2, 20 + 8 * jointStates + arcs / 2];
  return {
    streams: [...new Set(reads.filter(({ op }) => op === "stream").map(({ name }) => name))],
    nodeCount: jointStates,
    productCost: Math.ceil(product / frame),
  };
}
