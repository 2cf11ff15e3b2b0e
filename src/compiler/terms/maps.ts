import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import type { Call, MapLiteral, Term } from "../../grammar/syntax.js";
import type { Domain } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import type { Context } from "../context.js";
import { literalValue, valueIn } from "../domains.js";
import { positionalArguments } from "./calls.js";
import { lowerDiscrete } from "./lower.js";
import { type Discrete, extentAbove } from "./value.js";

export interface Cases<Result> {
  cases: [string, Result][];
  otherwise: Result | undefined;
}

/** Reads `{a: x, [b, c]: y, _: z}`, which must cover every value of the domain once. */
export function readCases<Result>(
  context: Context,
  table: MapLiteral,
  domain: Domain,
  read: (term: Term) => Result,
): Cases<Result> {
  const cases = new Map<string | null, Result>();
  context.reporter.each(table.entries, ({ key, value }) => {
    const result = read(value);
    for (const term of key.kind === "list" ? key.items : [key]) {
      const from = term.kind === "blank" ? null : valueIn(context, term, domain);
      if (cases.has(from)) {
        fail("duplicate", `${quoted(from ?? "_")} has two entries here`, {
          place: term.span,
          help: "remove one of them",
        });
      }
      cases.set(from, result);
    }
  });
  const missing = cases.has(null) ? [] : (domain.values?.filter((value) => !cases.has(value)) ?? []);
  if (missing.length > 0 || cases.size === 0) {
    fail("incomplete-map", `there is no entry for ${missing.length > 0 ? listed(missing, "or") : "any value"}`, {
      place: table.span,
      help: "add what is missing, or end with `_: ...` for all other values",
    });
  }
  return {
    cases: [...cases].filter((entry): entry is [string, Result] => entry[0] !== null),
    otherwise: cases.get(null),
  };
}

/** For a table without `_` that must cover a `symbol` too. */
export function requireRest({ name, values }: Domain, place: Span): void {
  if (values) return;
  fail("incomplete-map", `the data may show other values of ${quoted(name)}`, {
    place,
    help: "end with `_: ...` for all other values",
  });
}

/** Whole numbers without a gap make a range; other values keep the order in which they first appear. */
function domainOfResults(name: string, results: string[]): Domain {
  const values = [...new Set(results)];
  const sorted = values.toSorted((a, b) => Number(a) - Number(b));
  const isRange = sorted.every((value, i) => /^-?\d+$/.test(value) && value === String(Number(sorted[0]) + i));
  return isRange ? { name, kind: "range", values: sorted } : { name, kind: "names", values };
}

function freshName(context: Context, of: string): string {
  const count = context.graph.domains.filter(({ name }) => name.startsWith(`map(${of})`)).length;
  return count === 0 ? `map(${of})` : `map(${of})#${count + 1}`;
}

/** `name` is that of the `let` which the map defines, if any. */
export function lowerMap(context: Context, call: Call, name?: string): Discrete {
  const [source, table] = positionalArguments(call, ["s", "{a: x, b: x}"]);
  const of = lowerDiscrete(context, source, "`map`");
  if (table.kind !== "map") {
    fail("bad-argument", "`map` needs a table of values here", {
      place: table.span,
      help: "write `{a: x, b: x, _: y}`",
    });
  }
  const results: string[] = [];
  const { cases, otherwise = null } = readCases(context, table, domainNamed(context.graph, of.domain), (term) => {
    results.push(literalValue(term));
    return results[results.length - 1];
  });
  const extent = extentAbove([of], call.span);
  const domain = name ?? freshName(context, of.domain);
  context.graph.domains.push(domainOfResults(domain, results));
  const selector = { op: "map" as const, of: of.selector, domain, pairs: cases, otherwise, span: call.span };
  return { kind: "discrete", selector, domain, ...extent };
}
