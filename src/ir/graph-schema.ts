import * as v from "valibot";
import { GRAPH_VERSION, type Graph } from "./graph.js";

type Schema = v.GenericSchema;

const { array, literal, nullable, object, optional, picklist, tuple, union } = v;
const [text, number] = [v.string(), v.number()];
const integer = v.pipe(number, v.safeInteger());
const count = v.pipe(integer, v.minValue(0));
const texts = array(text);
const pairs = array(tuple([text, text]));
const axis = union([count, text]);
const span = object({ file: text, line: count, column: count, length: count });
const settings = v.record(text, union([number, text, v.boolean()]));

function nested(leaf: Schema): Schema {
  const whole: Schema = v.lazy((value) => (Array.isArray(value) ? list : leaf));
  const list = array(whole);
  return whole;
}

const given = (leaf: Schema = number): Schema => object({ value: nested(leaf), span });
const reference = object({ op: picklist(["variable", "stream"]), name: text, lag: integer });
const selector: Schema = v.lazy(() => selectors);
const selectors = v.variant("op", [
  reference,
  object({
    op: literal("map"),
    of: selector,
    domain: text,
    pairs,
    otherwise: nullable(text),
    context: optional(object({ kind: picklist(["previous", "next", "number", "tied"]), reads: array(reference) })),
    span,
  }),
]);
const expression: Schema = v.lazy(() => expressions);
const constant = object({ op: literal("constant"), value: nested(number) });
const expressions = v.variant("op", [
  reference,
  constant,
  object({ op: literal("parameter"), name: text }),
  object({ op: literal("select"), of: expression, by: selector }),
  object({ op: literal("component"), of: expression, index: count }),
  object({ op: literal("number"), of: selector }),
  object({ op: literal("list"), items: array(expression) }),
  object({ op: literal("call"), name: text, arguments: array(expression), span }),
]);
const type = v.variant("kind", [
  object({ kind: literal("discrete"), domain: text }),
  object({ kind: picklist(["real", "positive", "int", "audio"]), shape: array(axis) }),
]);
const pattern = v.variant("kind", [
  object({ kind: literal("all") }),
  object({ kind: literal("band"), reach: count, count: nullable(count) }),
  object({ kind: literal("arcs"), arcs: pairs }),
]);
const rules = array(object({ sets: array(nullable(texts)), state: text }));

const domain = object({
  name: text,
  kind: picklist(["names", "range", "symbol", "joined"]),
  values: nullable(texts),
  parts: optional(array(object({ label: text, shape: array(axis) }))),
});
const stream = object({
  name: text,
  type,
  source: union([
    v.strictObject({ columns: nullable(array(axis)) }),
    v.strictObject({ expression }),
    v.strictObject({ transform: object({ name: text, input: text, settings, learned: v.nullish(array(number)) }) }),
    v.strictObject({ spelling: object({ name: text, inputs: array(reference), settings }) }),
    v.strictObject({ layer: object({ net: text, position: count, input: text }) }),
  ]),
  guide: v.exactOptional(v.never()),
  sampleRate: optional(number),
  span,
});
const segment = object({
  name: text,
  within: optional(text),
  duration: optional(object({ min: count, max: count, censored: v.boolean() })),
  split: optional(
    object({
      cases: array(tuple([text, array(number)])),
      otherwise: array(number),
      search: optional(union([count, literal("exact")])),
    }),
  ),
  span,
});
const parameter = object({
  name: text,
  per: texts,
  shape: array(axis),
  constraint: picklist(["real", "positive", "nonnegative", "probability", "simplex", "covariance"]),
  init: optional(given()),
  fixed: optional(given(nullable(number))),
  topology: optional(object({ cases: array(tuple([text, pattern])), otherwise: pattern, span })),
  prior: optional(object({ family: text, arguments: v.record(text, given()), scaledBy: optional(text), span })),
  span,
});
const factor = object({
  name: text,
  family: text,
  target: union([reference, constant]),
  within: optional(text),
  isDuration: optional(literal(true)),
  when: optional(object({ variable: text, value: count })),
  arguments: v.record(text, expression),
  features: v.exactOptional(v.never()),
  frames: union([picklist(["once", "last"]), object({ from: count, until: nullable(count) })]),
  span,
});
const layer = object({ name: text, settings, input: axis, output: axis, weights: texts });
const scope = picklist(["sequence", "frame", "segment"]);

const graph = object({
  format: literal("trellis-graph"),
  version: literal(GRAPH_VERSION),
  name: text,
  span,
  domains: array(domain),
  streams: array(stream),
  nets: array(object({ name: text, layers: array(layer), span })),
  variables: array(object({ name: text, scope, within: optional(text), type, span })),
  segments: array(segment),
  labels: array(
    object({ name: text, of: selector, column: axis, format: optional(text), blank: optional(text), span }),
  ),
  parameters: array(parameter),
  factors: array(factor),
  schedule: array(object({ method: text, options: settings, span })),
  scoring: v.record(text, optional(text)),
  tyings: optional(
    array(object({ name: text, label: text, position: optional(text), roles: array(count), rules: nullable(rules) })),
  ),
  structure: v.exactOptional(v.never()),
  contexts: v.exactOptional(v.never()),
});

/**
 * A graph from another process: every field has its type, so that no text stands where a size or an index should.
 * It admits nothing that cannot run on shards, such as features, guides and the results of a search.
 */
export const graphSchema = v.pipe(
  v.unknown(),
  v.rawCheck(({ dataset, addIssue }) => {
    const [issue] = v.safeParse(graph, dataset.value, { abortEarly: true }).issues ?? [];
    if (issue) addIssue({ message: `the factor graph is malformed at ${v.getDotPath(issue) ?? "its root"}` });
  }),
  v.transform((value) => value as Graph),
);
