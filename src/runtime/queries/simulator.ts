import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Expression, Graph, Reference, Stream } from "../../ir/graph.js";
import { streamNamed, typeOf, widthOf } from "../../ir/lookup.js";
import { argumentsOf, inputsIn, isEmission, referencesIn, selectorsIn } from "../../ir/walk.js";
import type { Random } from "../../stdlib/numerics/random.js";
import { Scope } from "../expressions/selectors.js";
import { Tape } from "../expressions/tape.js";
import { refuseArgument } from "../factors/argument-check.js";
import { rangeOfFrames } from "../factors/factor-frames.js";
import type { Program } from "../program.js";

/** One sequence's variables and streams by name, each frames × width. */
export type Values = Map<string, Float64Array>;

export const MISSING_INPUT = "missing-covariate";

/** In the order of their `emit`s. */
export function emittedStreams(graph: Graph): Stream[] {
  return [...new Set(graph.factors.filter(isEmission).map(({ name }) => streamNamed(graph, name)))];
}

/** The streams that a simulation makes: those emitted, and those computed from them. */
export function generatedStreams(graph: Graph): Set<string> {
  const generated = new Set(graph.factors.filter(isEmission).map(({ name }) => name));
  for (const { name, source } of graph.streams) {
    if ("expression" in source && referencesIn([source.expression]).some((read) => generated.has(read.name)))
      generated.add(name);
  }
  return generated;
}

/** Evaluates some expressions at one frame of a simulation. */
class FrameReader {
  private readonly inputs: Reference[];
  private readonly scope: Scope;
  private readonly tape: Tape;
  private readonly row: Float64Array;
  private readonly widths: Map<string, number>;
  /** By combination of the selectors, if nothing else varies. */
  private readonly known = new Map<number, Float64Array[]>();

  constructor(
    private readonly program: Program,
    private readonly owner: string,
    expressions: Expression[],
  ) {
    this.inputs = inputsIn(expressions);
    this.scope = new Scope(program.graph, selectorsIn(expressions));
    this.tape = new Tape(program.graph, program.space, expressions, this.inputs, this.scope.selectors);
    this.row = new Float64Array(this.tape.termWidth);
    this.widths = new Map(
      this.inputs.map((input) => [input.name, widthOf(program.graph, typeOf(program.graph, input))]),
    );
  }

  /** Before the first frame, data is 0 or its first value, and a hidden variable is as it is at the first frame. */
  private read(values: Values, { op, name, lag }: Reference, t: number, component = 0): number {
    if (t < lag && op === "stream") return 0;
    const frame = Math.max(0, t - lag);
    const value = values.get(name)?.[frame * (this.widths.get(name) ?? 1) + component] ?? Number.NaN;
    if (!Number.isNaN(value)) return value;
    return fail(MISSING_INPUT, `${quoted(this.owner)} depends on ${quoted(name)}, which has no value at t = ${frame}`, {
      place: this.program.graph.factors.find((factor) => factor.name === this.owner)?.span,
      help: "fill the value in, or end the data before it",
    });
  }

  /** `check` sees each result that has not been given before. */
  at(values: Values, t: number, check?: (results: Float64Array[], t: number) => void): Float64Array[] {
    const cell = this.scope.indexOf((base) => this.read(values, base, t));
    const known = this.known.get(cell);
    if (known) return known;
    let next = 0;
    for (const input of this.inputs)
      for (let d = 0, width = this.widths.get(input.name) ?? 1; d < width; d++)
        this.row[next++] = this.read(values, input, t, d);
    this.tape.load(this.program.theta, this.row);
    this.tape.choose(this.scope.choicesOf(cell));
    const results = this.tape.outputs.map(({ value, size }) => value.slice(0, size));
    check?.(results, t);
    if (this.inputs.length === 0) this.known.set(cell, results);
    return results;
  }
}

/** Writes a value of a factor's target, given its arguments. */
export type Draw = (factor: number, args: Float64Array[], out: Float64Array) => void;
/** For the variables that start afresh on the way: at each frame, the frames since then. */
type Ages = ReadonlyMap<string, Int32Array>;
type Action = (values: Values, t: number, draw: Draw, ages?: Ages) => void;

export function atRandom({ scorers }: Program, random: Random): Draw {
  return (factor, args, out) => scorers[factor].family.sample(args, random, out);
}

/** Ancestral sampling, a frame at a time. */
export class Simulator {
  private readonly actions: Action[] = [];

  /** `names` are the variables and streams to make; all else that they read must be there already. */
  constructor(
    private readonly program: Program,
    names: string[],
  ) {
    const waiting = new Set(names);
    const plan = (name: string): void => {
      if (!waiting.delete(name)) return;
      const factors = [...program.graph.factors.entries()].filter(
        ([, f]) => f.name === name && f.target.op !== "constant",
      );
      const source = program.graph.streams.find((stream) => stream.name === name)?.source;
      const computed = factors.length === 0 && source && "expression" in source ? [source.expression] : [];
      for (const read of referencesIn([...computed, ...factors.flatMap(([, factor]) => argumentsOf(factor))])) {
        if (read.lag === 0) plan(read.name);
      }
      this.actions.push(...computed.map((expression) => this.computing(name, expression)));
      this.actions.push(...factors.map(([index]) => this.drawing(index)));
    };
    names.forEach(plan);
  }

  step(values: Values, t: number, draw: Draw, ages?: Ages): void {
    for (const action of this.actions) action(values, t, draw, ages);
  }

  private computing(name: string, expression: Expression): Action {
    const reader = new FrameReader(this.program, name, [expression]);
    return (values, t) => {
      const [value] = reader.at(values, t);
      values.get(name)?.set(value, t * value.length);
    };
  }

  private drawing(index: number): Action {
    const scorer = this.program.scorers[index];
    const { factor, family, width } = scorer;
    const reader = new FrameReader(
      this.program,
      factor.name,
      family.arguments.map(({ name }) => factor.arguments[name]),
    );
    // An emission that the likelihood skips is drawn all the same, since later frames read it.
    const [from, until] = isEmission(factor)
      ? [0, Infinity]
      : rangeOfFrames({ ...factor, within: undefined }, Infinity);
    const check = (args: Float64Array[], t: number): void => {
      const broken = scorer.brokenArgument(args);
      if (broken >= 0) refuseArgument(factor, family, broken, args[broken], `t = ${t} of a simulation`);
    };
    return (values, t, draw, ages) => {
      const age = ages?.get(factor.name)?.[t] ?? t;
      const own = values.get(factor.name) ?? new Float64Array(0);
      if (factor.frames === "once" && age > 0) own.copyWithin(t * width, (t - 1) * width, t * width);
      if (age < from || age >= until) return;
      draw(index, reader.at(values, t, check), own.subarray(t * width, (t + 1) * width));
    };
  }
}
