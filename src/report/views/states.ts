import type { Graph, Variable } from "../../ir/graph.js";
import { baseOf, boundaryName } from "../../ir/lookup.js";
import { labelConditions } from "../../runtime/conditions.js";
import { frameCount, sequencesOf } from "../../runtime/dataset.js";
import type { Columns } from "../../runtime/queries/columns.js";
import { bestPathsOf, marginals } from "../../runtime/queries/inference.js";
import { dataPanels, labelPanels } from "./data-panels.js";
import {
  type Fit,
  headOf,
  hiddenValueCount,
  namedValues,
  quickDraws,
  type Reading,
  rankedVariables,
  timeBlock,
} from "./subject.js";
import type { Block, Panel, States } from "./view.js";

const MOST_STACKED = 8;
/** Frames × hidden values. */
export const MOST_MARGINALS = 2e7;

export const numbersOf = (columns: Columns, name: string): Float64Array => columns[name] as Float64Array;

const domainNameOf = ({ name, type }: Variable): string => (type.kind === "discrete" ? type.domain : name);

/** Mixtures are left out, unless there is nothing else. */
export function shownVariables({ program: { model, plan } }: Fit): Variable[] {
  const all = rankedVariables(model, plan);
  const lasting = all.filter(({ name }) => !plan.mixtures.includes(name));
  return lasting.length > 0 ? lasting : all;
}

export function decodedBlocks(fit: Fit, reading: Reading): Block[] {
  const [{ program }, { graph, data }] = [fit, reading];
  const sequences = sequencesOf(data);
  const paths = sequences.map((own) => bestPathsOf(program, own, labelConditions(program.graph, own), 1)[0]);
  const joined = (name: string): Float64Array | undefined => {
    if (!paths[0].values.has(name)) return undefined;
    const values = new Float64Array(frameCount(data));
    for (const [s, path] of paths.entries()) values.set(path.values.get(name) ?? [], sequences[s].start);
    return values;
  };
  const variables = shownVariables(fit);
  const states = variables.map(
    (variable): States => ({
      ...namedValues(graph, domainNameOf(variable)),
      values: joined(variable.name) ?? new Float64Array(0),
      firsts: joined(boundaryName(variable.name)),
    }),
  );
  const strips = variables.flatMap(({ name }, v): Panel[] => [
    { kind: "strip", title: `${name}, as decoded`, states: states[v] },
    ...graph.labels.filter(({ of }) => baseOf(of).name === name).flatMap((label) => labelPanels(reading, label)),
  ]);
  return [timeBlock(data, [...dataPanels(graph, data, states[0]), ...strips])];
}

/** From a query's columns for the values of a discrete variable or stream. */
export function probabilityPanel(
  graph: Graph,
  name: string,
  domain: string,
  row: (column: string, position: number) => Float64Array,
): Panel {
  const named = namedValues(graph, domain);
  const rows = named.names.map((value, position) => row(`${name}.${value}`, position));
  return { kind: rows.length > MOST_STACKED ? "shares" : "stack", title: `Probability of ${name}`, ...named, rows };
}

export function variablePanels(fit: Fit, row: (column: string) => Float64Array): Panel[] {
  return shownVariables(fit).map((own) => probabilityPanel(fit.program.model, own.name, domainNameOf(own), row));
}

export function probabilityBlocks(fit: Fit, reading: Reading): Block[] {
  const { graph } = reading;
  const { data, notes } = headOf(reading.data, Math.ceil(MOST_MARGINALS / hiddenValueCount(graph)));
  const averaged = quickDraws(fit, data);
  const columns = marginals(fit.program, data, "smooth", averaged.draws);
  const boundaries = graph.segments.flatMap(({ name }): Panel[] => {
    const values = numbersOf(columns, boundaryName(name));
    const title = `Probability that a segment of ${name} begins`;
    return values ? [{ kind: "lines", title, lines: [{ name: title, values }] }] : [];
  });
  const panels = [
    ...dataPanels(graph, data).slice(0, 1),
    ...variablePanels(fit, (column) => numbersOf(columns, column)),
    ...boundaries,
  ];
  return [timeBlock(data, panels), ...notes, ...averaged.notes];
}
