import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Term } from "../../grammar/syntax.js";
import type { Graph, Reference } from "../../ir/graph.js";
import { baseOf, streamNamed, variableNamed } from "../../ir/lookup.js";
import { inputsOfStream } from "../../ir/streams.js";
import { contextIn } from "../../ir/tying.js";
import { referencesIn, selectorsIn, withBase, withReferences } from "../../ir/walk.js";
import type { Context } from "../context.js";
import { lowerWhole } from "./lower.js";
import type { Value } from "./value.js";

const LONGEST_LAG = { variable: 1_000, stream: 1_000_000 };

const isTime = (term: Term): boolean => term.kind === "name" && term.text === "t";

export function isTimeIndex(term: Term): boolean {
  return isTime(term) || (term.kind === "chain" && isTime(term.first));
}

/** How many frames back a time index points. */
export function lagOf(context: Context, index: Term): number {
  if (index.kind !== "chain") return 0;
  return index.rest.reduce((lag, { operator, operand, span }) => {
    if (operator !== "+" && operator !== "-") {
      fail("bad-time", "a time index only adds to `t` or subtracts from it", { place: span, help: "write `x[t-2]`" });
    }
    const step = lowerWhole(context, operand, "a lag");
    return operator === "-" ? lag + step : lag - step;
  }, 0);
}

function isLatent(graph: Graph, { op, name }: Reference): boolean {
  return op === "variable" && variableNamed(graph, name).scope === "sequence";
}

/** The references with all that they read through computed streams and transforms, each at its total lag. */
export function readsThrough(graph: Graph, references: Reference[]): Reference[] {
  return references.flatMap((reference) => {
    const stream = reference.op === "stream" ? streamNamed(graph, reference.name) : undefined;
    // What a guide reads is no part of the model's own dependencies.
    const inputs = stream && !stream.guide ? inputsOfStream(stream) : [];
    const inner = inputs.map((read) => ({ ...read, lag: read.lag + reference.lag }));
    return [reference, ...readsThrough(graph, inner)];
  });
}

export function readsOf(graph: Graph, value: Value): Reference[] {
  return readsThrough(graph, value.kind === "numeric" ? referencesIn([value.expression]) : [baseOf(value.selector)]);
}

export function largestLag(references: Reference[]): number {
  return references.reduce((most, { lag }) => Math.max(most, lag), 0);
}

/** The value as it was `lag` frames ago. */
export function delayed(graph: Graph, value: Value, lag: number, place: Span): Value {
  const reads = readsOf(graph, value);
  if (reads.every((read) => isLatent(graph, read))) {
    const isInner = reads.some(({ name }) => variableNamed(graph, name).within);
    fail("bad-time", `this is the same at every frame${isInner ? " of a segment" : ""}, so it takes no time index`, {
      place,
      help: "remove the index",
    });
  }
  const reference = (read: Reference): Reference => {
    if (isLatent(graph, read)) return read;
    const total = read.lag + lag;
    if (read.op === "variable" && total < 0) {
      fail("looks-ahead", `${quoted(read.name)} is hidden, and only data can be read ahead`, {
        place,
        help: "let the later frame depend on the earlier one, with `[t-1]`",
      });
    }
    if (Math.abs(total) <= LONGEST_LAG[read.op]) return { ...read, lag: total };
    return fail("too-large", `a lag of ${counted(Math.abs(total), "frame")} is too long`, {
      place,
      help: `the limit is ${counted(LONGEST_LAG[read.op], "frame")}`,
    });
  };
  const selectors = value.kind === "discrete" ? [value.selector] : selectorsIn([value.expression]);
  if (selectors.some(contextIn)) fail("bad-time", "a neighbour or a tied state has no earlier values", { place });
  return value.kind === "discrete"
    ? { ...value, selector: withBase(value.selector, reference) }
    : { ...value, expression: withReferences(value.expression, reference) };
}
