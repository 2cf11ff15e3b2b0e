import type { Stream } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import { columnNamesOf, fieldOf } from "../../runtime/binding/columns.js";
import { demandsOn } from "../../runtime/binding/value-checks.js";
import type { Lowering } from "./lowering.js";
import type { StreamSpec } from "./parts/rows.js";

/** A row has no positions, so a stream that reads columns by position goes by its own name. */
export function streamSpec(lowering: Lowering, stream: Stream): StreamSpec {
  const { name, type, source } = stream;
  const field = fieldOf(lowering.graph, stream);
  const common = { name, width: field.width, bounds: demandsOn(lowering.graph, stream).map(({ bounds }) => bounds) };
  if ("expression" in source) return { ...common, term: lowering.term(source.expression, () => 0) };
  const given = field.columns?.every((column) => typeof column === "string") ? field.columns : [name];
  const columns = columnNamesOf({ ...field, columns: given }).map(String);
  if (type.kind !== "discrete")
    return { ...common, columns, array: type.shape.length > 0 && given.length === 1 ? given[0] : undefined };
  const { values, kind } = domainNamed(lowering.graph, type.domain);
  return { ...common, columns, values: values ?? [], isSymbol: kind === "symbol" };
}
