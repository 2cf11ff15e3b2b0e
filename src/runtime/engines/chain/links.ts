import { addToRows, sumRows } from "../../../kernels/arrays.js";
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
  scale = 1,
): void {
  for (let t = 0; t < frames; t++) {
    const [toRow, fromRow] = [t * toStep, t * fromStep];
    for (let i = 0; i < toColumns.length; i++) to[toRow + toColumns[i]] += scale * from[fromRow + fromColumns[i]];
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
    /** Log weights that the items have besides. */
    private readonly bias?: Float64Array,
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

  /** Writes frames × items log weights, to a scratch array. `omit` leaves factors out. */
  score(
    frames: Stretch,
    { power, scaled }: Setting,
    out: Float64Array,
    omit?: (scorer: ColumnScorer) => boolean,
  ): Float64Array {
    const links = omit ? this.links.filter(({ scorer }) => !omit(scorer)) : this.links;
    const scaleOf = ({ factor }: ColumnScorer): number => (factor.name === scaled?.name ? scaled.scale : 1);
    const direct =
      links[0]?.isIdentity && !links[0].scorer.constant && scaleOf(links[0].scorer) === 1 ? links[0] : undefined;
    if (direct) direct.scorer.score(frames, direct.range, out);
    else out.fill(0);
    for (const { scorer, items, columns, range } of links.slice(direct ? 1 : 0)) {
      if (scorer.constant) {
        const logs = scorer.constant.subarray(range.first);
        withScratch(() => {
          const row = scratch(this.itemCount).fill(0);
          addColumns(1, row, 0, items, logs, 0, columns, scaleOf(scorer));
          addToRows(out, row);
        });
        continue;
      }
      withScratch(() => {
        const table = scratch(frames.length * range.count);
        scorer.score(frames, range, table);
        addColumns(frames.length, out, this.itemCount, items, table, range.count, columns, scaleOf(scorer));
      });
    }
    if (power !== 1) for (let i = 0; i < out.length; i++) out[i] *= power;
    for (let i = 0; this.bias && i < out.length; i++) out[i] += this.bias[i % this.itemCount];
    return out;
  }

  /** Hands frames × items posterior weights, in a scratch array, to the factors. */
  accumulate(frames: Stretch, weights: Float64Array, statistics: Float64Array): void {
    for (const { scorer, items, columns, range, isIdentity } of this.links) {
      if (scorer.constant) {
        const counts = statistics.subarray(scorer.statisticOffset + range.first);
        withScratch(() => addColumns(1, counts, 0, columns, sumRows(scratch(this.itemCount), weights), 0, items));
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
