import type { Factor, Graph, Pattern } from "../ir/graph.js";
import { parameterNamed, product, typeOf, valuesOf, variableNamed, widthOf } from "../ir/lookup.js";
import { argumentsOf, selectorsIn, slicedParameter } from "../ir/walk.js";
import { type CarriedVariable, type ChainLayout, hiddenReferences, liveAfter, sizeOf } from "./chain-layout.js";
import { formOf } from "./factor-form.js";

/** Upper bounds, for one member of the bank at one frame. */
export interface ChainSize {
  members: number;
  jointStates: number;
  arcs: number;
  /** Joint states times mixture components, over all emission groups. */
  components: number;
  /** Roughly, the arithmetic of an E-step. */
  operations: number;
}

/** The combinations of discrete values that a factor's arguments can take. */
export function cellCountOf(graph: Graph, factor: Factor): number {
  const selectors = factor.features ? hiddenReferences(factor) : selectorsIn(argumentsOf(factor));
  return product(selectors.map((selector) => Math.max(1, valuesOf(graph, selector).length)));
}

function shareAllowed(pattern: Pattern, size: number): number {
  if (pattern.kind === "all") return 1;
  if (pattern.kind === "arcs") return Math.min(1, pattern.arcs.length / size ** 2);
  const count = pattern.count ?? size;
  const reach = Math.min(pattern.reach, count - 1);
  return ((reach + 1) * count - (reach * (reach + 1)) / 2) / size ** 2;
}

/** The share of a variable's transitions that its topology allows. */
function density(graph: Graph, { name, factors }: CarriedVariable): number {
  const probs = graph.factors[factors[factors.length - 1]].arguments.probs;
  const parameter = probs && slicedParameter(probs);
  const topology = parameter ? parameterNamed(graph, parameter).topology : undefined;
  if (!topology) return 1;
  const size = sizeOf(graph, variableNamed(graph, name));
  return Math.max(
    ...[topology.otherwise, ...topology.cases.map(([, pattern]) => pattern)].map((p) => shareAllowed(p, size)),
  );
}

function operationsOfCell(graph: Graph, factor: Factor): number {
  const width = factor.target.op === "constant" ? 1 : widthOf(graph, typeOf(graph, factor.target));
  const form = formOf(graph, factor);
  if (factor.features) return 4 * factor.features.length;
  return form === "pointwise" ? 400 * width : form === "regression" ? 4 * (width + 4) ** 2 : 9 * width;
}

export function chainSize(graph: Graph, layout: ChainLayout): ChainSize {
  const size = (name: string): number => sizeOf(graph, variableNamed(graph, name));
  const combinations = (drawn: number): number => product(liveAfter(graph, layout, drawn).map(([name]) => size(name)));
  const jointStates = combinations(layout.carried.length);
  let [arcs, components, operations] = [0, 0, 40 * jointStates];
  layout.carried.forEach((variable, drawn) => {
    const own = Math.round(combinations(drawn) * size(variable.name) * density(graph, variable));
    const varies = variable.factors.some((index) => formOf(graph, graph.factors[index]) === "pointwise");
    arcs += own;
    operations += (varies ? 400 : 6) * own;
  });
  for (const { factors, mixtures } of layout.groups) {
    const reads = factors.flatMap((index) => hiddenReferences(graph.factors[index]));
    const held = reads.filter(({ name }) => layout.carried.some((variable) => variable.name === name));
    const rows = product([...new Map(held.map(({ name, lag }) => [`${lag} ${name}`, size(name)])).values()]);
    const slots = rows * product(mixtures.map(size));
    components += slots;
    operations += slots * factors.reduce((total, index) => total + operationsOfCell(graph, graph.factors[index]), 10);
  }
  return { members: product(layout.latents.map(size)), jointStates, arcs, components, operations };
}
