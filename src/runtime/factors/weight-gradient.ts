/**
 * The gradient with respect to θ, as features add to it. It is as long as their weights, so they write to it directly,
 * and not through statistics. It notes which rows of the sparse tables are no longer zero.
 */
export class WeightGradient {
  /** The first entries of those rows. */
  readonly rows: number[] = [];
  /** A bit for each entry, so that they stay in the cache. */
  private readonly isTouched: Uint8Array;

  constructor(
    size: number,
    /** What is summed into these statistics counts against the gradient. */
    private readonly negative?: Float64Array,
    readonly values: Float64Array = new Float64Array(size),
  ) {
    this.isTouched = new Uint8Array((size >> 3) + 1);
  }

  signOf(statistics: Float64Array): number {
    return statistics === this.negative ? -1 : 1;
  }

  touch(row: number): void {
    const bit = 1 << (row & 7);
    if (this.isTouched[row >> 3] & bit) return;
    this.isTouched[row >> 3] |= bit;
    this.rows.push(row);
  }

  /** The caller has zeroed them. */
  forgetRows(): void {
    for (const row of this.rows) this.isTouched[row >> 3] = 0;
    this.rows.length = 0;
  }
}
