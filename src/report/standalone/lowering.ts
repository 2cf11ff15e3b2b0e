import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Expression, Factor, Graph, Reference, Selector, Stream } from "../../ir/graph.js";
import { baseOf, product, typeOf, valuesOf, widthOf } from "../../ir/lookup.js";
import { usedStreams } from "../../ir/streams.js";
import { argumentsOf, distinct, inputsIn, isEmission, referencesIn, selectorsIn } from "../../ir/walk.js";
import { choose, type Environment, evaluate } from "../../runtime/engines/reference/evaluate.js";
import { reachOf } from "../../runtime/expressions/over-data.js";
import { entriesOf } from "../../runtime/parameter-space.js";
import type { Program } from "../../runtime/program.js";
import { distributionNamed } from "../../stdlib/distributions/index.js";
import { functionNamed } from "../../stdlib/functions/index.js";
import { standsAlone } from "./linker.js";
import type { FactorSpec, Term } from "./parts/terms.js";

/** Where a part keeps a hidden variable at a lag. */
export type SlotOf = (read: Reference) => number;

export function refuse(what: string, place: Span): never {
  return fail("not-standalone", `a module of its own cannot ${what}`, {
    place,
    help: "use the library, which runs in Node and in browsers: `loadFit(text)` has `score` and `decode`",
  });
}

/** Turns the graph's expressions and factors into the data that the parts run on. */
export class Lowering {
  readonly graph: Graph;
  readonly streams: Stream[];
  /** Those that the terms so far read. */
  readonly parameters = new Map<string, Float64Array>();

  constructor(private readonly program: Program) {
    this.graph = program.graph;
    this.streams = usedStreams(this.graph);
  }

  term(expression: Expression, slotOf: SlotOf): Term {
    const inner = (part: Expression): Term => this.term(part, slotOf);
    const width = (): number => product(this.shapeOf(expression));
    switch (expression.op) {
      case "constant":
        return Float64Array.from(evaluate(expression, this.environment()).entries);
      case "parameter": {
        const values = this.parameters.get(expression.name) ?? this.valuesOf(expression.name);
        this.parameters.set(expression.name, values);
        return values;
      }
      case "select":
        return { op: "slice", of: inner(expression.of), by: this.selector(expression.by, slotOf), width: width() };
      case "component":
        return { op: "slice", of: inner(expression.of), by: Float64Array.of(expression.index), width: width() };
      case "number": {
        const numbers = Float64Array.from(valuesOf(this.graph, expression.of), Number);
        return { op: "slice", of: numbers, by: this.selector(expression.of, slotOf), width: 1 };
      }
      case "list":
        return { op: "list", items: expression.items.map(inner) };
      case "call": {
        const [definition, items] = [functionNamed(expression.name), expression.arguments];
        const isFixed = referencesIn([expression]).length === 0;
        if (!isFixed && standsAlone(definition)) {
          const shapes = definition.kind === "array" ? items.map((item) => this.shapeOf(item)) : [];
          return { op: "call", definition, items: items.map(inner), shapes, width: width() };
        }
        if (inputsIn([expression]).length > 0) refuse(`compute ${quoted(expression.name)}`, expression.span);
        return this.tabulated(expression, slotOf);
      }
      default:
        return expression.op === "stream"
          ? { op: "data", stream: this.positionOf(expression), lag: expression.lag }
          : { op: "hidden", slot: slotOf(expression), width: widthOf(this.graph, typeOf(this.graph, expression)) };
    }
  }

  /** Without its family and arguments, and with its frames counted from the start of the sequence. */
  outline(factor: Factor, slotOf: SlotOf): FactorSpec {
    const { name, frames, target, when } = factor;
    const reads = referencesIn(argumentsOf(factor));
    const hidden = reads.filter(({ op }) => op === "variable");
    const range = frames === "once" ? { from: 0, until: 1 } : frames === "last" ? { from: 0, until: null } : frames;
    const hasLag = (read: Reference): boolean => Object.values(reachOf(this.graph, read)).some((lag) => lag !== 0);
    return {
      name,
      target: this.term(target, slotOf),
      arguments: [],
      from: Math.max(range.from, ...(isEmission(factor) ? hidden.map(({ lag }) => lag) : [])),
      until: range.until ?? Infinity,
      when: when && [slotOf({ op: "variable", name: when.variable, lag: 0 }), when.value],
      inputs: reads
        .filter(({ op }) => op === "stream")
        .map((read) => ({
          name: read.name,
          stream: this.positionOf(read),
          lag: read.lag,
          isOptional: isEmission(factor) && hasLag(read),
        })),
      reads: hidden
        .filter((read) => typeOf(this.graph, read).kind === "discrete")
        .map((read) => [slotOf(read), valuesOf(this.graph, read).length]),
    };
  }

  factor(factor: Factor, slotOf: SlotOf): FactorSpec {
    const family = distributionNamed(factor.family);
    if (!standsAlone(family)) refuse(`compute the density of ${quoted(family.name)}`, factor.span);
    const terms = family.arguments.map(({ name }) => this.term(factor.arguments[name], slotOf));
    return { ...this.outline(factor, slotOf), family, arguments: terms };
  }

  private positionOf({ name }: Reference): number {
    return this.streams.findIndex((stream) => stream.name === name);
  }

  private valuesOf(parameter: string): Float64Array {
    return entriesOf(this.program.theta, this.program.space.slot(parameter));
  }

  /** All that is read is 0, but for the discrete values that are `chosen`. */
  private environment(chosen: [Reference, number][] = []): Environment {
    const { graph } = this;
    const read = (reference: Reference): number[] => {
      const found = chosen.find(([{ name, lag }]) => name === reference.name && lag === reference.lag);
      return found ? [found[1]] : new Array(widthOf(graph, typeOf(graph, reference))).fill(0);
    };
    return { graph, parameter: (name) => [...this.valuesOf(name)], read };
  }

  private shapeOf(expression: Expression): number[] {
    return evaluate(expression, this.environment()).shape;
  }

  private selector(selector: Selector, slotOf: SlotOf): Term {
    if (selector.op !== "map") return this.term(selector, slotOf);
    const base = baseOf(selector);
    const table = Float64Array.from(valuesOf(this.graph, base), (_, v) =>
      choose(selector, this.environment([[base, v]])),
    );
    return { op: "slice", of: table, by: this.term(base, slotOf), width: 1 };
  }

  /** An expression that reads nothing but discrete values, as a table over them. */
  private tabulated(expression: Expression, slotOf: SlotOf): Term {
    const bases = distinct(selectorsIn([expression]).map(baseOf));
    const entriesAt = (chosen: [Reference, number][]): number[] => {
      const base = bases[chosen.length];
      if (!base) return evaluate(expression, this.environment(chosen)).entries;
      return valuesOf(this.graph, base).flatMap((_, v) => entriesAt([...chosen, [base, v]]));
    };
    const table = Float64Array.from(entriesAt([]));
    let [term, width]: [Term, number] = [table, table.length];
    for (const base of bases) {
      width /= valuesOf(this.graph, base).length;
      term = { op: "slice", of: term, by: this.term(base, slotOf), width };
    }
    return term;
  }
}
