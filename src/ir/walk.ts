import type { Expression, Factor, Reference, Selector, Stream } from "./graph.js";
import { baseOf } from "./lookup.js";
import { basesOf } from "./tying.js";

export function childrenOf(expression: Expression): Expression[] {
  switch (expression.op) {
    case "select":
    case "component":
      return [expression.of];
    case "list":
      return expression.items;
    case "call":
      return expression.arguments;
    default:
      return [];
  }
}

export function withChildren(expression: Expression, change: (child: Expression) => Expression): Expression {
  switch (expression.op) {
    case "select":
    case "component":
      return { ...expression, of: change(expression.of) };
    case "list":
      return { ...expression, items: expression.items.map(change) };
    case "call":
      return { ...expression, arguments: expression.arguments.map(change) };
    default:
      return expression;
  }
}

/** The expression with each of its selectors changed. */
export function withSelectors(expression: Expression, change: (selector: Selector) => Selector): Expression {
  const inner = withChildren(expression, (child) => withSelectors(child, change));
  if (inner.op === "select") return { ...inner, by: change(inner.by) };
  return inner.op === "number" ? { ...inner, of: change(inner.of) } : inner;
}

/** The selector with a change to the reference under its maps. */
export function withBase(selector: Selector, change: (read: Reference) => Reference): Selector {
  return selector.op === "map" ? { ...selector, of: withBase(selector.of, change) } : change(selector);
}

/** The expression with each of its references changed, those in selectors too. */
export function withReferences(expression: Expression, change: (read: Reference) => Reference): Expression {
  const numeric = (node: Expression): Expression => (isReference(node) ? change(node) : withChildren(node, numeric));
  return withSelectors(numeric(expression), (selector) => withBase(selector, change));
}

/** The expression and all numeric expressions inside it, parents first. */
export function nodesOf(expression: Expression, found: Expression[] = []): Expression[] {
  found.push(expression);
  for (const child of childrenOf(expression)) nodesOf(child, found);
  return found;
}

/** Equal for two expressions, selectors or sources that compute the same thing in the same way. */
export function keyOf(node: Expression | Selector | Stream["source"]): string {
  return JSON.stringify(node, (key, value) => (key === "span" ? undefined : value));
}

export function distinct<Node extends Expression | Selector>(nodes: Node[]): Node[] {
  return [...new Map(nodes.map((node) => [keyOf(node), node])).values()];
}

export function isReference(node: Expression | Selector): node is Reference {
  return node.op === "variable" || node.op === "stream";
}

/** The discrete values that the expressions depend on. */
export function selectorsIn(expressions: Expression[]): Selector[] {
  const nodes = expressions.flatMap((expression) => nodesOf(expression));
  return distinct(nodes.flatMap((node) => (node.op === "select" ? [node.by] : node.op === "number" ? [node.of] : [])));
}

/** The numeric streams and continuous variables that the expressions read. */
export function inputsIn(expressions: Expression[]): Reference[] {
  return distinct(expressions.flatMap((expression) => nodesOf(expression).filter(isReference)));
}

export function referencesIn(expressions: Expression[]): Reference[] {
  return distinct([...inputsIn(expressions), ...selectorsIn(expressions).flatMap(basesOf)]);
}

export function parametersIn(expressions: Expression[]): string[] {
  const nodes = expressions.flatMap((expression) => nodesOf(expression));
  return [...new Set(nodes.flatMap((node) => (node.op === "parameter" ? [node.name] : [])))];
}

/** The parameter, if the expression is nothing but a slice of one. */
export function slicedParameter(expression: Expression): string | undefined {
  if (expression.op === "select" || expression.op === "component") return slicedParameter(expression.of);
  return expression.op === "parameter" ? expression.name : undefined;
}

/** All that a factor reads besides its target. */
export function argumentsOf({ arguments: given, features = [], target }: Factor): Expression[] {
  const isOther = (selector: Selector): boolean => keyOf(baseOf(selector)) !== keyOf(target);
  return [
    ...Object.values(given),
    ...features.flatMap(({ weights, per, indicators, value, summaries = [], net }): Expression[] => [
      ...[weights, ...(net?.weights ?? [])].map((name): Expression => ({ op: "parameter", name })),
      ...[...per, ...indicators, ...(net?.labels ?? [])]
        .filter(isOther)
        .map((of): Expression => ({ op: "number", of })),
      value,
      ...summaries.map(({ of }) => of),
    ]),
  ];
}

export const expressionsOf = (factor: Factor): Expression[] => [factor.target, ...argumentsOf(factor)];

/** For a feature's value such as `z[phone]`: the vector, and the hidden value that picks from it. */
export function pickingIn(value: Expression): { of: Expression; by: Selector } | undefined {
  return value.op === "select" && baseOf(value.by).op === "variable" ? value : undefined;
}

export function parametersOf(factor: Factor): string[] {
  return parametersIn(argumentsOf(factor));
}

export function isEmission(factor: Factor): boolean {
  return factor.target.op === "stream";
}

export function writtenReference({ name, lag }: Reference): string {
  return lag === 0 ? name : `${name}[t${lag > 0 ? "-" : "+"}${Math.abs(lag)}]`;
}
