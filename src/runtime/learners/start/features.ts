import type { Graph } from "../../../ir/graph.js";
import { streamNamed, valuesOf } from "../../../ir/lookup.js";
import { type Random, standardNormal } from "../../../stdlib/numerics/random.js";
import { summaryOfStream } from "../../column-summary.js";
import { type Dataset, frameCount, sequencesOf, streamOf } from "../../dataset.js";
import { joinColumns } from "../../expressions/over-data.js";

/** Rows of numbers to cluster. */
export interface Points {
  values: Float64Array;
  width: number;
}

const MOST_SYMBOL_AXES = 16;

/** Each column with mean 0 and variance 1; a missing value becomes 0. */
export function standardised({ values, width }: Points): Points {
  const { means, variances } = summaryOfStream(values, width);
  const scales = variances.map((variance) => 1 / Math.sqrt(variance));
  const scaled = new Float64Array(values.length);
  for (let row = 0; row < values.length; row += width) {
    for (let d = 0; d < width; d++) scaled[row + d] = (values[row + d] - means[d]) * scales[d] || 0;
  }
  return { values: scaled, width };
}

/** One-hot, or a random projection of that if there are many symbols. */
function embedded(indices: Float64Array, size: number, random: Random): Float64Array {
  const width = Math.min(size, MOST_SYMBOL_AXES);
  const codes = new Float64Array(size * width).map((_, i) =>
    size > width ? standardNormal(random) / Math.sqrt(width) : i % (width + 1) === 0 ? 1 : 0,
  );
  return new Float64Array(indices.length * width).map(
    (_, i) => codes[indices[Math.floor(i / width)] * width + (i % width)] ?? 1 / size,
  );
}

/** Some streams, side by side and on one scale, with a row for each frame. */
export function framePoints(graph: Graph, data: Dataset, names: string[], random: Random): Points {
  const frames = frameCount(data);
  const parts = names.map((name) => {
    const values = streamOf(data, name);
    if (streamNamed(graph, name).type.kind !== "discrete") {
      return standardised({ values, width: values.length / frames }).values;
    }
    return embedded(values, valuesOf(graph, { op: "stream", name, lag: 0 }).length, random);
  });
  const values = joinColumns(parts, frames);
  return { values, width: values.length / frames };
}

export function magnitudes({ values, width }: Points): Points {
  return { values: values.map(Math.abs), width };
}

/** An exponential average, forwards and then backwards, over about `span` frames of each sequence. */
export function smoothed({ values, width }: Points, data: Dataset, span: number): Points {
  const result = values.slice();
  for (const { start, length } of sequencesOf(data)) {
    const [first, end] = [start * width, (start + length) * width];
    for (let i = first + width; i < end; i++) result[i] += (1 - 1 / span) * (result[i - width] - result[i]);
    for (let i = end - width - 1; i >= first; i--) result[i] += (1 - 1 / span) * (result[i + width] - result[i]);
  }
  return { values: result, width };
}

/** What a switch behind a continuous state may show in, besides the data's level. */
export const VIEWS = ["steps", "persistence", "level"] as const;
export type View = (typeof VIEWS)[number];

/** Over about `span` frames: the log of the mean squared step, or of its ratio to the mean square. */
export function roughness(points: Points, data: Dataset, span: number, view: Exclude<View, "level">): Points {
  const { values, width } = points;
  const squares = values.map((value, i) => (value - values[i - width]) ** 2);
  for (const { start, length } of sequencesOf(data))
    for (let i = start * width; i < (start + 1) * width; i++) squares[i] = length > 1 ? squares[i + width] : 0;
  const logAverages = (own: Float64Array): Float64Array => {
    const floor = 1e-6 * (own.reduce((a, b) => a + b) / own.length || 1);
    return smoothed({ values: own, width }, data, span).values.map((average) => Math.log(average + floor));
  };
  const scales = view === "persistence" ? logAverages(values.map((value) => value * value)) : undefined;
  return { values: logAverages(squares).map((log, i) => log - (scales?.[i] ?? 0)), width };
}

/** For each sequence and column: its mean, its mean distance from that, and its mean step. */
export function sequencePoints({ values, width }: Points, data: Dataset): Points {
  const summaries = new Float64Array(data.ids.length * 3 * width);
  sequencesOf(data).forEach(({ start, length }, s) => {
    const [first, end] = [start * width, (start + length) * width];
    const own = summaries.subarray(s * 3 * width);
    for (let i = first; i < end; i++) own[i % width] += values[i] / length;
    for (let i = first; i < end; i++) {
      own[width + (i % width)] += Math.abs(values[i] - own[i % width]) / length;
      if (i >= first + width) own[2 * width + (i % width)] += Math.abs(values[i] - values[i - width]) / length;
    }
  });
  return { values: summaries, width: 3 * width };
}
