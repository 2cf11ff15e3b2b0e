import type { Dataset, Stretch } from "../dataset.js";
import { prefetchRows } from "../prefetch.js";
import type { PlacedTerm } from "./placed-term.js";
import type { Columns } from "./scorer.js";
import type { WeightGradient } from "./weight-gradient.js";

/** Frames whose rows stay in the cache together. */
const FRAMES_AT_ONCE = 32;

/** Whether a term is 1 for a value of the data, and the columns' weights for that value are one row of a sparse table. */
export function isIndicator({ term, sparse, isRun, width, columns, isLive, picking }: PlacedTerm): boolean {
  const isOne = term.value.op === "constant" && term.value.value === 1 && width === 1 && !isLive && !picking;
  return isOne && isRun && sparse?.row === columns.length && (columns[0] - sparse.offset) % sparse.row === 0;
}

/** A factor's indicator terms, taken together: a frame's scores are the sum of the rows that it meets. */
export class IndicatorSums {
  /** The first entries of the rows that some frames meet, frame by frame, and where each frame's end. */
  private readonly entries: Int32Array;
  private readonly ends = new Int32Array(FRAMES_AT_ONCE);
  private readonly firstEntries: Int32Array;
  private readonly bound = new WeakMap<Dataset, Int32Array[]>();

  constructor(readonly terms: PlacedTerm[]) {
    this.entries = new Int32Array(FRAMES_AT_ONCE * terms.length);
    this.firstEntries = Int32Array.from(terms, ({ columns }) => columns[0]);
  }

  score({ data, start, length }: Stretch, { first, count }: Columns, theta: Float64Array, out: Float64Array): void {
    const { entries, ends } = this;
    for (let from = 0; from < length && this.terms.length > 0; from += FRAMES_AT_ONCE) {
      const frames = Math.min(FRAMES_AT_ONCE, length - from);
      prefetchRows(theta, entries, this.gather(data, start + from, frames, first), count);
      for (let t = 0; t < frames; t++)
        sumRows(out, (from + t) * count, count, theta, entries, t > 0 ? ends[t - 1] : 0, ends[t]);
    }
  }

  /** `sole` is as `soleColumns` gives it. */
  add(
    { data, start, length }: Stretch,
    { first, count }: Columns,
    weights: Float64Array,
    sole: Int32Array,
    sign: number,
    gradient: WeightGradient,
  ): void {
    const { entries, ends } = this;
    const { values } = gradient;
    for (let from = 0; from < length && this.terms.length > 0; from += FRAMES_AT_ONCE) {
      const frames = Math.min(FRAMES_AT_ONCE, length - from);
      const total = this.gather(data, start + from, frames, first);
      // Under labels, the free pass comes next and needs the whole rows.
      if (sole[from] >= 0) prefetchRows(values, entries, total, count);
      for (let r = 0; r < total; r++) gradient.touch(entries[r] - first);
      for (let t = 0, r = 0; t < frames; r = ends[t++]) {
        const [row, column] = [(from + t) * count, sole[from + t]];
        if (column < 0) spreadRow(values, entries, r, ends[t], sign, weights, row, count);
        else for (; r < ends[t]; r++) values[entries[r] + column] += sign * weights[row + column];
      }
    }
  }

  /** Fills `entries` and `ends`, and returns the number of rows. */
  private gather(data: Dataset, start: number, frames: number, first: number): number {
    const { entries, ends, firstEntries } = this;
    const offsets = this.bound.get(data) ?? this.terms.map((term) => term.framesOf(data).offsets);
    this.bound.set(data, offsets);
    let total = 0;
    for (let t = 0; t < frames; t++) {
      for (let k = 0; k < offsets.length; k++) {
        const offset = offsets[k][start + t];
        if (offset >= 0) entries[total++] = offset + firstEntries[k] + first;
      }
      ends[t] = total;
    }
    return total;
  }
}

/** Adds the rows of θ at `entries[from]` to `entries[until]` to one row of `out`, four at a time. */
function sumRows(
  out: Float64Array,
  row: number,
  count: number,
  theta: Float64Array,
  entries: Int32Array,
  from: number,
  until: number,
): void {
  let r = from;
  for (; r + 3 < until; r += 4) {
    const a = entries[r];
    const b = entries[r + 1];
    const c = entries[r + 2];
    const d = entries[r + 3];
    for (let i = 0; i < count; i++)
      out[row + i] = out[row + i] + theta[a + i] + theta[b + i] + theta[c + i] + theta[d + i];
  }
  for (; r < until; r++) for (let i = 0, a = entries[r]; i < count; i++) out[row + i] += theta[a + i];
}

/** Adds `sign` times one row of `weights` to each of those rows of the gradient, four at a time. */
function spreadRow(
  gradient: Float64Array,
  entries: Int32Array,
  from: number,
  until: number,
  sign: number,
  weights: Float64Array,
  row: number,
  count: number,
): void {
  let r = from;
  for (; r + 3 < until; r += 4) {
    const a = entries[r];
    const b = entries[r + 1];
    const c = entries[r + 2];
    const d = entries[r + 3];
    for (let i = 0; i < count; i++) {
      const slope = sign * weights[row + i];
      gradient[a + i] += slope;
      gradient[b + i] += slope;
      gradient[c + i] += slope;
      gradient[d + i] += slope;
    }
  }
  for (; r < until; r++) for (let i = 0, a = entries[r]; i < count; i++) gradient[a + i] += sign * weights[row + i];
}
