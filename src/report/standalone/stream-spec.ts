import type { Stream } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import { columnNamesOf, fieldOf } from "../../runtime/binding/columns.js";
import { distributionNamed } from "../../stdlib/distributions/index.js";
import type { Support } from "../../stdlib/signature.js";
import type { Lowering } from "./lowering.js";
import type { Bounds, StreamSpec } from "./parts/rows.js";

const LARGEST = 1e150;

const BOUNDS: Partial<Record<Support | Stream["type"]["kind"], Bounds>> = {
  real: { wanted: "a number below 1e150 in size", least: -LARGEST, most: LARGEST },
  int: { wanted: "a whole number", least: -LARGEST, most: LARGEST, isWhole: true },
  positive: { wanted: "a number above 0", least: Number.MIN_VALUE, most: LARGEST },
  nonnegative: { wanted: "a number from 0 up", least: 0, most: LARGEST },
  unit: { wanted: "a number strictly between 0 and 1", least: Number.MIN_VALUE, most: 1 - Number.EPSILON / 2 },
  angle: { wanted: "an angle in radians, from -π to π", least: -Math.PI - 1e-3, most: Math.PI + 1e-3 },
  count: { wanted: "a whole number from 0 up", least: 0, most: LARGEST, isWhole: true },
  binary: { wanted: "0 or 1", least: 0, most: 1, isWhole: true },
};

function boundsOf({ graph }: Lowering, { name, type }: Stream): Bounds[] {
  if (type.kind === "discrete") return [];
  const emission = graph.factors.find(({ target }) => target.op === "stream" && target.name === name);
  const family = emission && distributionNamed(emission.family);
  const emitted = family && BOUNDS[family.support];
  const widened = emitted && family.inflates && emitted.least > 0 ? { ...emitted, allowsZero: true } : emitted;
  return [...new Set([widened, BOUNDS[type.kind]])].filter((bounds) => bounds !== undefined);
}

/** A row has no positions, so a stream that reads columns by position goes by its own name. */
export function streamSpec(lowering: Lowering, stream: Stream): StreamSpec {
  const { name, type, source } = stream;
  const field = fieldOf(lowering.graph, stream);
  const common = { name, width: field.width, bounds: boundsOf(lowering, stream) };
  if ("expression" in source) return { ...common, term: lowering.term(source.expression, () => 0) };
  const given = field.columns?.every((column) => typeof column === "string") ? field.columns : [name];
  const columns = columnNamesOf({ ...field, columns: given }).map(String);
  if (type.kind !== "discrete")
    return { ...common, columns, array: type.shape.length > 0 && given.length === 1 ? given[0] : undefined };
  const { values, kind } = domainNamed(lowering.graph, type.domain);
  return { ...common, columns, values: values ?? [], isSymbol: kind === "symbol" };
}
