import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Term } from "../../grammar/syntax.js";
import type { Domain, Graph, Selector } from "../../ir/graph.js";
import { domainNamed, lengthOf } from "../../ir/lookup.js";
import type { Axis } from "../../stdlib/signature.js";
import type { Context } from "../context.js";
import { valueNamed } from "../definitions.js";
import { knownValues, writtenPosition } from "../domains.js";
import { lowerTerm, wholeOf } from "./lower.js";
import { delayed, isTimeIndex, lagOf } from "./time.js";
import { constant, constantOf, type Discrete, extentAbove, type Numeric, numeric, type Value } from "./value.js";

/** A selector that runs along the axis: by value where the axis has values, and by position where it has none. */
function selectorAlong(graph: Graph, axis: Axis, by: Discrete, place: Span): Selector {
  if (axis === by.domain) return by.selector;
  const own = domainNamed(graph, by.domain).values;
  if (typeof axis === "number") {
    if (own?.length === axis) return by.selector;
    const count = own ? counted(own.length, "value") : "as many values as the data shows";
    fail("shape-mismatch", `${quoted(by.domain)} has ${count}, but picks here from a list of ${axis}`, {
      place,
      help: `for one entry to each value, declare \`param a[${by.domain}]: real\``,
    });
  }
  const wanted = domainNamed(graph, axis).values;
  const offered = new Set(wanted);
  if (!own?.every((value) => offered.has(value))) {
    fail("type-mismatch", `this index takes a value of ${quoted(axis)}, not of ${quoted(by.domain)}`, { place });
  }
  if (own.length === wanted?.length && own.every((value, i) => value === wanted[i])) return by.selector;
  const pairs = own.map((value): [string, string] => [value, value]);
  return { op: "map", of: by.selector, domain: axis, pairs, otherwise: null, span: place };
}

export function select(graph: Graph, of: Numeric, by: Discrete, place: Span): Numeric {
  const [axis, ...shape] = of.shape;
  const selector = selectorAlong(graph, axis, by, place);
  return numeric({ op: "select", of: of.expression, by: selector }, shape, extentAbove([of, by], place));
}

export function component(of: Numeric, index: number, place: Span): Numeric {
  const value = constantOf(of);
  if (Array.isArray(value)) return constant(value[index]);
  return numeric({ op: "component", of: of.expression, index }, of.shape.slice(1), extentAbove([of], place));
}

/** A word is read as a value of the axis, unless a discrete variable has that name. */
function writtenValue(context: Context, index: Term, domain: Domain): string | undefined {
  if (index.kind === "string") return index.text;
  if (index.kind !== "name") return undefined;
  if (!domain.values?.includes(index.text)) return undefined;
  const isDiscrete = context.names.declarations.has(index.text) && valueNamed(context, index).kind === "discrete";
  return isDiscrete ? undefined : index.text;
}

function slice(context: Context, of: Numeric, index: Term): Numeric {
  const { graph, names } = context;
  const place = index.span;
  const [axis] = of.shape;
  const domain = typeof axis === "string" ? domainNamed(graph, axis) : undefined;
  const at = (values: Domain, value: string): Numeric => {
    knownValues(values, place);
    return component(of, writtenPosition(context, values, value, place), place);
  };
  const written = domain && writtenValue(context, index, domain);
  if (domain && written !== undefined) return at(domain, written);
  if (domain?.kind === "names" && index.kind === "name" && names.isMisspelling(index.text, domain.values ?? [])) {
    return at(domain, index.text);
  }
  const by = lowerTerm(context, index);
  if (by.kind === "discrete") return select(graph, of, by, place);
  const position = wholeOf(by, "a numeric index", place);
  if (domain && (domain.kind !== "names" || domain.values?.some((value) => /^-?\d+$/.test(value)))) {
    return at(domain, String(position));
  }
  const length = lengthOf(graph, axis);
  if (position >= 1 && position <= length) return component(of, position - 1, place);
  return fail("out-of-range", `there is no component ${position} in a list of ${length}`, {
    place,
    help: `components count from 1 to ${length}`,
  });
}

export function lowerIndex(context: Context, term: Extract<Term, { kind: "index" }>): Value {
  if (term.indices.length === 0) fail("bad-index", "an index is missing between these brackets", { place: term.span });
  return term.indices.reduce(
    (value: Value, index, position): Value => {
      const place = index.span;
      if (isTimeIndex(index)) {
        if (position === 0 && term.of.kind !== "index")
          return delayed(context.graph, value, lagOf(context, index), term.span);
        fail("bad-time", "time comes before any other index", { place, help: "write `x[t-1][2]`, or `a[s[t-1]]`" });
      }
      if (value.kind === "numeric" && value.shape.length > 0) return slice(context, value, index);
      return fail("bad-index", "this indexes a single value, which has no components", {
        place,
        help: "an earlier frame is written `x[t-1]`; a parameter with a value for each state is declared `param a[s]: real`",
      });
    },
    lowerTerm(context, term.of),
  );
}
