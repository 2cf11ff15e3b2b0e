import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Call, MapLiteral, Term } from "../../grammar/syntax.js";
import type { Domain, Reference, Selector, Tying, TyingRule } from "../../ir/graph.js";
import { domainNamed, variableNamed } from "../../ir/lookup.js";
import { ROLE } from "../../ir/tying.js";
import type { Context } from "../context.js";
import { literalValue, valueIn } from "../domains.js";
import { lowerDiscrete } from "../terms/lower.js";
import { type Discrete, extentAbove } from "../terms/value.js";

export const NEXT = "next";
export const TIE = "tie";
const EXAMPLE = "write `let s = tie(previous(p), p, next(p), part)`";

/** The lags that were written `previous(p)`. Where lags count frames, only those mean the segment before. */
const writtenAsPrevious = new WeakSet<Reference>();

export function notePrevious(reference: Reference): void {
  writtenAsPrevious.add(reference);
}

function neighbour(kind: "previous" | "next", { name }: Reference, span: Span): Selector {
  const of: Reference = { op: "variable", name, lag: 0 };
  return { op: "map", of, domain: name, pairs: [], otherwise: null, context: { kind, reads: [] }, span };
}

/** For a place where lags count frames: `previous(p)` becomes the neighbour of the frame's segment. */
export function withNeighbours(selector: Selector, span: Span): Selector {
  if (selector.op === "map")
    return selector.context ? selector : { ...selector, of: withNeighbours(selector.of, span) };
  return writtenAsPrevious.has(selector) && selector.lag === 1 ? neighbour("previous", selector, span) : selector;
}

function isLabel({ graph }: Context, read: Selector): read is Reference {
  if (read.op !== "variable" || read.lag !== 0) return false;
  const { scope, within } = variableNamed(graph, read.name);
  return scope === "segment" && within === undefined;
}

export function lowerNext(context: Context, call: Call, term: Term): Discrete {
  const value = lowerDiscrete(context, term, quoted(NEXT));
  if (isLabel(context, value.selector)) return { ...value, selector: neighbour("next", value.selector, call.span) };
  return fail("type-mismatch", `${quoted(NEXT)} takes a segment's label, and this is not one`, {
    place: term.span,
    help: "write `next(p)` for a `segment p`, or `map(next(p), {...})` for a class of it",
  });
}

function roleOf(context: Context, selector: Selector, place: Span): number {
  const kind = selector.op === "map" ? selector.context?.kind : undefined;
  if (kind === "previous" || kind === "next") return ROLE[kind];
  if (selector.op === "variable" && selector.lag === 0) {
    const { scope, within } = variableNamed(context.graph, selector.name);
    if (scope === "segment" && within === undefined) return ROLE.label;
    if (within !== undefined && scope !== "sequence") return ROLE.position;
  }
  return fail("bad-argument", "`tie` takes a segment's label, its neighbours, and one chain or `Split` in its block", {
    place,
    help: EXAMPLE,
  });
}

function setOf(context: Context, term: Term, domain: Domain): string[] | null {
  if (term.kind === "blank") return null;
  return (term.kind === "list" ? term.items : [term]).map((item) => valueIn(context, item, domain));
}

function lowerRules(context: Context, table: MapLiteral, roles: number[], domains: Domain[]): TyingRule[] {
  if (table.entries.length === 0) fail("incomplete-map", "there is no entry for any value", { place: table.span });
  return context.reporter.each(table.entries, ({ key, value }) => {
    const sets: TyingRule["sets"] = [null, null, null, null];
    if (key.kind === "list" && key.items.length === roles.length) {
      for (const [i, item] of key.items.entries()) sets[roles[i]] = setOf(context, item, domains[i]);
    } else if (key.kind !== "blank") {
      fail("bad-argument", `this needs a list of ${roles.length}, with an entry for each argument of \`tie\``, {
        place: key.span,
        help: "each is a value, a list of values, or `_` for any",
      });
    }
    return { sets, state: literalValue(value) };
  });
}

function lowerQuestions(context: Context, term: Term, labels: Domain): string[][] {
  if (term.kind === "list" && term.items.length > 0)
    return term.items.map((item) => setOf(context, item, labels) ?? []);
  return fail("bad-argument", "`questions` is a list of sets of labels", {
    place: term.span,
    help: "write `questions: [[m, n], [s, z]]`",
  });
}

/** `name` is that of the `let` which the tying defines. */
export function lowerTie(context: Context, call: Call, name?: string): Discrete {
  const { graph } = context;
  const { span } = call;
  if (name === undefined) fail("bad-argument", "`tie` needs a `let` of its own", { place: span, help: EXAMPLE });
  const named = call.arguments.filter((argument) => argument.name);
  const stray = named.find((argument, i) => i > 0 || argument.name?.text !== "questions");
  if (stray) fail("bad-argument", "`tie` names one argument, `questions`", { place: stray.name?.span });
  const terms = call.arguments.flatMap((argument) => (argument.name ? [] : argument.value));
  const last = terms.at(-1);
  const table = last?.kind === "map" ? last : undefined;
  const inputs = (table ? terms.slice(0, -1) : terms).map((term) => {
    const value = lowerDiscrete(context, term, quoted(TIE));
    const selector = withNeighbours(value.selector, term.span);
    return { ...value, selector, role: roleOf(context, selector, term.span) };
  });
  const roles = inputs.map(({ role }) => role);
  const [label, position] = [ROLE.label, ROLE.position].map((role) => inputs[roles.indexOf(role)]?.domain);
  if (label === undefined || new Set(roles).size < roles.length)
    fail("bad-argument", "`tie` needs the segment's label, and takes nothing twice", { place: span, help: EXAMPLE });
  const domains = inputs.map(({ domain }) => domainNamed(graph, domain));
  const rules = table ? lowerRules(context, table, roles, domains) : null;
  const tying: Tying = { name, label, ...(position && { position }), roles, rules, span };
  if (named[0]) tying.questions = lowerQuestions(context, named[0].value, domainNamed(graph, label));
  graph.tyings = [...(graph.tyings ?? []), tying];
  graph.domains.push({ name, kind: "names", values: rules && [...new Set(rules.map(({ state }) => state))] });
  const present = (variable: string): Reference => ({ op: "variable", name: variable, lag: 0 });
  const tied = { kind: "tied" as const, reads: position ? [present(position)] : [] };
  const selector: Selector = { op: "map", of: present(label), domain: name, pairs: [], otherwise: null, span };
  return { kind: "discrete", selector: { ...selector, context: tied }, domain: name, ...extentAbove(inputs, span) };
}
