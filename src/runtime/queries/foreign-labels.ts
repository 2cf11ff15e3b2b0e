import { isMissingWord } from "../../data/missing.js";
import type { Table } from "../../data/table.js";
import type { Domain, Graph, Label, Variable } from "../../ir/graph.js";
import { boundaryName, domainNamed, domainOf } from "../../ir/lookup.js";
import type { Binding } from "../binding/bind.js";
import { positionsOf } from "../binding/columns.js";
import { areTags } from "../metrics/spans.js";
import { isOfSegment, sourcesOf } from "../search/given.js";

/** A column whose labels are no values of the model's. It is read as the labels of a segment that stands in for them. */
export interface Foreign extends Pick<Label, "name" | "column" | "format"> {
  kind: Domain["kind"];
  /** The model's segment that takes its boundaries from here. */
  bounds?: string;
}

/** By frame: a position in `names`, and 1 where a segment begins. NaN is unknown. */
export interface ForeignLabels {
  column: Label["column"];
  names: string[];
  values: Float64Array;
  firsts: Float64Array;
}

/** No name of a model's has a space. */
const standInFor = ({ name }: Foreign): string => `${name} `;

function namesFile({ readFile }: Table, cell: string): boolean {
  if (/.\.lab$/i.test(cell)) return true;
  try {
    return /[\\/]|\.[a-z]/i.test(cell) && Boolean(readFile?.(cell));
  } catch {
    return false;
  }
}

/** The column that `against` names. Where the model does not say what its cells hold, they do. */
export function referenceColumn(graph: Graph, [table]: Table[], against: string): Foreign {
  const isPosition = /^[1-9]\d*$/.test(against) && !table.header.includes(against);
  const column = isPosition ? Number(against) : against;
  const texts = positionsOf(table, { name: against, columns: [column], width: 1 });
  const cells = table.read({ numbers: [], texts }, false).texts[0].words.filter((cell) => !isMissingWord(cell));
  const guessed = namesFile(table, cells[0] ?? "") ? "file" : areTags(cells) ? "bio" : undefined;
  const format = graph.labels.find((label) => label.column === column)?.format ?? guessed;
  return { name: against, column, format, kind: cells.some((cell) => Number.isNaN(Number(cell))) ? "symbol" : "range" };
}

/**
 * Binds `labels` and a `reference`. A segment's label whose boundaries alone are `given` need not be among the
 * segment's values, unless it is also to be `compared`.
 */
export function bindWithForeign(
  graph: Graph,
  wanted: { labels: Label[]; given: string[]; isCompared?: boolean; reference?: Foreign },
  bind: (graph: Graph, labels: Label[]) => Binding,
): Binding & { reference?: ForeignLabels } {
  const { labels, given, isCompared, reference } = wanted;
  const segment = graph.segments[0]?.name;
  const isBounded = segment !== undefined && given.includes(boundaryName(segment));
  const own = labels.filter((label) => isOfSegment(graph, label));
  const isForeign = ({ name, of, format }: Label): boolean =>
    of.op !== "map" && format !== "transcript" && !given.includes(name) && domainOf(graph, of).values !== null;
  const bounding = isBounded && !isCompared && own.length === 1 ? own.filter(isForeign) : [];
  const foreign = bounding.map(
    (label): Foreign => ({ ...label, name: `${segment}'s`, kind: domainOf(graph, label.of).kind, bounds: segment }),
  );
  const lends = isBounded && sourcesOf(graph, boundaryName(segment)).length === 0;
  if (reference) foreign.push({ ...reference, bounds: lends ? segment : undefined });
  if (foreign.length === 0) return bind(graph, labels);

  const { span } = graph;
  const standIns = foreign.map(standInFor);
  const domains = foreign.map(({ kind }, i): Domain => ({ name: standIns[i], kind, values: null }));
  const variables = standIns.map(
    (name): Variable => ({ name, scope: "segment", type: { kind: "discrete", domain: name }, span }),
  );
  const bound = bind(
    { ...graph, domains: [...graph.domains, ...domains], variables: [...graph.variables, ...variables] },
    [
      ...labels.filter((label) => !bounding.includes(label)),
      ...foreign.map(({ column, format }, i): Label => {
        return { name: standIns[i], of: { op: "variable", name: standIns[i], lag: 0 }, column, format, span };
      }),
    ],
  );
  const read = foreign.map(({ column, bounds }, i): ForeignLabels => {
    const [values, firsts] = [standIns[i], boundaryName(standIns[i])].map((name) => bound.data.labels.get(name));
    if (bounds && firsts) bound.data.labels.set(boundaryName(bounds), firsts);
    const [names, none] = [domainNamed(bound.graph, standIns[i]).values ?? [], new Float64Array(0)];
    return { column, names, values: values ?? none, firsts: firsts ?? none };
  });
  return {
    ...bound,
    graph: { ...bound.graph, domains: bound.graph.domains.slice(0, graph.domains.length), variables: graph.variables },
    reference: reference && read.at(-1),
  };
}
