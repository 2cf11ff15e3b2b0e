import type { Span } from "../../diagnostics/diagnostic.js";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Term } from "../../grammar/syntax.js";
import type { Graph, Parameter } from "../../ir/graph.js";
import { parameterNamed } from "../../ir/lookup.js";
import { resolveParameter } from "../../ir/resolve-parameter.js";
import { keyOf, nodesOf, parametersIn, slicedParameter } from "../../ir/walk.js";
import { describeShape } from "../../stdlib/functions/function.js";
import type { Axis, Constraint } from "../../stdlib/signature.js";
import type { Context } from "../context.js";
import { addParameter } from "../definitions.js";
import { spanWithin } from "../givens.js";
import { applyFunction } from "../terms/calls.js";
import { component, select } from "../terms/indexing.js";
import { lowerDiscrete, lowerNumeric } from "../terms/lower.js";
import {
  constantOf,
  constantSize,
  type Discrete,
  entriesOf,
  identity,
  isMeasured,
  measured,
  type Numeric,
  sameShape,
  tabulate,
} from "../terms/value.js";
import type { WrittenArgument } from "./bind.js";

/** An entry of a `per` list. */
export type Per = Discrete & { span: Span };

/** What an argument has to be. */
export interface Slot {
  name: string;
  shape: Axis[];
  constraint: Constraint;
  /** What becomes of a number where an array is due: it stays, is spread over the array, or is refused. */
  scalar: "kept" | "spread" | "refused";
}

/** The kinds of parameter whose entries can serve each kind of argument; the first is the one to suggest. */
const SERVED_BY: Record<Constraint, Constraint[] | undefined> = {
  real: undefined,
  positive: ["positive", "nonnegative", "probability", "simplex", "covariance"],
  nonnegative: ["positive", "nonnegative", "probability", "simplex", "covariance"],
  probability: ["probability", "simplex"],
  simplex: ["simplex"],
  covariance: ["covariance"],
};

export function lowerPer(context: Context, terms: Term[]): Per[] {
  const seen = new Set<string>();
  return context.reporter.each(terms, (term) => {
    const entry = { ...lowerDiscrete(context, term, "`per`"), span: term.span };
    const key = keyOf(entry.selector);
    if (seen.has(key)) fail("duplicate", "this is already in the `per` list", { place: term.span, help: "remove it" });
    seen.add(key);
    return entry;
  });
}

/** Makes the parameter for a left-out argument, and gives its slice at the `per` values. */
export function learned(graph: Graph, parameter: Omit<Parameter, "per">, per: Per[]): Numeric {
  const whole = addParameter(graph, { ...parameter, per: per.map(({ domain }) => domain) });
  return per.reduce((slice, by) => select(graph, slice, by, by.span), whole);
}

/** A constant argument is judged as a fixed parameter would be, and rounded probabilities are scaled to add up to 1. */
function checkedConstant(graph: Graph, value: Numeric, term: Term, slot: Slot): Numeric {
  const written = constantOf(value);
  const lengths = measured(graph, value.shape);
  if (written === undefined || slot.constraint === "real" || !isMeasured(lengths)) return value;
  const { name, constraint } = slot;
  const fixed = { value: written, span: term.span };
  const parameter = {
    name,
    per: [],
    shape: lengths.length === 0 ? [] : slot.shape,
    constraint,
    fixed,
    span: term.span,
  };
  const { resolved, diagnostics } = resolveParameter(graph, parameter, (_, path) => spanWithin(term, path));
  if (diagnostics.length > 0) throw new TrellisError(diagnostics);
  return constraint === "simplex" ? tabulate(lengths, (offset) => resolved.given[offset]) : value;
}

function isFixed({ statements }: Context, name: string): boolean {
  return statements.some((statement) => statement.kind === "fix" && statement.name.text === name);
}

/** A number of trials is whole, so no gradient can move it. */
export function checkTrials(context: Context, value: Numeric, { name, term }: WrittenArgument): void {
  const free = parametersIn([value.expression]).find((parameter) => !isFixed(context, parameter));
  if (free !== undefined) {
    fail("bad-argument", `${quoted(name)} cannot be learned, but reads the parameter ${quoted(free)}`, {
      place: term.span,
      help: "give a whole number or data, or `fix` the parameter",
    });
  }
  const odd = entriesOf(constantOf(value) ?? []).find((entry) => !Number.isInteger(entry));
  if (odd !== undefined)
    fail("out-of-range", `${quoted(name)} must be a whole number, but is ${odd}`, { place: term.span });
}

function checkParameterKind(context: Context, value: Numeric, place: Span, slot: Slot): void {
  const name = slicedParameter(value.expression);
  const kinds = SERVED_BY[slot.constraint];
  if (name === undefined || !kinds) return;
  const { constraint } = parameterNamed(context.graph, name);
  if (isFixed(context, name) || kinds.includes(constraint)) return;
  fail(
    "type-mismatch",
    `${quoted(name)} is ${quoted(constraint)}, so it can take values that ${quoted(slot.name)} cannot`,
    {
      place,
      help: `declare it as ${quoted(kinds[0])}`,
    },
  );
}

function spreadScalar(graph: Graph, value: Numeric, lengths: number[], slot: Slot, place: Span): Numeric {
  constantSize(lengths, place);
  const unit = slot.constraint === "covariance" ? identity(lengths[0], place) : tabulate(lengths, () => 1);
  return applyFunction(graph, "multiply", [value, unit], place);
}

function failShape(graph: Graph, value: Numeric, place: Span, slot: Slot): never {
  const [wanted, found] = [slot.shape, value.shape].map((shape) => describeShape(measured(graph, shape)));
  const [first] = value.shape;
  const isProduct = nodesOf(value.expression).some((node) => node.op === "call" && node.name === "multiply");
  let help: string | undefined;
  if (isProduct && slot.shape.length === 0)
    help = "`*` multiplies vectors entry by entry; `dot(a, b)` gives one number";
  if (typeof first === "string" && value.shape.length > slot.shape.length) {
    help = `it has an entry for each value of ${quoted(first)}; pick one with \`[${first}]\``;
  }
  return fail("shape-mismatch", `${quoted(slot.name)} must be ${wanted}, but this is ${found}`, { place, help });
}

export function lowerArgument(context: Context, term: Term, slot: Slot): Numeric {
  const { graph } = context;
  const written = lowerNumeric(context, term);
  // A vector of one number, such as a net's output, serves as that number.
  const isLone = written.shape.length === 1 && written.shape[0] === 1 && !sameShape(graph, written.shape, slot.shape);
  const value = isLone ? component(written, 0, term.span) : written;
  const lengths = measured(graph, slot.shape);
  const isScalar = value.shape.length === 0 && slot.shape.length > 0 && slot.scalar !== "refused";
  if (!isScalar && !sameShape(graph, value.shape, slot.shape)) failShape(graph, value, term.span, slot);
  const entrySlot: Slot = isScalar && slot.constraint === "covariance" ? { ...slot, constraint: "positive" } : slot;
  checkParameterKind(context, value, term.span, entrySlot);
  const checked = checkedConstant(graph, value, term, entrySlot);
  const isSpread = isScalar && slot.scalar === "spread" && isMeasured(lengths);
  return isSpread ? spreadScalar(graph, checked, lengths, slot, term.span) : checked;
}
