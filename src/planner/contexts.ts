import { fail } from "../diagnostics/trellis-error.js";
import { counted, quoted } from "../diagnostics/wording.js";
import type { ContextUnits, Expression, Factor, Graph, Reference, Selector, Variable } from "../ir/graph.js";
import { domainNamed, lengthOf, valuesOf } from "../ir/lookup.js";
import { type ContextSelector, contextIn, contextName, tyingTable } from "../ir/tying.js";
import { argumentsOf, distinct, selectorsIn, withSelectors } from "../ir/walk.js";
import { chainLayout, discretePart } from "./chain-layout.js";

const MOST_CONTEXTS = 2 ** 23;

export function contextSelectors(factors: Factor[]): Selector[] {
  return distinct(factors.flatMap((factor) => selectorsIn(argumentsOf(factor)))).filter(contextIn);
}

/** The value of a neighbour or a tying, given the labels around a segment and a position in it. */
export function contextReader(
  graph: Graph,
  tables: ContextUnits["tables"],
  { context: { kind, reads }, domain }: ContextSelector,
): (left: number, label: number, right: number, position: number) => number {
  const [table, size] = [tables.get(domain), lengthOf(graph, graph.segments[0].name)];
  if (kind !== "tied" || !table) return kind === "previous" ? (left) => left : (_left, _label, right) => right;
  const depth = reads.length > 0 ? table.length / size ** 3 : 1;
  return (left, label, right, position) => table[((left * size + label) * size + right) * depth + position];
}

/** For each value of the neighbour or tying under a selector, a number that is equal where the selector's value is. */
function classesUnder(graph: Graph, selector: Selector): string[] {
  if (selector.op !== "map" || selector.context) return valuesOf(graph, selector);
  const pairs = new Map(selector.pairs);
  return classesUnder(graph, selector.of).map((value) => pairs.get(value) ?? selector.otherwise ?? "");
}

function numbered(numbers: Map<string, number>, key: string): number {
  if (!numbers.has(key)) numbers.set(key, numbers.size);
  return numbers.get(key) ?? 0;
}

/** Merges the contexts of each label that no factor tells apart. */
function unitsOf(graph: Graph, label: string, selectors: Selector[]): ContextUnits {
  const size = lengthOf(graph, label);
  const tables = new Map(graph.tyings?.map((tying) => [tying.name, tyingTable(graph, tying)]));
  const columns = selectors.flatMap((selector) => {
    const inner = contextIn(selector);
    if (!inner) return [];
    const [read, classes] = [contextReader(graph, tables, inner), classesUnder(graph, selector)];
    const depth = inner.context.kind === "tied" ? (tables.get(inner.domain)?.length ?? 0) / size ** 3 : 1;
    const codes = classes.map((value) => classes.indexOf(value));
    return Array.from({ length: depth }, (_, p) => (l: number, c: number, r: number) => codes[read(l, c, r, p)]);
  });
  const units: ContextUnits = { size, tables, numbers: new Int32Array(size ** 3), examples: [], rightClasses: [] };
  const all = [...Array(size).keys()];
  for (const c of all) {
    // A label's context 0 is the one in which it is its own neighbour.
    const order = [c, ...all.filter((other) => other !== c)];
    const [rights, found, examples] = [new Map<string, number>(), new Map<string, number>(), [] as number[][]];
    units.rightClasses[c] = [];
    for (const r of order) {
      const keys = order.map((l) => columns.map((column) => column(l, c, r)).join());
      units.rightClasses[c][r] = numbered(rights, keys.join(" "));
      order.forEach((l, i) => {
        const number = numbered(found, keys[i]);
        units.numbers[(l * size + c) * size + r] = number;
        examples[number] ??= [l, r];
      });
    }
    units.examples.push(examples);
  }
  return units;
}

/** Makes every context read the variable that numbers it. */
function reading(expression: Expression, variable: Reference): Expression {
  const selector = (node: Selector): Selector => {
    if (node.op !== "map") return node;
    if (!node.context) return { ...node, of: selector(node.of) };
    return { ...node, context: { ...node.context, reads: [...node.context.reads, variable] } };
  };
  return withSelectors(expression, selector);
}

function refuseChainReads(graph: Graph): void {
  const [{ name: label, duration }] = graph.segments;
  const part = discretePart(graph);
  const chains = duration ? [label] : chainLayout(part).carried.map(({ name }) => name);
  const factor = graph.factors.find(
    (own) => (own.features || chains.includes(own.name)) && contextSelectors([own]).length > 0,
  );
  if (!factor) return;
  fail("not-supported", `${quoted(factor.name)} cannot depend on a neighbour or a tie`, {
    place: factor.span,
    help: "neighbours and ties may select what is emitted, and a mixture's weights",
  });
}

/**
 * Works out the contexts of a graph that reads any. The chain engine then follows them with an automaton. For the
 * segment engine they are one more latent of each segment, which the labels decide.
 */
export function withContexts(graph: Graph): Graph {
  const selectors = contextSelectors(graph.factors);
  if (selectors.length === 0) return graph;
  refuseChainReads(graph);
  const [{ name: label, duration, span }] = graph.segments;
  const labels = domainNamed(graph, label).values;
  if (!labels || graph.tyings?.some(({ rules }) => !rules)) return graph;
  if (labels.length ** 3 > MOST_CONTEXTS) {
    fail("too-large", `${quoted(label)} has ${counted(labels.length, "value")}, which is too many for contexts`, {
      place: span,
      help: `the limit is ${Math.floor(Math.cbrt(MOST_CONTEXTS))}`,
    });
  }
  const [contexts, name] = [unitsOf(graph, label, selectors), contextName(label)];
  const length = Math.max(...contexts.examples.map((own) => own.length));
  const values = Array.from({ length }, (_, k) => String(k + 1));
  const planned: Graph = { ...graph, contexts, domains: [...graph.domains, { name, kind: "range", values }] };
  if (!duration) return planned;
  const variable: Variable = { name, scope: "sequence", within: label, type: { kind: "discrete", domain: name }, span };
  const read = ([key, value]: [string, Expression]): [string, Expression] => [
    key,
    reading(value, { op: "variable", name, lag: 0 }),
  ];
  return {
    ...planned,
    variables: graph.variables.flatMap((own) => (own.name === label ? [own, variable] : [own])),
    factors: graph.factors.map((own) => ({
      ...own,
      arguments: Object.fromEntries(Object.entries(own.arguments).map(read)),
    })),
  };
}
