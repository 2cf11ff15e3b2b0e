import type { Span } from "../diagnostics/diagnostic.js";
import type { Axis, Constraint } from "../stdlib/signature.js";

export const GRAPH_VERSION = 1;

/** A model as plain JSON: all that the runtime knows of it. */
export interface Graph {
  format: "trellis-graph";
  version: typeof GRAPH_VERSION;
  name: string;
  span: Span;
  domains: Domain[];
  /** A computed stream comes after those it reads. */
  streams: Stream[];
  /** A variable comes after those that its distribution reads at the same frame. */
  variables: Variable[];
  labels: Label[];
  parameters: Parameter[];
  /** Emissions keep the order of the model file. */
  factors: Factor[];
  /** Empty when the planner is to choose. */
  schedule: Stage[];
}

/** A finite set of values, named after the variable, stream or map that declares it. */
export interface Domain {
  name: string;
  kind: "names" | "range" | "symbol";
  /** Null for a `symbol` until its values are collected from training data. */
  values: string[] | null;
}

export type ValueType = { kind: "discrete"; domain: string } | { kind: "real" | "positive" | "int"; shape: Axis[] };

/** A column's header, or its position counted from 1. */
export type ColumnName = string | number;

/** Data, one value a frame. */
export interface Stream {
  name: string;
  type: ValueType;
  /** `columns` is null where the stream's own name finds them; an `expression` reads streams and constants alone. */
  source: { columns: ColumnName[] | null } | { expression: Expression };
  span: Span;
}

export interface Variable {
  name: string;
  /** How often it is drawn. */
  scope: "sequence" | "frame";
  type: ValueType;
  span: Span;
}

/** A column that may reveal a discrete variable, or a map of one. */
export interface Label {
  name: string;
  of: Selector;
  column: ColumnName;
  span: Span;
}

export type Nested<Leaf = number> = Leaf | Nested<Leaf>[];

/** A scalar, or a value of the parameter's own shape, or one of its full shape. */
export interface Given<Leaf = number> {
  value: Nested<Leaf>;
  span: Span;
}

/** The entries of a start vector or a transition matrix that may be above zero. */
export type Pattern =
  | { kind: "all" }
  /** A matrix has i → i..i + reach among the first `count` values (all, if null); a vector has the first value. */
  | { kind: "band"; reach: number; count: number | null }
  /** A matrix has these pairs; a vector has every value that they mention. */
  | { kind: "arcs"; arcs: [string, string][] };

export interface Topology {
  /** Patterns for single values of the parameter's first `per` axis. */
  cases: [string, Pattern][];
  otherwise: Pattern;
  span: Span;
}

export interface Prior {
  family: string;
  arguments: Record<string, Given>;
  span: Span;
}

export interface Parameter {
  name: string;
  /** Domains; these axes come first, then `shape`, in row-major order. */
  per: string[];
  shape: Axis[];
  /** `simplex` holds along the last axis, `covariance` on the last two. */
  constraint: Constraint;
  init?: Given;
  /** Null leaves an entry free. */
  fixed?: Given<number | null>;
  topology?: Topology;
  prior?: Prior;
  span: Span;
}

/** A hidden variable or a stream, `lag` frames ago. Only a stream's lag may be negative, which looks ahead. */
export interface Reference {
  op: "variable" | "stream";
  name: string;
  lag: number;
}

/** An expression whose value lies in a domain. */
export type Selector =
  | Reference
  | { op: "map"; of: Selector; domain: string; pairs: [string, string][]; otherwise: string | null; span: Span };

/** An expression whose value is a number or an array. A discrete reference appears only inside a selector. */
export type Expression =
  | Reference
  | { op: "constant"; value: Nested }
  | { op: "parameter"; name: string }
  /** The slice along the first axis at a discrete value. */
  | { op: "select"; of: Expression; by: Selector }
  /** The slice along the first axis at a position, counted from 0. */
  | { op: "component"; of: Expression; index: number }
  /** A value of a range, as a number. */
  | { op: "number"; of: Selector }
  | { op: "list"; items: Expression[] }
  | { op: "call"; name: string; arguments: Expression[]; span: Span };

/** `once` a sequence, at its `last` frame, or at the frames from ≤ t < until (no end, if null). */
export type Frames = "once" | "last" | { from: number; until: number | null };

/** One term of the joint density: the `family`'s density at `target`, given `arguments`. */
export interface Factor {
  /** The variable or stream that the statement is about. */
  name: string;
  family: string;
  /** A constant target makes the factor a weight: the probability of an event that is known to happen. */
  target: Reference | { op: "constant"; value: number };
  /** Every argument of the family. A scalar serves each component of an elementwise family. */
  arguments: Record<string, Expression>;
  frames: Frames;
  span: Span;
}

export interface Stage {
  method: string;
  options: Record<string, number | string | boolean>;
  span: Span;
}
