import { addColumns, addToRows, sumRows } from "../../../kernels/arrays.js";
import { scratch, withScratch } from "../../../kernels/scratch.js";
import type { Stretch } from "../../dataset.js";
import type { ColumnScorer, Columns } from "../../factors/scorer.js";

/** Stands for one call of `setParameters`, so that what depends on it can be kept until the next. */
export interface Setting {
  /** 1 / temperature */
  power: number;
  /** The factors about one variable are raised to a further power. */
  scaled?: { name: string; scale: number };
}

/** Which column of one factor's table weighs each of some items. */
class Link {
  readonly items: Int32Array;
  /** Counted from `range.first`. */
  readonly columns: Int32Array;
  readonly range: Columns;
  /** Whether the items are the range's columns, in order, so that the scorer can work on their array itself. */
  readonly isIdentity: boolean;

  constructor(
    readonly scorer: ColumnScorer,
    itemCount: number,
    columnOf: (item: number) => number,
  ) {
    const all = new Int32Array(itemCount).map((_, item) => columnOf(item));
    const columns = all.filter((column) => column >= 0);
    const first = columns.reduce((a, b) => Math.min(a, b), scorer.columns.count);
    this.items = all.map((_, item) => item).filter((item) => all[item] >= 0);
    this.columns = columns.map((column) => column - first);
    this.range = { first, count: this.columns.reduce((a, b) => Math.max(a, b + 1), 0) };
    this.isIdentity = all.every((column, item) => column === first + item);
  }

  /** For a constant scorer: adds its logs to one row of items. */
  addConstants(row: Float64Array, scale: number): Float64Array {
    const { items, columns, range, scorer } = this;
    const logs = scorer.constant;
    for (let i = 0; logs && i < items.length; i++) row[items[i]] += scale * logs[range.first + columns[i]];
    return row;
  }

  /** For a constant scorer: adds one row of the items' weights to its counts. */
  addCounts(row: Float64Array, statistics: Float64Array): void {
    const { items, columns } = this;
    const first = this.scorer.statisticOffset + this.range.first;
    for (let i = 0; i < items.length; i++) statistics[first + columns[i]] += row[items[i]];
  }
}

/** The factors that weigh a list of items (arcs, nodes, mixture components or members), and that their posteriors go back to. */
export class Links {
  private readonly links: Link[];
  readonly isConstant: boolean;
  /** Whether every item's log weight is 0. */
  readonly isEmpty: boolean;
  /** The most numbers that one frame of a factor's table, or of its data, takes in scratch memory. */
  readonly widestRow: number;

  /** `columnOf` gives −1 where the factor leaves the item alone. */
  constructor(
    readonly itemCount: number,
    scorers: ColumnScorer[],
    columnOf: (scorer: ColumnScorer, item: number) => number,
    /** Log weights that the items have besides. */
    private readonly bias?: Float64Array,
  ) {
    const links = scorers.map((scorer) => new Link(scorer, itemCount, (item) => columnOf(scorer, item)));
    const isDirect = (link: Link): number => (link.isIdentity && !link.scorer.constant ? 1 : 0);
    this.links = links.filter(({ items }) => items.length > 0).sort((a, b) => isDirect(b) - isDirect(a));
    const varying = this.links.filter(({ scorer }) => !scorer.constant);
    this.isConstant = varying.length === 0;
    this.isEmpty = this.links.length === 0 && !bias;
    this.widestRow = Math.max(itemCount, ...varying.map(({ scorer, range }) => Math.max(range.count, scorer.width)));
  }

  uses(scorer: ColumnScorer, column: number): boolean {
    return this.links.some((link) => link.scorer === scorer && link.columns.includes(column - link.range.first));
  }

  /** Writes frames × items log weights, to a scratch array. `omit` leaves factors out. */
  score(
    frames: Stretch,
    { power, scaled }: Setting,
    out: Float64Array,
    omit?: (scorer: ColumnScorer) => boolean,
  ): Float64Array {
    let isBlank = true;
    for (const link of this.links) {
      const { scorer, items, columns, range } = link;
      if (omit?.(scorer)) continue;
      const scale = scorer.factor.name === scaled?.name ? scaled.scale : 1;
      const isDirect = isBlank && link.isIdentity && !scorer.constant && scale === 1;
      if (isBlank && !isDirect) out.fill(0);
      isBlank = false;
      if (isDirect) scorer.score(frames, range, out);
      else if (!scorer.constant) {
        withScratch(() => {
          const table = scratch(frames.length * range.count);
          scorer.score(frames, range, table);
          addColumns(frames.length, out, items, table, columns, scale);
        });
      } else if (out.length === this.itemCount) link.addConstants(out, scale);
      else withScratch(() => addToRows(out, link.addConstants(scratch(this.itemCount).fill(0), scale)));
    }
    if (isBlank) out.fill(0);
    if (power !== 1) for (let i = 0; i < out.length; i++) out[i] *= power;
    for (let i = 0; this.bias && i < out.length; i++) out[i] += this.bias[i % this.itemCount];
    return out;
  }

  /** Hands frames × items posterior weights, in a scratch array, to the factors. */
  accumulate(frames: Stretch, weights: Float64Array, statistics: Float64Array): void {
    for (const link of this.links) {
      const { scorer, items, columns, range, isIdentity } = link;
      if (scorer.constant) {
        if (weights.length === this.itemCount) link.addCounts(weights, statistics);
        else withScratch(() => link.addCounts(sumRows(scratch(this.itemCount), weights), statistics));
      } else if (isIdentity) {
        scorer.accumulate(frames, range, weights, statistics);
      } else {
        withScratch(() => {
          const table = scratch(frames.length * range.count).fill(0);
          addColumns(frames.length, table, columns, weights, items);
          scorer.accumulate(frames, range, table, statistics);
        });
      }
    }
  }
}
