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
  nets: Net[];
  /** A variable comes after those that its distribution reads at the same frame. */
  variables: Variable[];
  /** An enclosing segment comes before the one inside it. */
  segments: Segment[];
  labels: Label[];
  parameters: Parameter[];
  /** Emissions keep the order of the model file. */
  factors: Factor[];
  /** Empty when the planner is to choose. */
  schedule: Stage[];
  scoring: Scoring;
  tyings?: Tying[];
  /** What a search has changed since the model was compiled. */
  structure?: Structure;
  /** The planner adds these to a graph that reads a label's neighbours. */
  contexts?: ContextUnits;
}

/** Gives a state to each combination of a segment's label, its neighbours and a position within it. */
export interface Tying {
  /** Of the domain of its states. */
  name: string;
  label: string;
  /** A chain or a `Split` in the segment's block. */
  position?: string;
  /** For each argument as written, its place in a rule's `sets`. */
  roles: number[];
  /** The first that fits decides. Null until the labels are known. */
  rules: TyingRule[] | null;
  /** Sets of labels, for a decision tree to ask about. */
  questions?: string[][];
  span: Span;
}

export interface TyingRule {
  /** The previous labels, labels, next labels and positions that it fits. Null is any. */
  sets: (string[] | null)[];
  state: string;
}

export interface Structure {
  /** How many of a domain's first values are kept. */
  sizes?: [domain: string, count: number][];
  tying?: { name: string; rules: TyingRule[] };
  /** Of a left-to-right chain. */
  lengths?: { variable: string; byLabel: [label: string, count: number][] };
  /** For each row of a mixture's weights, how many components it has. */
  components?: { weights: string; counts: number[] };
  /** The emissions whose Gaussians have become Student-t densities. */
  predictive?: string[];
}

/** The contexts of each of `size` labels that a graph's factors tell apart. */
export interface ContextUnits {
  size: number;
  /** By previous label, label and next label: the number of that context among the label's. */
  numbers: Int32Array;
  /** By label and number: a previous and a next label that give it. */
  examples: number[][][];
  /** By label and next label: equal for next labels that are alike to it. */
  rightClasses: number[][];
  /** By tying: its states, by previous label, label, next label and position. */
  tables: Map<string, Int32Array>;
}

/** Departures from the exact likelihood of a segment. An absent key means the model as it is written. */
export interface Scoring {
  /** A continuous latent is integrated out, set to its best value, or set to its prior mean. */
  latent?: "integrated" | "maximised" | "mean";
  /** It is drawn once a segment, or shared by all of a sequence's segments that have one label. */
  sharing?: "segment" | "sequence";
  /** `modified` scores each innovation under the emission's own noise, in place of its predicted covariance. */
  likelihood?: "exact" | "modified";
  /** At a boundary, a continuous state starts afresh, goes on, or passes on its mean alone. */
  state?: "reset" | "passed" | "mean";
}

/** A finite set of values, named after the variable, stream or map that declares it. */
export interface Domain {
  name: string;
  kind: "names" | "range" | "symbol" | "joined";
  /** Null for a `symbol` until its values are collected from training data, and for what is joined from one. */
  values: string[] | null;
  /** A joined domain has a value for each entry of each of these arrays, in turn. */
  parts?: { label: string; shape: Axis[] }[];
}

/** Audio has no frames of its own and no shape: only a transform can read it. */
export type ValueType =
  { kind: "discrete"; domain: string } | { kind: "real" | "positive" | "int" | "audio"; shape: Axis[] };

/** A column's header, or its position counted from 1. */
export type ColumnName = string | number;

/** Data, one value a frame. */
export interface Stream {
  name: string;
  type: ValueType;
  /** `columns` is null where the stream's own name finds them; an `expression` reads streams and constants alone. */
  source:
    | { columns: ColumnName[] | null }
    | { expression: Expression }
    | { transform: Transform }
    | { spelling: Spelling }
    | { layer: LayerCall };
  /** For a state with a guide: it is Normal about its `expression`, with this variance, and a factor emits it. */
  guide?: { variance: Expression };
  /** For audio, once it is bound: the samples a second of the training data. */
  sampleRate?: number;
  span: Span;
}

/** A function of a whole sequence of one stream, such as `mfcc` or `deltas`. */
export interface Transform {
  name: string;
  input: string;
  /** Every setting of its signature. */
  settings: Record<string, number | string | boolean>;
  /** For one that is estimated from the training data, such as `pca`: its numbers, or null until then. */
  learned?: number[] | null;
}

/** Layers in turn, whose weights are parameters. All of its uses share them. */
export interface Net {
  name: string;
  layers: NetLayer[];
  span: Span;
}

export interface NetLayer {
  name: string;
  /** Every setting of its signature. A size may be the name of a domain. */
  settings: Record<string, number | string | boolean>;
  /** The numbers in a frame, or the domain of a discrete input. */
  input: Axis;
  output: Axis;
  weights: string[];
}

/** One layer of a net, applied to whole sequences of a stream. */
export interface LayerCall {
  net: string;
  position: number;
  input: string;
}

/** A symbol that is made from the text of others, so that it is known even for a word that training never saw. */
export interface Spelling {
  /** A text function of one input, or `cross`. */
  name: string;
  inputs: Reference[];
  settings: Record<string, number>;
}

export interface Variable {
  name: string;
  /** How often it is drawn: once for the enclosing block, at each frame, or as the label of each segment. */
  scope: "sequence" | "frame" | "segment";
  /** The segment in whose block it is declared, and with which it starts afresh. */
  within?: string;
  type: ValueType;
  span: Span;
}

/** Segments tile a sequence, or a segment that encloses them. `name` is the variable that labels them. */
export interface Segment {
  name: string;
  within?: string;
  /** With `censored`, the last segment may outlast the data. */
  duration?: { min: number; max: number; censored: boolean };
  /**
   * For a segment within another: its values follow in order, with lengths in these proportions, one for each value.
   * `cases` are by the value of the enclosing segment's label. No factor draws such a label. With `search`, the
   * lengths are those that score best, by a search of that depth.
   */
  split?: { cases: [string, number[]][]; otherwise: number[]; search?: number | "exact" };
  span: Span;
}

/** A column that may reveal a discrete variable, or a map of one. */
export interface Label {
  name: string;
  of: Selector;
  column: ColumnName;
  /** For a segment's label, in place of runs of cells: `B-` and `I-` prefixes, a label file, or labels without times. */
  format?: "bio" | "file" | "transcript";
  /** For a state that has a `format`: the value that may lie between its labels' runs, and must between equal ones. */
  blank?: string;
  span: Span;
}

export type Nested<Leaf = number> = Leaf | Nested<Leaf>[];

/** A scalar, or a value of the parameter's own shape, or one of its full shape. */
export interface Given<Leaf = number> {
  value: Nested<Leaf>;
  span: Span;
}

/**
 * The entries of a start vector or a transition matrix that may be above zero. On the probabilities of leaving a
 * segment, a band allows its last value, and arcs allow every value that they mention.
 */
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
  /** For a Gaussian prior: a parameter whose entries its spread, then a single number, multiplies. */
  scaledBy?: string;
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

/** A neighbour of the label that is mapped, its context's number, or its tying, which `reads` a position. */
export interface LabelContext {
  kind: "previous" | "next" | "number" | "tied";
  reads: Reference[];
}

/** An expression whose value lies in a domain. */
export type Selector =
  | Reference
  | {
      op: "map";
      of: Selector;
      domain: string;
      pairs: [string, string][];
      otherwise: string | null;
      /** In place of the pairs. */
      context?: LabelContext;
      span: Span;
    };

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

/** Counted within the factor's block: `once`, at its `last` frame, or at the frames from ≤ t < until (no end, if null). */
export type Frames = "once" | "last" | { from: number; until: number | null };

/** A segment function of some data. */
export interface Summary {
  name: string;
  /** Every setting of its signature. */
  settings: Record<string, number>;
  /** It reads streams alone. */
  of: Expression;
  /** `of` is the `number` of a discrete value, and stands for its one-hot vector. */
  isOneHot?: true;
  shape: Axis[];
}

/** One entry of a `feature`'s list: `weights[per] · (indicators ⊗ value)`. It is 0 where it reads missing data. */
export interface FeatureTerm {
  weights: string;
  per: Selector[];
  /** Where the weights' axis is joined: which of its parts this is. */
  part?: number;
  /** Each is one-hot. */
  indicators: Selector[];
  /** It reads streams alone, but for a hidden value that picks one component of the whole. */
  value: Expression;
  /** For a term of a whole segment, whose `value` is then 1: their outer product takes its place. */
  summaries?: Summary[];
  /** With this, the value is the net's output for the summaries side by side, and then these labels, one-hot. */
  net?: { name: string; labels: Selector[]; weights: string[] };
}

/** One term of the joint density: the `family`'s density at `target`, given `arguments`. */
export interface Factor {
  /** The variable or stream that the statement is about. */
  name: string;
  family: string;
  /** A constant target makes the factor a weight: the probability of an event that is known to happen. */
  target: Reference | { op: "constant"; value: number };
  /** The segment within which its frames are counted. Those of a segment's label count segments. */
  within?: string;
  /** Its target is the length of the segment that it is within, and the constant is unused. */
  isDuration?: true;
  /** It applies only where this discrete variable has the value at this position. Elsewhere its target stays as it was. */
  when?: { variable: string; value: number };
  /** Every argument of the family. A scalar serves each component of an elementwise family. */
  arguments: Record<string, Expression>;
  /** Under the family `Features`, the factor's log is the sum of these, and nothing normalises it. */
  features?: FeatureTerm[];
  frames: Frames;
  span: Span;
}

export interface Stage {
  method: string;
  options: Record<string, number | string | boolean>;
  span: Span;
}
