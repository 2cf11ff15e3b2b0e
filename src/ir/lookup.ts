import type { Axis } from "../stdlib/signature.js";
import type { Domain, Graph, Parameter, Reference, Selector, Stream, ValueType, Variable } from "./graph.js";

export function named<Item extends { name: string }>(items: Item[], name: string): Item {
  const item = items.find((candidate) => candidate.name === name);
  if (!item) throw new Error(`the graph does not define ${name}`);
  return item;
}

export const domainNamed = (graph: Graph, name: string): Domain => named(graph.domains, name);
export const streamNamed = (graph: Graph, name: string): Stream => named(graph.streams, name);
export const variableNamed = (graph: Graph, name: string): Variable => named(graph.variables, name);
export const parameterNamed = (graph: Graph, name: string): Parameter => named(graph.parameters, name);

export const isDiscrete = ({ type }: Variable): boolean => type.kind === "discrete";

export function typeOf(graph: Graph, { op, name }: Reference): ValueType {
  return (op === "stream" ? streamNamed(graph, name) : variableNamed(graph, name)).type;
}

/** The variable or stream under any maps. */
export function baseOf(selector: Selector): Reference {
  return selector.op === "map" ? baseOf(selector.of) : selector;
}

export function domainOf(graph: Graph, selector: Selector): Domain {
  if (selector.op === "map") return domainNamed(graph, selector.domain);
  const type = typeOf(graph, selector);
  if (type.kind !== "discrete") throw new Error(`${selector.name} is not discrete`);
  return domainNamed(graph, type.domain);
}

export function valuesOf(graph: Graph, selector: Selector): string[] {
  return domainOf(graph, selector).values ?? [];
}

/** A `symbol` whose values are not collected yet counts as 1, so sizes are then lower bounds. */
export function lengthOf(graph: Graph, axis: Axis): number {
  return typeof axis === "number" ? axis : (domainNamed(graph, axis).values?.length ?? 1);
}

export function product(numbers: readonly number[]): number {
  return numbers.reduce((total, factor) => total * factor, 1);
}

export function lengthsOf(graph: Graph, axes: readonly Axis[]): number[] {
  return axes.map((axis) => lengthOf(graph, axis));
}

/** How many numbers a value takes; a discrete one takes its index. */
export function widthOf(graph: Graph, type: ValueType): number {
  return type.kind === "discrete" ? 1 : product(lengthsOf(graph, type.shape));
}

export function axesOf(parameter: Parameter): Axis[] {
  return [...parameter.per, ...parameter.shape];
}

/** The variable that is 1 at the frames where a segment begins. The planner adds it. */
export function boundaryName(segment: string): string {
  return `${segment}.first`;
}

/** A hidden variable at the present frame. */
export function present(name: string): Reference {
  return { op: "variable", name, lag: 0 };
}
