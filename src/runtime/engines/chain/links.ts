import { scratch, withScratch } from "../../../kernels/scratch.js";
import type { Stretch } from "../../dataset.js";
import type { ColumnScorer, Columns } from "../../factors/scorer.js";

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
}

/** Adds from[t, fromColumns[i]] to to[t, toColumns[i]] for every frame t. A step of 0 repeats a row. */
export function addColumns(
  frames: number,
  to: Float64Array,
  toStep: number,
  toColumns: Int32Array,
  from: Float64Array,
  fromStep: number,
  fromColumns: Int32Array,
): void {
  for (let t = 0; t < frames; t++) {
    const [toRow, fromRow] = [t * toStep, t * fromStep];
    for (let i = 0; i < toColumns.length; i++) to[toRow + toColumns[i]] += from[fromRow + fromColumns[i]];
  }
}

/** The factors that weigh a list of items (arcs, nodes, mixture components or members), and that their posteriors go back to. */
export class Links {
  private readonly links: Link[];

  /** `columnOf` gives −1 where the factor leaves the item alone. */
  constructor(
    readonly itemCount: number,
    scorers: ColumnScorer[],
    columnOf: (scorer: ColumnScorer, item: number) => number,
  ) {
    const links = scorers.map((scorer) => new Link(scorer, itemCount, (item) => columnOf(scorer, item)));
    const isDirect = (link: Link): number => (link.isIdentity && !link.scorer.constant ? 1 : 0);
    this.links = links.filter(({ items }) => items.length > 0).sort((a, b) => isDirect(b) - isDirect(a));
  }

  get isConstant(): boolean {
    return this.links.every(({ scorer }) => scorer.constant);
  }

  uses(scorer: ColumnScorer, column: number): boolean {
    return this.links.some((link) => link.scorer === scorer && link.columns.includes(column - link.range.first));
  }

  /** Writes frames × items log weights, times `power`, to a scratch array. `omit` leaves factors out. */
  score(frames: Stretch, power: number, out: Float64Array, omit?: (scorer: ColumnScorer) => boolean): Float64Array {
    const links = omit ? this.links.filter(({ scorer }) => !omit(scorer)) : this.links;
    const direct = links[0]?.isIdentity && !links[0].scorer.constant ? links[0] : undefined;
    if (direct) direct.scorer.score(frames, direct.range, out);
    else out.fill(0);
    for (const { scorer, items, columns, range } of links.slice(direct ? 1 : 0)) {
      if (scorer.constant) {
        addColumns(frames.length, out, this.itemCount, items, scorer.constant.subarray(range.first), 0, columns);
        continue;
      }
      withScratch(() => {
        const table = scratch(frames.length * range.count);
        scorer.score(frames, range, table);
        addColumns(frames.length, out, this.itemCount, items, table, range.count, columns);
      });
    }
    if (power !== 1) for (let i = 0; i < out.length; i++) out[i] *= power;
    return out;
  }

  /** Hands frames × items posterior weights, in a scratch array, to the factors. */
  accumulate(frames: Stretch, weights: Float64Array, statistics: Float64Array): void {
    for (const { scorer, items, columns, range, isIdentity } of this.links) {
      if (scorer.constant) {
        const counts = statistics.subarray(scorer.statisticOffset + range.first);
        addColumns(frames.length, counts, 0, columns, weights, this.itemCount, items);
      } else if (isIdentity) {
        scorer.accumulate(frames, range, weights, statistics);
      } else {
        withScratch(() => {
          const table = scratch(frames.length * range.count).fill(0);
          addColumns(frames.length, table, range.count, columns, weights, this.itemCount, items);
          scorer.accumulate(frames, range, table, statistics);
        });
      }
    }
  }

  /** The most numbers that one frame of a factor's table, or of its data, takes in scratch memory. */
  get widestRow(): number {
    const varying = this.links.filter(({ scorer }) => !scorer.constant);
    return Math.max(this.itemCount, ...varying.map(({ scorer, range }) => Math.max(range.count, scorer.width)));
  }
}
