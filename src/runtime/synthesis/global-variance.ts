import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { type Dataset, rowsOf, sequencesOf, streamOf } from "../dataset.js";
import { columnOf } from "../queries/columns.js";

const meanOf = (values: ArrayLike<number> & Iterable<number>): number =>
  [...values].reduce((a, b) => a + b, 0) / values.length;

function momentsOf(column: Float64Array): { mean: number; variance: number } {
  const known = column.filter((value) => !Number.isNaN(value));
  const mean = meanOf(known);
  return { mean, variance: known.length > 1 ? meanOf(known.map((value) => (value - mean) ** 2)) : Number.NaN };
}

/** For each component of a stream, its variance within a sequence, averaged over the sequences. */
export function globalVariance(data: Dataset, name: string, width: number): Float64Array {
  return Float64Array.from({ length: width }, (_, d) => {
    const known = sequencesOf(data)
      .map((sequence) => momentsOf(columnOf(rowsOf(streamOf(data, name), sequence, width), width, d)).variance)
      .filter((variance) => !Number.isNaN(variance));
    if (known.length > 0) return meanOf(known);
    return fail("no-data", `a global variance needs a sequence with two values of ${quoted(name)}`, {
      place: data.placeOf?.(0),
    });
  });
}

/** Stretches each component about its mean to its target variance. One that is constant, but for rounding, stays. */
export function stretchTo(targets: Float64Array, rows: Float64Array): void {
  targets.forEach((target, d) => {
    const { mean, variance } = momentsOf(columnOf(rows, targets.length, d));
    if (!(variance > 1e-24 * mean ** 2)) return;
    for (let i = d; i < rows.length; i += targets.length)
      rows[i] = mean + (rows[i] - mean) * Math.sqrt(target / variance);
  });
}
