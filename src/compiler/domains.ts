import type { Span } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { counted, quoted } from "../diagnostics/wording.js";
import type { Term, TypeSyntax } from "../grammar/syntax.js";
import type { Domain } from "../ir/graph.js";
import { positionIn } from "../ir/resolve/topology.js";
import type { Context } from "./context.js";
import { lowerWhole } from "./terms/lower.js";

const MOST_VALUES = 2 ** 20;

export function literalValue(term: Term): string {
  if (term.kind === "number") return String(term.value);
  if ((term.kind === "name" || term.kind === "string") && term.text !== "") return term.text;
  return fail("bad-value", "expected a value: a word, a number, or some text in double quotes", { place: term.span });
}

/** The position of a value that the text spells at `span`. The use is noted for editors, even if it is a misspelling. */
export function writtenPosition(context: Context, domain: Domain, value: string, span: Span): number {
  context.valueUses.push({ domain, value, span });
  return positionIn(domain, value, span);
}

/** The value of the domain that a term spells. Those of a `symbol` cannot be checked before there is data. */
export function valueIn(context: Context, term: Term, domain: Domain): string {
  const isLiteral = term.kind === "string" || (term.kind === "name" && !context.names.declarations.has(term.text));
  const isComputed = domain.kind === "range" && !isLiteral;
  const value = isComputed
    ? String(lowerWhole(context, term, `a value of ${quoted(domain.name)}`))
    : literalValue(term);
  if (domain.values) writtenPosition(context, domain, value, term.span);
  return value;
}

export function knownValues({ name, values }: Domain, place: Span): string[] {
  return (
    values ??
    fail("unknown-value", `the values of ${quoted(name)} are not known until there is data`, {
      place,
      help: "list them in its type, as `{a, b}`, in place of `symbol`",
    })
  );
}

function rangeValues(context: Context, name: string, type: Extract<TypeSyntax, { kind: "range" }>): string[] {
  const [from, to] = context.reporter.each([type.from, type.to], (end) =>
    lowerWhole(context, end, "the end of a range"),
  );
  const [length, place] = [to - from + 1, type.span];
  if (length < 1)
    fail("out-of-range", `the range ${from}..${to} is empty`, { place, help: "write the smaller end first" });
  if (length > MOST_VALUES) {
    fail("too-large", `${quoted(name)} has ${counted(length, "value")}, which is too large for memory`, {
      place,
      help: `the limit is ${counted(MOST_VALUES, "value")}`,
    });
  }
  return Array.from({ length }, (_, i) => String(from + i));
}

function listedValues(terms: Term[], place: Span): string[] {
  if (terms.length === 0) fail("bad-type", "this type has no values", { place, help: "list them: `{a, b}`" });
  const values = new Set<string>();
  for (const term of terms) {
    const value = literalValue(term);
    if (values.has(value))
      fail("duplicate", `${quoted(value)} is listed twice`, { place: term.span, help: "remove one" });
    values.add(value);
  }
  return [...values];
}

/** Undefined for a type that is not discrete. */
export function domainFor(context: Context, name: string, type: TypeSyntax): Domain | undefined {
  if (type.kind === "range") return { name, kind: "range", values: rangeValues(context, name, type) };
  if (type.kind === "values") return { name, kind: "names", values: listedValues(type.values, type.span) };
  if (type.name.text !== "symbol") return undefined;
  if (type.sizes.length === 0) return { name, kind: "symbol", values: null };
  return fail("bad-type", "`symbol` takes no size", {
    place: type.span,
    help: "its values are collected from the data",
  });
}
