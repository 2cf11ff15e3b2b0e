import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { FeatureStatement, Term } from "../../grammar/syntax.js";
import type { FeatureTerm, Graph, Segment, Selector, Summary } from "../../ir/graph.js";
import { baseOf, domainOf } from "../../ir/lookup.js";
import { parametersIn, pickingIn, referencesIn, writtenReference } from "../../ir/walk.js";
import type { Axis } from "../../stdlib/signature.js";
import { CROSS } from "../../stdlib/text-functions.js";
import type { Context } from "../context.js";
import { addParameter } from "../definitions.js";
import { lowerPer } from "../draws/arguments.js";
import { lowerTerm } from "../terms/lower.js";
import { isSymbolData, spelled } from "../terms/spellings.js";
import { constant, constantOf, type Numeric } from "../terms/value.js";
import { lowerSegmentNet } from "./segment-nets.js";
import { lowerSummaries } from "./summaries.js";

interface Entry {
  indicators: Selector[];
  value?: Numeric;
  summaries?: Summary[];
  net?: FeatureTerm["net"];
  /** Of the net's output. */
  shape?: Axis[];
}

function lowerMember(context: Context, term: Term, segment: Segment | undefined): Entry {
  const net = segment?.duration && lowerSegmentNet(context, term, segment.duration.max);
  if (net) return { indicators: [], ...net };
  const summaries = segment?.duration && lowerSummaries(context, term, segment.duration.max);
  if (summaries) return { indicators: [], summaries };
  const value = lowerTerm(context, term);
  if (value.kind === "discrete") return { indicators: [value.selector] };
  const picking = value.shape.length === 0 ? pickingIn(value.expression) : undefined;
  if (picking && segment) {
    fail("bad-feature", "a component that a hidden value picks is a feature of each frame", {
      place: term.span,
      help: "move it out of the segment's block, where it adds up over the segment's frames",
    });
  }
  const hidden = referencesIn([picking?.of ?? value.expression]).find(({ op }) => op === "variable");
  const [stranger] = hidden ? [hidden.name] : parametersIn([value.expression]);
  if (stranger === undefined) return { indicators: [], value };
  return fail("bad-feature", `a feature's number is computed from data alone, and this reads ${quoted(stranger)}`, {
    place: term.span,
    help: "list a discrete variable by itself, in `cross(...)`, or after `per`; it may also pick from a vector, as in `z[s]`",
  });
}

/** Symbols in the data are crossed as they occur there, since their whole product would be mostly empty. */
function lowerEntry(context: Context, term: Term, segment: Segment | undefined): Entry {
  if (term.kind !== "call" || term.callee.text !== CROSS) return lowerMember(context, term, segment);
  const { graph, reporter } = context;
  const refuse = (why: string): never =>
    fail("bad-argument", `\`cross\` ${why}`, { place: term.span, help: "write `cross(word[t-1], word)`" });
  if (term.arguments.length < 2 || term.arguments.some(({ name }) => name))
    refuse("takes two or more values, by position");
  const members = reporter.each(term.arguments, ({ value }) =>
    context.nested(value.span, () => lowerEntry(context, value, segment)),
  );
  const [number, second] = members.filter(({ value, summaries }) => value ?? summaries);
  if (second) refuse("takes one number or array at most; multiply those with `*` or `outer`");
  const all = members.flatMap(({ indicators }) => indicators);
  const inputs = all.filter((selector) => isSymbolData(graph, selector));
  if (inputs.length < 2) return { ...number, indicators: all };
  const { selector } = spelled(graph, { name: CROSS, inputs, settings: {} }, term.span);
  return { ...number, indicators: [...all.filter((other) => !isSymbolData(graph, other)), selector] };
}

function shapeOf(graph: Graph, { indicators, value, summaries = [], shape: output }: Entry): Axis[] {
  const own = output ?? value?.shape ?? summaries.flatMap(({ shape }) => shape);
  return [...indicators.map((selector) => domainOf(graph, selector).name), ...own];
}

function summaryLabel({ name, of }: Summary, position: number): string {
  const inner = of.op === "number" ? of.of : of;
  return `${name}(${inner.op === "stream" ? writtenReference(inner) : inner.op === "constant" ? "" : `#${position + 1}`})`;
}

/** What an entry is called in the names of the weights. */
function labelOf(graph: Graph, { indicators, value, summaries = [], net }: Entry, position: number): string {
  const names = indicators.map((selector) =>
    writtenReference({ ...baseOf(selector), name: domainOf(graph, selector).name }),
  );
  if (net) return [...names, net.name].join(",");
  if (!value) return [...names, ...summaries.map((summary) => summaryLabel(summary, position))].join(",");
  const [{ expression }, number] = [value, constantOf(value)];
  const own =
    expression.op === "stream"
      ? writtenReference(expression)
      : typeof number === "number"
        ? String(number)
        : `#${position + 1}`;
  return [...names, own].join(",");
}

/** Makes the statement's weights, and gives a term for each entry of its list. */
export function lowerFeature(
  context: Context,
  { name, values, per: written }: FeatureStatement,
  segment: Segment | undefined,
): FeatureTerm[] {
  const { graph, reporter } = context;
  const entries = reporter.each(values, (term) => lowerEntry(context, term, segment));
  const per = lowerPer(context, written);
  const isJoined = entries.length > 1;
  if (isJoined) {
    const parts = entries.map((entry, i) => ({ label: labelOf(graph, entry, i), shape: shapeOf(graph, entry) }));
    const labels = parts.map(({ label }) => label);
    for (const [i, part] of parts.entries()) if (labels.indexOf(part.label) < i) part.label += `#${i + 1}`;
    graph.domains.push({ name: name.text, kind: "joined", values: null, parts });
  }
  const weights = `${name.text}.weights`;
  addParameter(graph, {
    name: weights,
    per: per.map(({ domain }) => domain),
    shape: isJoined ? [name.text] : shapeOf(graph, entries[0]),
    constraint: "real",
    span: name.span,
  });
  return entries.map(({ indicators, value = constant(1), summaries, net }, part) => ({
    weights,
    per: per.map(({ selector }) => selector),
    ...(isJoined && { part }),
    indicators,
    value: value.expression,
    ...(summaries && { summaries }),
    ...(net && { net }),
  }));
}
