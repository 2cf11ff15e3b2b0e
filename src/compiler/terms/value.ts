import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import type { Expression, Graph, Nested, Reference, Selector, ValueType } from "../../ir/graph.js";
import { domainNamed, product } from "../../ir/lookup.js";
import type { Axis } from "../../stdlib/signature.js";

const MOST_OPERATIONS = 20_000;
const LONGEST_CHAIN = 500;
const MOST_CONSTANT_ENTRIES = 2 ** 18;
const ENTRIES_PER_OPERATION = 256;

/** An expression's extent with every `let` written out, which can be exponential in the length of its text. */
interface Extent {
  size: number;
  depth: number;
}

export interface Numeric extends Extent {
  kind: "numeric";
  expression: Expression;
  shape: Axis[];
}

export interface Discrete extends Extent {
  kind: "discrete";
  selector: Selector;
  domain: string;
}

/** What a term lowers to. */
export type Value = Numeric | Discrete;

export const LEAF: Extent = { size: 1, depth: 1 };

export function extentAbove(parts: Extent[], place: Span): Extent {
  const size = parts.reduce((total, part) => total + part.size, 1);
  const depth = parts.reduce((most, part) => Math.max(most, part.depth), 0) + 1;
  if (size <= MOST_OPERATIONS && depth <= LONGEST_CHAIN) return { size, depth };
  const excess =
    size > MOST_OPERATIONS ? counted(MOST_OPERATIONS, "operation") : `${LONGEST_CHAIN} operations in a row`;
  return fail("too-large", `with each \`let\` written out, this expression has more than ${excess}`, {
    place,
    help: "use vectors and `dot` in place of many single terms",
  });
}

export function numeric(expression: Expression, shape: Axis[], extent: Extent = LEAF): Numeric {
  return { kind: "numeric", expression, shape, size: extent.size, depth: extent.depth };
}

export function referenceTo(op: Reference["op"], name: string, type: ValueType): Value {
  const reference = { op, name, lag: 0 };
  if (type.kind === "discrete") return { kind: "discrete", selector: reference, domain: type.domain, ...LEAF };
  return numeric(reference, type.shape);
}

export function constant(value: Nested): Numeric {
  const shape: number[] = [];
  for (let first = value; Array.isArray(first); first = first[0]) shape.push(first.length);
  const size = Math.ceil(product(shape) / ENTRIES_PER_OPERATION);
  return numeric({ op: "constant", value }, shape, { size, depth: shape.length + 1 });
}

export function constantOf(value: Value): Nested | undefined {
  return value.kind === "numeric" && value.expression.op === "constant" ? value.expression.value : undefined;
}

export function entriesOf(value: Nested): number[] {
  return Array.isArray(value) ? value.flatMap(entriesOf) : [value];
}

/** The number of entries, if a constant of these lengths is small enough to write into the graph. */
export function constantSize(lengths: number[], place: Span): number {
  const size = product(lengths);
  if (size <= MOST_CONSTANT_ENTRIES) return size;
  return fail("too-large", `this constant has ${counted(size, "entry", "entries")}, which is too large`, {
    place,
    help: `the limit is ${counted(MOST_CONSTANT_ENTRIES, "entry", "entries")}`,
  });
}

/** A constant array, given each entry by its row-major offset. */
export function tabulate(lengths: number[], entryAt: (offset: number) => number): Numeric {
  let offset = 0;
  // Adding 0 turns −0, which JSON cannot hold, into 0.
  const build = (axis: number): Nested =>
    axis === lengths.length ? entryAt(offset++) + 0 : Array.from({ length: lengths[axis] }, () => build(axis + 1));
  return constant(build(0));
}

export function identity(size: number, place: Span): Numeric {
  constantSize([size, size], place);
  return tabulate([size, size], (offset) => (offset % (size + 1) === 0 ? 1 : 0));
}

/** The shape with a number for each axis whose length is known, which leaves only a `symbol`'s. */
export function measured(graph: Graph, shape: Axis[]): Axis[] {
  return shape.map((axis) => (typeof axis === "number" ? axis : (domainNamed(graph, axis).values?.length ?? axis)));
}

export function isMeasured(shape: Axis[]): shape is number[] {
  return shape.every((axis) => typeof axis === "number");
}

export function sameShape(graph: Graph, a: Axis[], b: Axis[]): boolean {
  const [left, right] = [measured(graph, a), measured(graph, b)];
  return left.length === right.length && left.every((axis, i) => axis === right[i]);
}
