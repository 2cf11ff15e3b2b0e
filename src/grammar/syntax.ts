import type { Span } from "../diagnostics/diagnostic.js";

export interface Name {
  /** In Unicode's composed form, with any dots: `y.mean`. */
  text: string;
  span: Span;
}

export type Operator = "+" | "-" | "*" | "/" | "^";

export interface Argument {
  name?: Name;
  value: Term;
}

export interface Call {
  kind: "call";
  callee: Name;
  arguments: Argument[];
  span: Span;
}

export interface MapLiteral {
  kind: "map";
  entries: { key: Term; value: Term }[];
  span: Span;
}

/** An expression as written. */
export type Term =
  | { kind: "number"; value: number; span: Span }
  | { kind: "name" | "string"; text: string; span: Span }
  | { kind: "blank"; span: Span }
  | { kind: "list"; items: Term[]; span: Span }
  | MapLiteral
  | Call
  | { kind: "index"; of: Term; indices: Term[]; span: Span }
  | { kind: "negate"; of: Term; span: Span }
  /** Operators of one precedence, applied from the left. Being flat, a long sum needs no deep recursion. */
  | { kind: "chain"; first: Term; rest: { operator: Operator; operand: Term; span: Span }[]; span: Span };

export type TypeSyntax =
  | { kind: "named"; name: Name; sizes: Term[]; span: Span }
  | { kind: "values"; values: Term[]; span: Span }
  | { kind: "range"; from: Term; to: Term; span: Span };

/** `~ DIST per ...` */
export interface Draw {
  distribution: Call;
  per: Term[];
}

interface Named<Kind> {
  kind: Kind;
  name: Name;
  span: Span;
}

export interface DataStatement extends Named<"data"> {
  type: TypeSyntax;
  from: Term[];
}

export interface LetStatement extends Named<"let"> {
  value: Term;
  from: Term[];
}

export interface VariableStatement<Kind = "state" | "latent"> extends Named<Kind> {
  type: TypeSyntax;
  from: Term[];
  draw?: Draw;
}

export interface SegmentStatement extends VariableStatement<"segment"> {
  body: Statement[];
}

export interface DrawStatement<Kind> extends Named<Kind> {
  draw: Draw;
}

export interface ParamStatement extends Named<"param"> {
  per: Term[];
  type: TypeSyntax;
}

export interface ValueStatement<Kind> extends Named<Kind> {
  value: Term;
}

export interface PriorStatement extends Named<"prior"> {
  distribution: Call;
}

export interface ModelStatement extends Named<"model"> {
  body: Statement[];
}

export interface FeatureStatement extends Named<"feature"> {
  values: Term[];
  per: Term[];
}

export type Statement =
  | ModelStatement
  | DataStatement
  | LetStatement
  | VariableStatement
  | SegmentStatement
  | DrawStatement<"emit">
  | DrawStatement<"start">
  | DrawStatement<"guide">
  | ParamStatement
  | PriorStatement
  | ValueStatement<"init" | "fix">
  | ValueStatement<"net">
  | FeatureStatement
  | { kind: "duration"; draw: Draw; span: Span }
  | { kind: "fit"; stages: Call[]; span: Span }
  | { kind: "import"; path: string; span: Span }
  /** A line with a syntax error: its first word, the names that it may have declared, and its block. */
  | { kind: "broken"; keyword: string; names: string[]; body: Statement[]; span: Span };
