import type { Span } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { Name } from "../grammar/syntax.js";
import type { Expression, Graph, Stream, ValueType } from "../ir/graph.js";
import { typeOf } from "../ir/lookup.js";
import { isReference, keyOf, nodesOf, parametersIn, referencesIn } from "../ir/walk.js";
import { entriesOf, type Numeric, type Value } from "./terms/value.js";

const KEEPS_WHOLE = new Set(["add", "subtract", "multiply", "negate", "abs", "square", "sum", "dot", "matrixProduct"]);

function isWhole(graph: Graph, expression: Expression): boolean {
  return nodesOf(expression).every((node) => {
    if (node.op === "constant") return entriesOf(node.value).every(Number.isInteger);
    if (node.op === "call") return KEEPS_WHOLE.has(node.name);
    return !isReference(node) || typeOf(graph, node).kind === "int";
  });
}

export function isOverData({ expression }: Numeric): boolean {
  const reads = referencesIn([expression]);
  return reads.length > 0 && reads.every(({ op }) => op === "stream") && parametersIn([expression]).length === 0;
}

export function computedStream(graph: Graph, name: string, { expression, shape }: Numeric, span: Span): Stream {
  const type: ValueType = { kind: isWhole(graph, expression) ? "int" : "real", shape };
  return { name, type, source: { expression }, span };
}

/** Adds a stream that the model does not name, unless an equal one exists. Gives the name of whichever serves. */
export function sharedStream({ streams }: Graph, stream: Stream): string {
  const key = keyOf(stream.source);
  const equal = streams.find(({ source }) => keyOf(source) === key);
  if (equal) return equal.name;
  let { name } = stream;
  for (let count = 2; streams.some((other) => other.name === name); count++) name = `${stream.name}#${count}`;
  streams.push({ ...stream, name });
  return name;
}

export function isAudio(graph: Graph, value: Value): boolean {
  return value.kind === "numeric" && isReference(value.expression) && typeOf(graph, value.expression).kind === "audio";
}

export function refuseAudio(graph: Graph, value: Value, { text, span: place }: Name): void {
  if (!isAudio(graph, value)) return;
  fail("type-mismatch", `${quoted(text)} is audio, which has no frames until it is transformed`, {
    place,
    help: `write \`let x = mfcc(${text})\`, and use \`x\``,
  });
}
