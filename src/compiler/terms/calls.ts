import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Call, Operator, Term } from "../../grammar/syntax.js";
import type { Graph, Nested } from "../../ir/graph.js";
import { baseOf, lengthsOf, variableNamed } from "../../ir/lookup.js";
import { distributions } from "../../stdlib/distributions/index.js";
import { ZERO_INFLATED } from "../../stdlib/distributions/zero-inflated.js";
import type { MathFunction } from "../../stdlib/functions/function.js";
import { functionNamed, functions } from "../../stdlib/functions/index.js";
import { layers } from "../../stdlib/layers/index.js";
import { PREVIOUS, segmentFunctions } from "../../stdlib/segment-functions.js";
import { CROSS, textFunctions } from "../../stdlib/text-functions.js";
import { transforms } from "../../stdlib/transforms/index.js";
import type { Context } from "../context.js";
import { notInLibrary } from "../faults.js";
import { lowerNetCall } from "../nets/application.js";
import { abandon } from "../reporter.js";
import { lowerNext, lowerTie, NEXT, notePrevious, TIE } from "../segments/contexts.js";
import { lowerDiscrete, lowerNumeric, lowerWhole } from "./lower.js";
import { lowerMap } from "./maps.js";
import { lowerTextCall } from "./spellings.js";
import { delayed } from "./time.js";
import { lowerTransform } from "./transforms.js";
import {
  constantOf,
  constantSize,
  entriesOf,
  extentAbove,
  identity,
  measured,
  type Numeric,
  numeric,
  tabulate,
  type Value,
} from "./value.js";

const OPERATORS = { "+": "add", "-": "subtract", "*": "multiply", "/": "divide", "^": "power" };

function fold(entry: MathFunction, values: Nested[], shapes: number[][], lengths: number[], place: Span): Numeric {
  const inputs = values.map((value) => Float64Array.from(entriesOf(value)));
  const result = new Float64Array(constantSize(lengths, place));
  if (entry.kind === "array") {
    entry.forward(result, inputs, shapes);
  } else {
    const [a, b = a] = inputs;
    for (let i = 0; i < result.length; i++) result[i] = entry.value(a[i % a.length], b[i % b.length]);
  }
  if (result.every(Number.isFinite)) return tabulate(lengths, (offset) => result[offset]);
  return fail("not-finite", "this has no finite value", {
    place,
    help: "look for a division by zero, an overflow, or a logarithm or root of a number that is not positive",
  });
}

/** Checks the shapes, and folds the call if its inputs are constants. */
export function applyFunction(graph: Graph, name: string, inputs: Numeric[], place: Span): Numeric {
  const entry = functionNamed(name);
  // Axes keep their names where they agree by name, so that the result can still be indexed by value.
  const named = entry.shape(inputs.map(({ shape }) => shape));
  const shape = typeof named === "string" ? entry.shape(inputs.map((input) => measured(graph, input.shape))) : named;
  if (typeof shape === "string") fail("shape-mismatch", shape, { place });
  const values = inputs.map(constantOf);
  if (values.every((value) => value !== undefined)) {
    const shapes = inputs.map((input) => lengthsOf(graph, input.shape));
    return fold(entry, values, shapes, lengthsOf(graph, shape), place);
  }
  const call = { op: "call" as const, name, arguments: inputs.map(({ expression }) => expression), span: place };
  return numeric(call, shape, extentAbove(inputs, place));
}

export function applyOperator(graph: Graph, operator: Operator, left: Numeric, right: Numeric, place: Span): Numeric {
  const ranks = [left.shape.length, right.shape.length];
  const isMatrixProduct = operator === "*" && Math.min(...ranks) > 0 && Math.max(...ranks) > 1;
  return applyFunction(graph, isMatrixProduct ? "matrixProduct" : OPERATORS[operator], [left, right], place);
}

export function positionalArguments(call: Call, names: string[]): Term[] {
  const { text } = call.callee;
  const help = `write \`${text}(${names.join(", ")})\``;
  const named = call.arguments.find(({ name }) => name)?.name;
  if (named) fail("bad-argument", `${quoted(text)} takes its arguments by position`, { place: named.span, help });
  if (call.arguments.length === names.length) return call.arguments.map(({ value }) => value);
  const message = `${quoted(text)} takes ${counted(names.length, "argument")}, but has ${call.arguments.length} here`;
  return fail("bad-argument", message, { place: call.span, help });
}

/** A lag of a segment's label counts segments. */
function lowerPrevious(context: Context, call: Call): Value {
  const [term] = positionalArguments(call, ["p"]);
  const value = lowerDiscrete(context, term, quoted(PREVIOUS));
  const { op, name } = baseOf(value.selector);
  if (op === "variable" && variableNamed(context.graph, name).scope === "segment") {
    const earlier = delayed(context.graph, value, 1, call.span);
    if (earlier.kind === "discrete") notePrevious(baseOf(earlier.selector));
    return earlier;
  }
  return fail("type-mismatch", `${quoted(PREVIOUS)} takes a segment's label, and ${quoted(name)} is not one`, {
    place: term.span,
    help: `write \`${name}[t-1]\` for the frame before`,
  });
}

export function lowerCall(context: Context, call: Call): Value {
  const { text, span: place } = call.callee;
  const net = context.names.declarations.get(text);
  if (net?.kind === "net") return lowerNetCall(context, call, net);
  if (text === "map") return lowerMap(context, call);
  const transform = transforms.get(text);
  if (transform) return lowerTransform(context, call, transform);
  const textFunction = textFunctions.get(text);
  if (textFunction) return lowerTextCall(context, call, textFunction);
  if (text === CROSS) {
    fail("type-mismatch", "`cross` stands only as an entry of a `feature`", {
      place,
      help: "elsewhere, list the values after `per`",
    });
  }
  if (text === PREVIOUS) return lowerPrevious(context, call);
  if (text === NEXT) return lowerNext(context, call, positionalArguments(call, ["p"])[0]);
  if (text === TIE) return lowerTie(context, call);
  if (segmentFunctions.has(text)) {
    fail("bad-feature", `${quoted(text)} stands only as an entry of a \`feature\` inside a segment's block`, {
      place,
      help: "it may be in `cross`, or in `outer` with another like it; other arithmetic goes inside: `average(x^2)`",
    });
  }
  if (text === "identity") {
    const [size] = positionalArguments(call, ["n"]);
    return identity(lowerWhole(context, size, "the size of `identity`", 1), call.span);
  }
  const entry = functions.get(text);
  if (entry && !entry.internal) {
    const terms = positionalArguments(call, entry.arguments);
    const inputs = context.reporter.each(terms, (term) => lowerNumeric(context, term));
    return applyFunction(context.graph, text, inputs, call.span);
  }
  if (context.names.declarations.has(text)) {
    fail("type-mismatch", `${quoted(text)} is not a function`, {
      place,
      help: `index it with \`${text}[...]\`, or multiply with \`*\``,
    });
  }
  if (context.names.isSpoilt(text)) abandon();
  if (layers.has(text)) {
    fail("type-mismatch", `${quoted(text)} is a layer, and stands only in a \`net\``, {
      place,
      help: `write \`net f = ${text}(...)\`, and then \`f(x)\``,
    });
  }
  if (distributions.has(text) || text === ZERO_INFLATED) {
    fail("type-mismatch", `${quoted(text)} is a distribution, and stands only after \`~\``, { place });
  }
  const known = [...functions.values()].filter(({ internal }) => !internal).map(({ name }) => name);
  return notInLibrary("function", call.callee, [
    ...known,
    "identity",
    "map",
    CROSS,
    ...transforms.keys(),
    ...textFunctions.keys(),
    ...segmentFunctions.keys(),
    PREVIOUS,
    NEXT,
    TIE,
    ...[...context.names.declarations.values()].flatMap(({ kind, name }) => (kind === "net" ? name.text : [])),
  ]);
}
