import type { Graph } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import { frameColumns, isBoundary, marginalColumns, stacked, suffixesOf } from "../../runtime/queries/columns.js";
import type { StreamSpec } from "./parts/rows.js";
import { stringLiteral } from "./source-text.js";

const union = (values: string[]): string => values.map(stringLiteral).join(" | ");
const field = (name: string, type: string): string => `${stringLiteral(name)}: ${type}`;

function typedef(name: string, about: string, fields: string[], more = ""): string {
  const lines = [about, "@typedef {{", ...fields.map((line) => `  ${line},`), `}${more}} ${name}`];
  return `/**\n${lines.map((line) => ` * ${line}`).join("\n")}\n */`;
}

function cellType({ values, isSymbol }: StreamSpec): string {
  if (!values) return "number | null";
  if (isSymbol) return "string | number | null";
  const numbers = values.filter((value) => /^-?(0|[1-9]\d*)$/.test(value));
  return [union(values), ...numbers, "null"].join(" | ");
}

function rowType(streams: StreamSpec[]): string {
  const fieldsOf = (stream: StreamSpec): string[] => (stream.columns ?? []).map((key) => field(key, cellType(stream)));
  const single = new Map(
    streams
      .filter(({ array }) => array === undefined)
      .flatMap((stream) => (stream.columns ?? []).map((key) => [key, field(key, cellType(stream))])),
  );
  const vectors = streams.flatMap((stream) =>
    stream.array === undefined
      ? []
      : ` & ({ ${field(stream.array, "ArrayLike<number | null> | null")} } | { ${fieldsOf(stream).join(", ")} })`,
  );
  const about = "A frame of data, with null for a missing value. `sequence` separates sequences.";
  const sequence = single.has("sequence") ? [] : ["sequence?: string | number"];
  return typedef("Row", about, [...sequence, ...single.values()], vectors.join(""));
}

/** The module's types, as JSDoc. A model's names appear only as escaped string literals. */
export function typesOf(graph: Graph, streams: StreamSpec[]): string {
  const decoded = graph.variables.flatMap(({ name, type }) =>
    type.kind === "discrete" && !isBoundary(graph, name)
      ? field(name, `Array<${union(domainNamed(graph, type.domain).values ?? [])}>`)
      : suffixesOf(graph, type).map((suffix) => field(name + suffix, "Float64Array")),
  );
  // Stacking refuses two columns of one name.
  const columns = stacked([[...frameColumns("", 0, 0), ...marginalColumns(graph, new Map())]]);
  const filtered = Object.keys(columns).filter((name) => name !== "sequence");
  return [
    rowType(streams),
    typedef("Score", "An impossible sequence has -Infinity.", [
      "logLikelihood: number",
      "sequences: Array<{ id: string, logLikelihood: number }>",
    ]),
    typedef("Decoded", "Columns, with an entry for each frame.", ["sequence: string[]", "t: Float64Array", ...decoded]),
    typedef(
      "Filtered",
      "Probabilities, means and variances, given the frames so far.",
      filtered.map((name) => field(name, "number")),
    ),
  ].join("\n\n");
}
