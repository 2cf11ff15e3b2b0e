/** Of each column's values that are not missing. A column with none has mean and variance 0, and no bounds. */
export interface ColumnSummary {
  means: Float64Array;
  variances: Float64Array;
  least: Float64Array;
  most: Float64Array;
}

const streams = new WeakMap<Float64Array, ColumnSummary>();

/** For a dataset's stream, which never changes and is asked about often. */
export function summaryOfStream(rows: Float64Array, width: number): ColumnSummary {
  const summary = streams.get(rows) ?? summariseColumns(rows, width);
  streams.set(rows, summary);
  return summary;
}

export function summariseColumns(rows: Float64Array, width: number): ColumnSummary {
  const [counts, means, squares] = [new Float64Array(width), new Float64Array(width), new Float64Array(width)];
  const least = new Float64Array(width).fill(Infinity);
  const most = new Float64Array(width).fill(-Infinity);
  for (let row = 0; row < rows.length; row += width) {
    for (let d = 0; d < width; d++) {
      const value = rows[row + d];
      if (Number.isNaN(value)) continue;
      // Welford's update, which does not cancel far from zero.
      const step = value - means[d];
      means[d] += step / ++counts[d];
      squares[d] += step * (value - means[d]);
      if (value < least[d]) least[d] = value;
      if (value > most[d]) most[d] = value;
    }
  }
  return {
    means,
    variances: squares.map((sum, d) => sum / Math.max(1, counts[d])),
    least: least.map((value, d) => (counts[d] > 0 ? value : -Infinity)),
    most: most.map((value, d) => (counts[d] > 0 ? value : Infinity)),
  };
}
