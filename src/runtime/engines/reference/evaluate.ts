import type { Expression, Graph, Nested, Reference, Selector } from "../../../ir/graph.js";
import { axesOf, lengthsOf, parameterNamed, product, typeOf, valuesOf } from "../../../ir/lookup.js";
import { functionNamed } from "../../../stdlib/functions/index.js";

/** Flat and row-major. */
export interface Tensor {
  shape: number[];
  entries: number[];
}

/** Where an expression's leaves get their values. A discrete value is its index, and NaN is missing. */
export interface Environment {
  graph: Graph;
  parameter(name: string): number[];
  read(reference: Reference): number[];
}

export function range(count: number): number[] {
  const numbers: number[] = [];
  for (let i = 0; i < count; i++) numbers.push(i);
  return numbers;
}

export const total = (numbers: number[]): number => numbers.reduce((sum, term) => sum + term, 0);

function stack(items: Tensor[]): Tensor {
  return { shape: [items.length, ...items[0].shape], entries: items.flatMap(({ entries }) => entries) };
}

function literal(value: Nested): Tensor {
  return Array.isArray(value) ? stack(value.map(literal)) : { shape: [], entries: [value] };
}

function slice({ shape: [, ...shape], entries }: Tensor, position: number): Tensor {
  const size = product(shape);
  const isMissing = Number.isNaN(position);
  return {
    shape,
    entries: isMissing ? new Array(size).fill(Number.NaN) : entries.slice(position * size, (position + 1) * size),
  };
}

function call(graph: Graph, name: string, operands: Tensor[]): Tensor {
  const definition = functionNamed(name);
  const shapes = operands.map((operand) => operand.shape);
  const axes = definition.shape(shapes);
  if (typeof axes === "string") throw new Error(axes);
  const shape = lengthsOf(graph, axes);
  const size = product(shape);
  if (definition.kind !== "array") {
    const [{ entries: a }, { entries: b } = operands[0]] = operands;
    return { shape, entries: range(size).map((i) => definition.value(a[i % a.length], b[i % b.length])) };
  }
  const result = new Float64Array(size);
  definition.forward(
    result,
    operands.map(({ entries }) => new Float64Array(entries)),
    shapes,
  );
  return { shape, entries: [...result] };
}

/** The position of a selector's value in its domain; NaN if what it reads is missing. */
export function choose(selector: Selector, environment: Environment): number {
  if (selector.op !== "map") return environment.read(selector)[0];
  const inner = choose(selector.of, environment);
  if (Number.isNaN(inner)) return inner;
  const from = valuesOf(environment.graph, selector.of)[inner];
  const to = selector.pairs.find(([key]) => key === from)?.[1] ?? selector.otherwise;
  if (to === null) throw new Error(`the map has no entry for ${from}`);
  return valuesOf(environment.graph, selector).indexOf(to);
}

export function evaluate(expression: Expression, environment: Environment): Tensor {
  const { graph } = environment;
  const inner = (part: Expression): Tensor => evaluate(part, environment);
  switch (expression.op) {
    case "constant":
      return literal(expression.value);
    case "parameter":
      return {
        shape: lengthsOf(graph, axesOf(parameterNamed(graph, expression.name))),
        entries: environment.parameter(expression.name),
      };
    case "select":
      return slice(inner(expression.of), choose(expression.by, environment));
    case "component":
      return slice(inner(expression.of), expression.index);
    case "number":
      return literal(Number(valuesOf(graph, expression.of)[choose(expression.of, environment)]));
    case "list":
      return stack(expression.items.map(inner));
    case "call":
      return call(graph, expression.name, expression.arguments.map(inner));
    default: {
      const type = typeOf(graph, expression);
      const shape = type.kind === "discrete" ? [] : lengthsOf(graph, type.shape);
      return { shape, entries: environment.read(expression) };
    }
  }
}
