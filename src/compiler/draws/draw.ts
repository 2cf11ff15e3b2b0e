import { type Span, warning } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import type { Call, Draw } from "../../grammar/syntax.js";
import type { Expression, Graph, Selector, ValueType } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import { withSelectors } from "../../ir/walk.js";
import { ZERO_INFLATED } from "../../stdlib/distributions/zero-inflated.js";
import type { ArgumentSignature, Signature } from "../../stdlib/signature.js";
import type { Context } from "../context.js";
import { abandon } from "../reporter.js";
import { withNeighbours } from "../segments/contexts.js";
import { applyFunction } from "../terms/calls.js";
import { checkTrials, learned, lowerArgument, lowerPer, type Per, type Slot } from "./arguments.js";
import { type BoundFamily, familiesFor, familyOf, writtenArguments } from "./bind.js";
import { inflatableFamily, inflatedCall, withZero } from "./zero-inflation.js";

/** What is drawn. Its left-out arguments are named `prefix.argument`. */
export interface Target {
  name: string;
  prefix: string;
  type: ValueType;
  use: "emit" | "hidden" | "duration";
  span: Span;
}

export interface LoweredDraw {
  family: string;
  arguments: Record<string, Expression>;
  per: Per[];
}

/** What the family draws, if a value of this type is not that. */
export function mismatchOf(graph: Graph, { support, rank }: Signature, type: ValueType): string | undefined {
  if (support === "category") return type.kind === "discrete" ? undefined : "one of a list of values";
  if (support === "binary") {
    const isTwoValued = type.kind === "discrete" && domainNamed(graph, type.domain).values?.length === 2;
    return isTwoValued || type.kind === "int" ? undefined : "one of two values";
  }
  if (support === "count" && type.kind !== "int") return "counts, of type `int`";
  if (type.kind === "discrete") return "numbers";
  if (rank > 0 && type.shape.length !== rank) return rank === 1 ? "vectors" : "matrices";
  return undefined;
}

function describeType(graph: Graph, type: ValueType): string {
  if (type.kind !== "discrete") return quoted(type.kind + (type.shape.length > 0 ? `[${type.shape.join(", ")}]` : ""));
  const { kind, values } = domainNamed(graph, type.domain);
  if (!values) return "`symbol`";
  return quoted(kind === "range" ? `${values[0]}..${values.at(-1)}` : `{${values.join(", ")}}`);
}

function checkTarget(graph: Graph, call: Call, family: Signature, { name, type, use }: Target): void {
  const drawn = mismatchOf(graph, family, type);
  if (!drawn) return;
  const fitting = familiesFor(use).filter((other) => !mismatchOf(graph, other, type));
  const others = listed(
    fitting.map((other) => other.name),
    "or",
    30,
  );
  fail("type-mismatch", `${quoted(family.name)} draws ${drawn}, but ${quoted(name)} is ${describeType(graph, type)}`, {
    place: call.callee.span,
    help: `change the type of ${quoted(name)}${others && `, or use ${others}`}`,
  });
}

function slotFor(family: Signature, { name, shape, constraint }: ArgumentSignature, type: ValueType): Slot {
  const own = type.kind === "discrete" ? [] : type.shape;
  const categories = type.kind === "discrete" ? [type.domain] : own;
  const shapes = { like: own, scalar: [], categories, square: [...own, ...own] };
  const scalar = constraint === "simplex" ? "refused" : family.rank === 0 ? "kept" : "spread";
  return { name, shape: shapes[shape], constraint, scalar };
}

export function warnOfIdlePer(context: Context, [first]: Per[]): void {
  if (!first) return;
  context.reporter.add(
    warning("unused", "`per` has no effect here, because every argument is given", {
      place: first.span,
      help: "leave an argument out to learn it for each value, or index a parameter, as in `a[s]`",
    }),
  );
}

function boundFamily(context: Context, call: Call, target: Target): BoundFamily {
  const isInflated = call.callee.text === ZERO_INFLATED && target.use === "emit";
  const inner = isInflated ? inflatedCall(call) : call;
  const family = isInflated ? inflatableFamily(inner) : familyOf(call, target.use);
  if (target.use !== "duration") checkTarget(context.graph, inner, family, target);
  const bound = { family, written: writtenArguments(context, inner, family) };
  return isInflated ? withZero(context, call, bound) : bound;
}

export function lowerDraw(context: Context, { distribution: call, per: terms }: Draw, target: Target): LoweredDraw {
  const { graph, reporter } = context;
  // Only a label's own lags count segments.
  const placed = (selector: Selector, span: Span): Selector =>
    graph.segments[0]?.name === target.name ? selector : withNeighbours(selector, span);
  const per = reporter.attempt(() =>
    lowerPer(context, terms).map((entry) => ({ ...entry, selector: placed(entry.selector, entry.span) })),
  );
  const { family, written } = boundFamily(context, call, target);
  const entries = reporter.each(family.arguments, (argument): [string, Expression] => {
    const slot = slotFor(family, argument, target.type);
    const given = written.get(argument.name);
    if (given) {
      const value = lowerArgument(context, given.term, { ...slot, name: given.name });
      if (argument.counts) checkTrials(context, value, given);
      const { span } = given.term;
      const { expression } = given.via ? applyFunction(graph, given.via, [value], span) : value;
      return [slot.name, withSelectors(expression, (selector) => placed(selector, span))];
    }
    if (argument.required) {
      fail("missing-argument", `${quoted(family.name)} needs ${quoted(slot.name)}, which cannot be learned`, {
        place: call.span,
        help: `add \`${slot.name}: ...\``,
      });
    }
    const { shape, constraint } = slot;
    const parameter = { name: `${target.prefix}.${slot.name}`, shape, constraint, span: target.span };
    return [slot.name, learned(graph, parameter, per ?? abandon()).expression];
  });
  if (!per) abandon();
  if (written.size === family.arguments.length) warnOfIdlePer(context, per);
  return { family: family.name, arguments: Object.fromEntries(entries), per };
}
