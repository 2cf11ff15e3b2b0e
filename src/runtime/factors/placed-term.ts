import { firstEntryOf } from "../../ir/features.js";
import type { Expression, FeatureTerm, Graph, Selector } from "../../ir/graph.js";
import { baseOf, product, valuesOf } from "../../ir/lookup.js";
import { isLiveTerm } from "../../ir/nets.js";
import { inputsIn, pickingIn, referencesIn, selectorsIn } from "../../ir/walk.js";
import { type Dataset, frameCount } from "../dataset.js";
import { evaluateOverData, laggedStream } from "../expressions/over-data.js";
import { type Scope, selectorTable } from "../expressions/selectors.js";
import { shapeOf } from "../expressions/shapes.js";
import { Tape } from "../expressions/tape.js";
import { SegmentNet } from "../nets/segment-net.js";
import type { ParameterSpace } from "../parameter-space.js";
import { Summariser } from "./segment-vectors.js";

/** A selector, and how far apart in θ its values' weights lie. */
interface Stride {
  selector: Selector;
  step: number;
}

/** For a term such as `z[phone]`: the vector, its width, and the component that each column reads. */
export interface Picking {
  of: Expression;
  width: number;
  components: Int32Array;
}

/** What a term reads from one dataset. */
export interface TermFrames {
  /** For each frame, what its discrete data adds to the position in θ; −1 where any is missing. */
  offsets: Int32Array;
  /** frames × width, with 0 for what is missing; undefined where the value is the number 1. */
  values: Float64Array | undefined;
}

/** Where a term's weights lie: component d, in column c at frame t, is at `columns[c] + offsets[t] + d × step`. */
export class PlacedTerm {
  readonly columns: Int32Array;
  /** Whether each column's weight follows the one before. */
  readonly isRun: boolean;
  readonly width: number;
  readonly step: number;
  /** Apart from what its summarisers read. */
  readonly readsData: boolean;
  /** Whether its numbers come from a net. */
  readonly isLive: boolean;
  readonly picking: Picking | undefined;
  readonly net: SegmentNet | undefined;
  readonly summarisers: Summariser[];
  /** The most frames in a segment. */
  readonly longest: number;
  /** In a sparse table: its first entry of θ, and the length of its rows. */
  readonly sparse: { offset: number; row: number } | undefined;
  private readonly ofData: Stride[];
  private readonly bound = new WeakMap<Dataset, TermFrames>();

  /** `scope` numbers the combinations of the hidden variables that the term reads. */
  constructor(
    readonly graph: Graph,
    space: ParameterSpace,
    readonly term: FeatureTerm,
    scope: Scope,
  ) {
    const { offset, size, lengths, sparseRow } = space.slot(term.weights);
    const groups = product(lengths.slice(0, term.per.length));
    const [own] = new Tape(graph, undefined, [term.value], inputsIn([term.value]), selectorsIn([term.value])).outputs;
    this.summarisers = (term.summaries ?? []).map((summary) => new Summariser(graph, summary));
    this.net = term.net && new SegmentNet(graph, space, term.net);
    this.isLive = isLiveTerm(graph, term);
    this.longest = graph.segments[0]?.duration?.max ?? 1;
    const width = this.net?.outputWidth ?? product([own, ...this.summarisers].map((part) => part.size));
    this.width = width;
    this.step = sparseRow ?? 1;
    this.sparse = sparseRow ? { offset, row: sparseRow } : undefined;
    const stridesOf = (selectors: Selector[], last: number): Stride[] =>
      selectors.map((selector, i) => ({
        selector,
        step: last * product(selectors.slice(i + 1).map((later) => valuesOf(graph, later).length)),
      }));
    const strides = [
      ...stridesOf(term.per, sparseRow ? 1 : size / groups),
      ...stridesOf(term.indicators, width * this.step),
    ];
    this.ofData = strides.filter(({ selector }) => baseOf(selector).op === "stream");
    this.readsData = this.ofData.length + referencesIn([term.value]).length > 0;
    this.columns = new Int32Array(scope.count).fill(offset + firstEntryOf(graph, term) * this.step);
    const valuesByColumn = (selector: Selector): Int32Array => {
      const [table, base] = [selectorTable(graph, selector), baseOf(selector)];
      const position = scope.bases.findIndex(({ name, lag }) => name === base.name && lag === base.lag);
      return this.columns.map((_, c) => table[scope.choicesOf(c)[position]]);
    };
    for (const { selector, step } of strides.filter((stride) => !this.ofData.includes(stride)))
      for (const [c, value] of valuesByColumn(selector).entries()) this.columns[c] += step * value;
    const picking = pickingIn(term.value);
    this.picking = picking && {
      of: picking.of,
      width: product(shapeOf(graph, picking.of)),
      components: valuesByColumn(picking.by),
    };
    this.isRun = this.columns.every((entry, c) => entry === this.columns[0] + c);
  }

  framesOf(data: Dataset): TermFrames {
    const known = this.bound.get(data);
    if (known) return known;
    const offsets = new Int32Array(frameCount(data));
    for (const { selector, step } of this.ofData) {
      const [table, codes] = [selectorTable(this.graph, selector), laggedStream(data, baseOf(selector))];
      for (let t = 0; t < offsets.length; t++)
        offsets[t] = offsets[t] >= 0 && codes[t] >= 0 ? offsets[t] + step * table[codes[t]] : -1;
    }
    const value = this.picking?.of ?? this.term.value;
    const isOne = value.op === "constant" && value.value === 1;
    const frames = {
      offsets,
      values: isOne ? undefined : evaluateOverData(this.graph, data, value).map((x) => x || 0),
    };
    this.bound.set(data, frames);
    return frames;
  }
}
