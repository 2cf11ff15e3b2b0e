import { type Diagnostic, error, type Span } from "../diagnostics/diagnostic.js";
import { counted, listed, quoted } from "../diagnostics/wording.js";
import type { Graph } from "../ir/graph.js";
import { axesOf, lengthsOf, product } from "../ir/lookup.js";
import { sizeOf } from "./chain-layout.js";
import { type ChainSize, cellCountOf } from "./chain-size.js";

// Set so that one frame of the largest model fits in the kernels' scratch memory, and its tables in a few gigabytes.
const MOST_STATES = 2 ** 20;
const MOST_ARCS = 2 ** 23;
const MOST_COMPONENTS = 2 ** 21;
const MOST_TABLE_ENTRIES = 2 ** 25;
const MOST_PARAMETER_ENTRIES = 2 ** 26;
// Planning relates each variable and factor to the others, so its time grows faster than their number.
const MOST_VARIABLES = 128;
const MOST_FACTORS = 2000;

export function countLimitErrors({ variables, factors }: Graph): Diagnostic[] {
  const measures = [
    [variables, MOST_VARIABLES, "hidden variable"],
    [factors, MOST_FACTORS, "factor"],
  ] as const;
  const exceeded = measures.find(([items, most]) => items.length > most);
  if (!exceeded) return [];
  const [items, most, noun] = exceeded;
  const help = `the limit is ${counted(most, noun)}; put numbers of one kind in a vector, such as \`real[40]\``;
  const message = `the model has ${counted(items.length, noun)}, which is too many`;
  return [error("too-large", message, { place: items[most].span, help })];
}

function totalLimitErrors(parameters: { entries: number; span: Span }[]): Diagnostic[] {
  const total = parameters.reduce((sum, { entries }) => sum + entries, 0);
  if (total <= MOST_PARAMETER_ENTRIES) return [];
  const { span: place } = parameters.reduce((a, b) => (b.entries > a.entries ? b : a));
  const help = `the limit is ${counted(MOST_PARAMETER_ENTRIES, "entry", "entries")}; use fewer values, or share parameters`;
  const message = `the parameters have ${counted(total, "entry", "entries")} in all, which is too large`;
  return [error("too-large", message, { place, help })];
}

export function tableLimitErrors(graph: Graph): Diagnostic[] {
  const tables = [
    ...graph.parameters.map((p) => ({ ...p, entries: product(lengthsOf(graph, axesOf(p))) })),
    ...graph.factors.map((factor) => ({ ...factor, entries: cellCountOf(graph, factor) })),
  ];
  const largest = tables.find(({ entries }) => entries > MOST_TABLE_ENTRIES);
  if (!largest) return totalLimitErrors(tables.slice(0, graph.parameters.length));
  const message = `the table for ${quoted(largest.name)} has ${counted(largest.entries, "entry", "entries")}, which is too large`;
  const help = `the limit is ${counted(MOST_TABLE_ENTRIES, "entry", "entries")}; use fewer values, or a shorter \`per\` list`;
  return [error("too-large", message, { place: largest.span, help })];
}

export function chainLimitErrors(graph: Graph, size: ChainSize): Diagnostic[] {
  const measures: [count: number, most: number, noun: string][] = [
    [size.members * size.jointStates, MOST_STATES, "joint state"],
    [size.members * size.arcs, MOST_ARCS, "transition"],
    [size.members * size.components, MOST_COMPONENTS, "mixture component"],
  ];
  const exceeded = measures.find(([count, most]) => count > most);
  if (!exceeded) return [];
  const [count, most, noun] = exceeded;
  const names = listed(graph.variables.map(({ name }) => name));
  const largest = graph.variables.reduce((a, b) => (sizeOf(graph, b) >= sizeOf(graph, a) ? b : a));
  return [
    error("too-large", `the state space of ${names} is too large for memory: it has ${counted(count, noun)}`, {
      place: largest.span,
      help: `the limit is ${counted(most, noun)}; use fewer values, fewer variables, shorter lags or a sparse topology`,
    }),
  ];
}
