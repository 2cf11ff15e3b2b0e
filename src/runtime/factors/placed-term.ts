import { firstEntryOf } from "../../ir/features.js";
import type { FeatureTerm, Graph, Selector } from "../../ir/graph.js";
import { baseOf, product, valuesOf } from "../../ir/lookup.js";
import { readsLive } from "../../ir/nets.js";
import { inputsIn, referencesIn, selectorsIn } from "../../ir/walk.js";
import { type Dataset, frameCount } from "../dataset.js";
import { evaluateOverData, laggedStream } from "../expressions/over-data.js";
import { type Scope, selectorTable } from "../expressions/selectors.js";
import { Tape } from "../expressions/tape.js";
import type { ParameterSpace } from "../parameter-space.js";
import { Summariser } from "./segment-vectors.js";

/** A selector, and how far apart in θ its values' weights lie. */
interface Stride {
  selector: Selector;
  step: number;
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
  readonly summarisers: Summariser[];
  /** The most frames in a segment. */
  readonly longest: number;
  /** In a sparse table: its first entry of θ, and the length of its rows. */
  readonly sparse: { offset: number; row: number } | undefined;
  private readonly ofData: Stride[];
  private readonly bound = new WeakMap<Dataset, TermFrames>();

  /** `scope` numbers the combinations of the hidden variables that the term reads. */
  constructor(
    private readonly graph: Graph,
    space: ParameterSpace,
    readonly term: FeatureTerm,
    scope: Scope,
  ) {
    const { offset, size, lengths, sparseRow } = space.slot(term.weights);
    const groups = product(lengths.slice(0, term.per.length));
    const [own] = new Tape(graph, undefined, [term.value], inputsIn([term.value]), selectorsIn([term.value])).outputs;
    this.summarisers = (term.summaries ?? []).map((summary) => new Summariser(graph, summary));
    this.isLive = readsLive(graph, [term.value, ...(term.summaries ?? []).map(({ of }) => of)]);
    this.longest = graph.segments[0]?.duration?.max ?? 1;
    const width = product([own, ...this.summarisers].map((part) => part.size));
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
    for (const { selector, step } of strides.filter((stride) => !this.ofData.includes(stride))) {
      const [table, base] = [selectorTable(graph, selector), baseOf(selector)];
      const position = scope.bases.findIndex(({ name, lag }) => name === base.name && lag === base.lag);
      for (let c = 0; c < scope.count; c++) this.columns[c] += step * table[scope.choicesOf(c)[position]];
    }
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
    const { value } = this.term;
    const isOne = value.op === "constant" && value.value === 1;
    const frames = {
      offsets,
      values: isOne ? undefined : evaluateOverData(this.graph, data, value).map((x) => x || 0),
    };
    this.bound.set(data, frames);
    return frames;
  }
}
