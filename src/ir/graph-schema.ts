import * as v from "valibot";
import type * as IR from "./graph.js";
import { GRAPH_VERSION } from "./graph.js";

type Schema<Type> = v.GenericSchema<unknown, Type>;
type Fields<Type> = { [Key in keyof Required<Type>]: Schema<Type[Key]> };
type Part<Type, Key extends keyof Type> = NonNullable<Type[Key]>;

/** It takes a schema for each field of the type and no other, so the type checker keeps this file true to the graph. */
const record = <Type>(fields: NoInfer<Fields<Type>>): Schema<Type> => v.object(fields) as unknown as Schema<Type>;

/** The same for the members of a union, by the field that tells them apart. */
function oneOf<Type extends Record<Tag, string>, Tag extends string>(
  tag: Tag,
  members: NoInfer<{ [Member in Type as Member[Tag]]: Fields<Omit<Member, Tag>> }>,
): Schema<Type> {
  const options = Object.entries<v.ObjectEntries>(members as Record<string, v.ObjectEntries>).map(([name, fields]) =>
    v.object({ ...fields, [tag]: literal(name) }),
  );
  return v.variant(tag, options as never) as unknown as Schema<Type>;
}

const { array, literal, nullable, optional, picklist, strictObject, tuple, union } = v;
const [text, number] = [v.string(), v.number()];
const integer = v.pipe(number, v.safeInteger());
const count = v.pipe(integer, v.minValue(0));
const texts = array(text);
const pairs = array(tuple([text, text]));
const axis = union([count, text]);
const shape = array(axis);
const settings = v.record(text, union([number, text, v.boolean()]));
const wholeSettings = v.record(text, count);
const span = record<IR.Graph["span"]>({ file: text, line: count, column: count, length: count });

function nested<Leaf>(leaf: Schema<Leaf>): Schema<IR.Nested<Leaf>> {
  const whole: Schema<IR.Nested<Leaf>> = v.lazy((value) => (Array.isArray(value) ? list : leaf));
  const list = array(whole);
  return whole;
}

const given = <Leaf>(leaf: Schema<Leaf>): Schema<IR.Given<Leaf>> =>
  record<IR.Given<Leaf>>({ value: nested(leaf), span });

const lagged = { name: text, lag: integer };
const references = { variable: lagged, stream: lagged };
const reference = oneOf<IR.Reference, "op">("op", references);

const selector: Schema<IR.Selector> = v.lazy(() => selectors);
const selectors = oneOf<IR.Selector, "op">("op", {
  ...references,
  map: {
    of: selector,
    domain: text,
    pairs,
    otherwise: nullable(text),
    context: optional(
      record<IR.LabelContext>({ kind: picklist(["previous", "next", "number", "tied"]), reads: array(reference) }),
    ),
    span,
  },
});

const expression: Schema<IR.Expression> = v.lazy(() => expressions);
const expressions = oneOf<IR.Expression, "op">("op", {
  ...references,
  constant: { value: nested(number) },
  parameter: { name: text },
  select: { of: expression, by: selector },
  component: { of: expression, index: count },
  number: { of: selector },
  list: { items: array(expression) },
  call: { name: text, arguments: array(expression), span },
});

const type = oneOf<IR.ValueType, "kind">("kind", {
  discrete: { domain: text },
  real: { shape },
  positive: { shape },
  int: { shape },
  audio: { shape },
});

const pattern = oneOf<IR.Pattern, "kind">("kind", {
  all: {},
  band: { reach: count, count: nullable(count) },
  arcs: { arcs: pairs },
});

const domain = record<IR.Domain>({
  name: text,
  kind: picklist(["names", "range", "symbol", "joined"]),
  values: nullable(texts),
  parts: optional(array(record<Part<IR.Domain, "parts">[number]>({ label: text, shape }))),
});

const transform = record<IR.Transform>({ name: text, input: text, settings, learned: v.nullish(array(number)) });
const spelling = record<IR.Spelling>({ name: text, inputs: array(reference), settings: wholeSettings });

const stream = record<IR.Stream>({
  name: text,
  type,
  source: union([
    strictObject({ columns: nullable(array(axis)) }),
    strictObject({ expression }),
    strictObject({ transform }),
    strictObject({ spelling }),
    strictObject({ layer: record<IR.LayerCall>({ net: text, position: count, input: text }) }),
  ]),
  guide: optional(record<Part<IR.Stream, "guide">>({ variance: expression })),
  sampleRate: optional(number),
  span,
});

const layer = record<IR.NetLayer>({ name: text, settings, input: axis, output: axis, weights: texts });

const variable = record<IR.Variable>({
  name: text,
  scope: picklist(["sequence", "frame", "segment"]),
  within: optional(text),
  type,
  span,
});

const segment = record<IR.Segment>({
  name: text,
  within: optional(text),
  duration: optional(record<Part<IR.Segment, "duration">>({ min: count, max: count, censored: v.boolean() })),
  split: optional(
    record<Part<IR.Segment, "split">>({
      cases: array(tuple([text, array(number)])),
      otherwise: array(number),
      search: optional(union([count, literal("exact")])),
    }),
  ),
  span,
});

const label = record<IR.Label>({
  name: text,
  of: selector,
  column: axis,
  format: optional(picklist(["bio", "file", "transcript"])),
  blank: optional(text),
  span,
});

const parameter = record<IR.Parameter>({
  name: text,
  per: texts,
  shape,
  constraint: picklist(["real", "positive", "nonnegative", "probability", "simplex", "covariance"]),
  init: optional(given(number)),
  fixed: optional(given(nullable(number))),
  topology: optional(record<IR.Topology>({ cases: array(tuple([text, pattern])), otherwise: pattern, span })),
  prior: optional(
    record<IR.Prior>({ family: text, arguments: v.record(text, given(number)), scaledBy: optional(text), span }),
  ),
  span,
});

const summary = record<IR.Summary>({
  name: text,
  settings: wholeSettings,
  of: expression,
  isOneHot: optional(literal(true)),
  shape,
});

const feature = record<IR.FeatureTerm>({
  weights: text,
  per: array(selector),
  part: optional(count),
  indicators: array(selector),
  value: expression,
  summaries: optional(array(summary)),
  net: optional(record<Part<IR.FeatureTerm, "net">>({ name: text, labels: array(selector), weights: texts })),
});

const factor = record<IR.Factor>({
  name: text,
  family: text,
  target: oneOf<IR.Factor["target"], "op">("op", { ...references, constant: { value: number } }),
  within: optional(text),
  isDuration: optional(literal(true)),
  when: optional(record<Part<IR.Factor, "when">>({ variable: text, value: count })),
  arguments: v.record(text, expression),
  features: optional(array(feature)),
  frames: union([picklist(["once", "last"]), v.object({ from: count, until: nullable(count) })]),
  span,
});

const rules = array(record<IR.TyingRule>({ sets: v.pipe(array(nullable(texts)), v.length(4)), state: text }));

const tying = record<IR.Tying>({
  name: text,
  label: text,
  position: optional(text),
  roles: array(count),
  rules: nullable(rules),
  questions: optional(array(texts)),
  span,
});

const size = v.pipe(count, v.minValue(1));
const sizes = array(tuple([text, size]));

export const structureSchema = record<IR.Structure>({
  sizes: optional(sizes),
  tying: optional(record<Part<IR.Structure, "tying">>({ name: text, rules: v.pipe(rules, v.nonEmpty()) })),
  lengths: optional(record<Part<IR.Structure, "lengths">>({ variable: text, byLabel: sizes })),
  components: optional(record<Part<IR.Structure, "components">>({ weights: text, counts: array(size) })),
  predictive: optional(texts),
});

const scoring = record<IR.Scoring>({
  latent: optional(picklist(["integrated", "maximised", "mean"])),
  sharing: optional(picklist(["segment", "sequence"])),
  likelihood: optional(picklist(["exact", "modified"])),
  state: optional(picklist(["reset", "passed", "mean"])),
});

const graph = record<IR.Graph>({
  format: literal("trellis-graph"),
  version: literal(GRAPH_VERSION),
  name: text,
  span,
  domains: array(domain),
  streams: array(stream),
  nets: array(record<IR.Net>({ name: text, layers: array(layer), span })),
  variables: array(variable),
  segments: array(segment),
  labels: array(label),
  parameters: array(parameter),
  factors: array(factor),
  schedule: array(record<IR.Stage>({ method: text, options: settings, span })),
  scoring,
  tyings: optional(array(tying)),
  structure: optional(structureSchema),
  contexts: v.exactOptional(v.never()),
});

/** A graph from outside: every field has its type, so that no text stands where a size or an index should. */
export const graphSchema = v.pipe(
  v.unknown(),
  v.rawCheck(({ dataset, addIssue }) => {
    const [issue] = v.safeParse(graph, dataset.value, { abortEarly: true }).issues ?? [];
    if (issue) addIssue({ message: `the factor graph is malformed at ${v.getDotPath(issue) ?? "its root"}` });
  }),
  v.transform((value) => value as IR.Graph),
);
