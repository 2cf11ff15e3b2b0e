import type { Table } from "../data/table.js";
import { listed, quoted } from "../diagnostics/wording.js";
import type { Graph, Label, Variable } from "../ir/graph.js";
import { boundaryName } from "../ir/lookup.js";
import { hasColumn } from "../runtime/binding/column-names.js";
import { sourcesOf } from "../runtime/search/given.js";
import { OptionError } from "./option-error.js";

/** The labels to read for the names that are given. With `hasReference`, boundaries need no column of the model's. */
export function labelsNamed(graph: Graph, given: string[] = [], hasReference = false): Label[] {
  const boundaries = graph.segments.map(({ name }) => boundaryName(name));
  const known = [...graph.labels.map(({ name }) => name), ...boundaries].filter(
    (name) => sourcesOf(graph, name).length > 0 || (hasReference && name === boundaries[0]),
  );
  const stranger = given.find((name) => !known.includes(name));
  if (stranger === undefined)
    return graph.labels.filter((label) => given.some((name) => sourcesOf(graph, name).includes(label)));
  throw new OptionError(
    "given",
    `must name a hidden variable with a \`from\` column, not ${quoted(stranger)}; ${known.length > 0 ? `there is ${listed(known)}` : "the model has none"}`,
  );
}

/** The labels for which any of the tables has a column. */
export function labelsPresent({ labels }: Graph, tables: Table[]): Label[] {
  const isIn = (table: Table, { column }: Label): boolean =>
    hasColumn(table, column) || (table.unnamedLabels !== undefined && labels.length === 1);
  return labels.filter((label) => tables.some((table) => isIn(table, label)));
}

export function discreteVariableNamed({ variables }: Graph, name: string): Variable {
  const discrete = variables.filter(({ type }) => type.kind === "discrete");
  const found = discrete.find((variable) => variable.name === name);
  if (found) return found;
  const known = discrete.length > 0 ? `there is ${listed(discrete.map((own) => own.name))}` : "the model has none";
  throw new OptionError("variable", `must name a discrete hidden variable, not ${quoted(name)}; ${known}`);
}
