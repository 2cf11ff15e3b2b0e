import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Term } from "../../grammar/syntax.js";
import type { Nested } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import { describeShape } from "../../stdlib/functions/function.js";
import type { Context } from "../context.js";
import { valueNamed } from "../definitions.js";
import { abandon } from "../reporter.js";
import { applyFunction, applyOperator, lowerCall } from "./calls.js";
import { lowerIndex } from "./indexing.js";
import {
  constant,
  constantOf,
  type Discrete,
  extentAbove,
  type Numeric,
  numeric,
  sameShape,
  type Value,
} from "./value.js";

function lowerName(context: Context, text: string, place: Span): Value {
  const { names, graph } = context;
  if (text === "t") {
    if (names.isSpoilt("t")) abandon();
    fail("bad-time", "`t` stands only in a time index, such as `x[t-1]`", {
      place,
      help: "to use time as a number, give it a column of the data",
    });
  }
  if (!names.declarations.has(text)) {
    if (text === "pi") return constant(Math.PI);
    const owner = graph.domains.find(({ values }) => values?.includes(text));
    if (owner && !names.isSpoilt(text)) {
      fail("type-mismatch", `${quoted(text)} is a value of ${quoted(owner.name)}, and cannot stand here`, {
        place,
        help: `a value picks an entry of a parameter that has one for each value of ${quoted(owner.name)}`,
      });
    }
  }
  return valueNamed(context, { text, span: place });
}

function lowerList(context: Context, terms: Term[], place: Span): Numeric {
  if (terms.length === 0) fail("shape-mismatch", "this list is empty", { place, help: "give it at least one entry" });
  const items = context.reporter.each(terms, (term) => lowerNumeric(context, term));
  const odd = items.findIndex(({ shape }) => !sameShape(context.graph, shape, items[0].shape));
  if (odd >= 0) {
    fail("shape-mismatch", "the entries of this list differ in shape", {
      place: terms[odd].span,
      label: `this is ${describeShape(items[odd].shape)}, but the first is ${describeShape(items[0].shape)}`,
    });
  }
  const values = items.map(constantOf);
  if (values.every((value) => value !== undefined)) {
    const whole = constant(values);
    extentAbove([whole], place);
    return whole;
  }
  const list = { op: "list" as const, items: items.map(({ expression }) => expression) };
  return numeric(list, [items.length, ...items[0].shape], extentAbove(items, place));
}

function lower(context: Context, term: Term): Value {
  const place = term.span;
  switch (term.kind) {
    case "number":
      if (!Number.isFinite(term.value)) fail("not-finite", "this number is too large to hold", { place });
      return constant(term.value);
    case "name":
      return lowerName(context, term.text, place);
    case "list":
      return lowerList(context, term.items, place);
    case "call":
      return lowerCall(context, term);
    case "index":
      return lowerIndex(context, term);
    case "negate":
      return applyFunction(context.graph, "negate", [lowerNumeric(context, term.of)], place);
    case "chain": {
      const terms = [term.first, ...term.rest.map(({ operand }) => operand)];
      const [first, ...rest] = context.reporter.each(terms, (operand) => lowerNumeric(context, operand));
      return term.rest.reduce(
        (left, { operator, span }, i) => applyOperator(context.graph, operator, left, rest[i], span),
        first,
      );
    }
    case "string":
      return fail("type-mismatch", "text cannot stand here", { place, help: "write a name without quotes" });
    case "blank":
      return fail("type-mismatch", "`_` cannot stand here", { place, help: "it leaves an entry free in a `fix`" });
    case "map":
      return fail("type-mismatch", "a table in braces cannot stand here", {
        place,
        help: "write a list in `[]`, or tie values together with `map(s, {a: x, b: x})`",
      });
  }
}

export function lowerTerm(context: Context, term: Term): Value {
  return context.nested(term.span, () => lower(context, term));
}

export function lowerNumeric(context: Context, term: Term): Numeric {
  const value = lowerTerm(context, term);
  if (value.kind === "numeric") return value;
  const { selector, domain } = value;
  if (domainNamed(context.graph, domain).kind === "range") return numeric({ op: "number", of: selector }, [], value);
  return fail("type-mismatch", `the values of ${quoted(domain)} are not numbers`, {
    place: term.span,
    help: `give each value a number with \`param a[${domain}]: real\`, and write \`a[${domain}]\``,
  });
}

/** `user` starts the sentence "... needs a discrete value". */
export function lowerDiscrete(context: Context, term: Term, user: string): Discrete {
  const value = lowerTerm(context, term);
  if (value.kind === "discrete") return value;
  return fail("type-mismatch", `${user} needs a discrete value, but this is ${describeShape(value.shape)}`, {
    place: term.span,
    help: "name a variable or data whose type is like `{a, b}`, `1..3` or `symbol`",
  });
}

/** `what` starts the sentence "... must be a constant". */
function requireConstant(value: Value, what: string, place: Span): Nested {
  return (
    constantOf(value) ??
    fail("not-constant", `${what} must be a constant`, { place, help: "use numbers, or a `let` made of numbers" })
  );
}

export function lowerConstant(context: Context, term: Term, what: string): Nested {
  return requireConstant(lowerTerm(context, term), what, term.span);
}

export function wholeOf(lowered: Value, what: string, place: Span, least = -Infinity): number {
  const value = requireConstant(lowered, what, place);
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= least) return value;
  if (typeof value === "number" && value > Number.MAX_SAFE_INTEGER) {
    fail("too-large", `${what} is ${value}, which is too large`, { place });
  }
  const kind = least === -Infinity ? "a whole number" : `a whole number from ${least}`;
  return fail("out-of-range", `${what} must be ${kind}, but is ${Array.isArray(value) ? "a list" : value}`, { place });
}

export function lowerWhole(context: Context, term: Term, what: string, least = -Infinity): number {
  return wholeOf(lowerTerm(context, term), what, term.span, least);
}
