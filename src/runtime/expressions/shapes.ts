import { fail } from "../../diagnostics/trellis-error.js";
import type { Expression, Graph, Nested } from "../../ir/graph.js";
import { axesOf, lengthsOf, parameterNamed, typeOf } from "../../ir/lookup.js";
import { functionNamed } from "../../stdlib/functions/index.js";

function shapeOfValue(value: Nested): number[] {
  return Array.isArray(value) ? [value.length, ...shapeOfValue(value[0])] : [];
}

export function flattenValue(value: Nested, entries: number[] = []): number[] {
  if (Array.isArray(value)) for (const item of value) flattenValue(item, entries);
  else entries.push(value);
  return entries;
}

export function shapeOf(graph: Graph, expression: Expression): number[] {
  switch (expression.op) {
    case "constant":
      return shapeOfValue(expression.value);
    case "parameter":
      return lengthsOf(graph, axesOf(parameterNamed(graph, expression.name)));
    case "select":
    case "component":
      return shapeOf(graph, expression.of).slice(1);
    case "number":
      return [];
    case "list":
      return [expression.items.length, ...shapeOf(graph, expression.items[0])];
    case "call": {
      const shape = functionNamed(expression.name).shape(expression.arguments.map((item) => shapeOf(graph, item)));
      return typeof shape === "string"
        ? fail("shape-mismatch", shape, { place: expression.span })
        : lengthsOf(graph, shape);
    }
    default: {
      const type = typeOf(graph, expression);
      return type.kind === "discrete" ? [] : lengthsOf(graph, type.shape);
    }
  }
}
