import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Graph, Reference, Selector } from "../../ir/graph.js";
import { baseOf, product, valuesOf } from "../../ir/lookup.js";
import { contextIn, contextName } from "../../ir/tying.js";
import { contextReader } from "../../planner/contexts.js";

/** For each value of the variable or stream under a selector, the selector's own value. */
export function selectorTable(graph: Graph, selector: Selector): Int32Array {
  const values = valuesOf(graph, selector);
  if (selector.op !== "map" || selector.context) return Int32Array.from(values.keys());
  const positions = new Map(values.map((value, index) => [value, index]));
  const pairs = new Map(selector.pairs);
  const mapped = valuesOf(graph, selector.of).map((value) => {
    const position = positions.get(pairs.get(value) ?? selector.otherwise ?? "");
    if (position !== undefined) return position;
    return fail("incomplete-map", `the map has no entry for ${quoted(value)}`, {
      place: selector.span,
      help: "add it, or end the map with `_: VALUE` for all other values",
    });
  });
  return selectorTable(graph, selector.of).map((inner) => mapped[inner]);
}

/** A value of a variable or stream, or −1 (or NaN) where it has none. */
export type Assignment = (reference: Reference) => number;

/** Reads the variable, stream, neighbour or tied state under a selector's maps. Without a context, a label has its first. */
function readerOf(graph: Graph, selector: Selector): ((assignment: Assignment) => number) | undefined {
  const [inner, units] = [contextIn(selector), graph.contexts];
  if (!inner || !units) return undefined;
  const label = baseOf(inner);
  const number: Reference = { ...label, name: contextName(label.name) };
  if (inner.context.kind === "number") return (assignment) => assignment(number);
  const position = inner.context.reads.find(({ name }) => name !== number.name);
  const read = contextReader(graph, units.tables, inner);
  return (assignment) => {
    const [own, place] = [assignment(label), position ? assignment(position) : 0];
    if (!(own >= 0 && place >= 0)) return -1;
    const [left, right] = units.examples[own][assignment(number)] ?? units.examples[own][0];
    return read(left, own, right, place);
  };
}

/** Numbers the combinations of some selectors' values, the last selector changing fastest. */
export class Scope {
  readonly sizes: number[];
  readonly count: number;
  readonly bases: Reference[];
  private readonly tables: Int32Array[];
  private readonly readers: ReturnType<typeof readerOf>[];

  constructor(
    private readonly graph: Graph,
    readonly selectors: Selector[],
  ) {
    this.sizes = selectors.map((selector) => valuesOf(graph, selector).length);
    this.count = product(this.sizes);
    this.bases = selectors.map(baseOf);
    this.readers = selectors.map((selector) => readerOf(graph, selector));
    this.tables = selectors.map((selector) => selectorTable(graph, selector));
  }

  /** −1 if a value is absent. */
  indexOf(assignment: Assignment): number {
    let index = 0;
    for (let i = 0; i < this.sizes.length; i++) {
      const value = this.readers[i]?.(assignment) ?? assignment(this.bases[i]);
      if (!(value >= 0)) return -1;
      index = index * this.sizes[i] + this.tables[i][value];
    }
    return index;
  }

  /** Each selector's value in a combination. */
  choicesOf(index: number): Int32Array {
    const choices = new Int32Array(this.sizes.length);
    for (let i = choices.length - 1, rest = index; i >= 0; i--) {
      choices[i] = rest % this.sizes[i];
      rest = (rest - choices[i]) / this.sizes[i];
    }
    return choices;
  }

  /** "s = calm, mix = 2" */
  describe(index: number): string {
    const choices = this.choicesOf(index);
    const parts = this.selectors.map((selector, i) => {
      const { name, lag } = this.bases[i];
      const written = selector.op === "map" ? selector.domain : name;
      return `${written}${lag === 0 ? "" : `[t${lag > 0 ? "-" : "+"}${Math.abs(lag)}]`} = ${valuesOf(this.graph, selector)[choices[i]]}`;
    });
    return parts.join(", ");
  }
}
