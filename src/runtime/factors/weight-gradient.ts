/**
 * The gradient with respect to θ, as features add to it. It is as long as their weights, so they write to it directly,
 * and not through statistics. It notes which rows of the sparse tables are no longer zero.
 */
export class WeightGradient {
  readonly values: Float64Array;
  /** The first entries of those rows. */
  readonly rows: number[] = [];
  private readonly isTouched: Uint8Array;

  constructor(
    size: number,
    /** What is summed into these statistics counts against the gradient. */
    private readonly negative?: Float64Array,
  ) {
    this.values = new Float64Array(size);
    this.isTouched = new Uint8Array(size);
  }

  signOf(statistics: Float64Array): number {
    return statistics === this.negative ? -1 : 1;
  }

  touch(row: number): void {
    if (this.isTouched[row]) return;
    this.isTouched[row] = 1;
    this.rows.push(row);
  }

  /** The caller has zeroed them. */
  forgetRows(): void {
    for (const row of this.rows) this.isTouched[row] = 0;
    this.rows.length = 0;
  }
}
