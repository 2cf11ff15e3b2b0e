import type { Stretch } from "../../dataset.js";
import { copyEntries } from "../../expressions/nodes.js";
import type { LinearFactor } from "../../factors/linear-factor.js";
import type { Path } from "../engine.js";
import { type Alternative, Alternatives } from "./alternatives.js";
import type { Blend } from "./blend.js";
import { Moments } from "./moments.js";

// `table` holds, for each frame, the `Moments` of a switching factor's inputs and target. They do not depend on θ.

/** Visits the moments of each column's residual, at the frames where the factor applies and `isWanted` holds. */
function forEachResidual(
  factor: LinearFactor,
  { data, start, length }: Stretch,
  table: Float64Array,
  isWanted: (t: number, column: number) => boolean,
  visit: (t: number, column: number, residual: Moments, alternative: Alternative) => void,
): void {
  const [alternatives, moments] = [new Alternatives(factor, factor.framesOf(data)), new Moments(factor)];
  const { numbers } = moments;
  for (let t = 0; t < length; t++) {
    if (!alternatives.moveTo(start + t)) continue;
    for (let column = 0; column < factor.columns.count; column++) {
      if (!isWanted(t, column)) continue;
      const own = alternatives.at(column);
      copyEntries(numbers, 0, table, t * numbers.length, numbers.length);
      moments.shift(own.offset, own.form.loading, -1);
      visit(t, column, moments, own);
    }
  }
}

/** Adds the expected log density to frames × regimes `evidence`. `columns` has each regime's column. */
export function addEvidence(
  { source, correction }: Blend,
  sequence: Stretch,
  table: Float64Array,
  columns: number[],
  evidence: Float64Array,
): void {
  const frames = source.framesOf(sequence.data);
  const regimesOf = Array.from({ length: source.columns.count }, (_, column) =>
    [...columns.keys()].filter((regime) => columns[regime] === column),
  );
  const isWanted = (_: number, column: number): boolean => regimesOf[column].length > 0;
  forEachResidual(source, sequence, table, isWanted, (t, column, residual, { logPeak, precision }) => {
    const penalty = correction ? residual.expectedPenalty(correction.rowsAt(frames, sequence.start + t, column)) : 0;
    const log = logPeak - 0.5 * (residual.expectedSquare(precision.matrix) + penalty);
    for (const regime of regimesOf[column]) evidence[t * columns.length + regime] += log;
  });
}

/** Adds the factor's statistics under frames × columns weights. */
export function addStatistics(
  factor: LinearFactor,
  sequence: Stretch,
  table: Float64Array,
  weights: Float64Array,
  statistics: Float64Array,
): void {
  const collector = factor.collector(factor.framesOf(sequence.data), statistics);
  const weightOf = (t: number, column: number): number => weights[t * factor.columns.count + column];
  const isWanted = (t: number, column: number): boolean => weightOf(t, column) > 0;
  forEachResidual(factor, sequence, table, isWanted, (t, column, residual, { precision }) => {
    residual.scale(precision.matrix, -1);
    collector.add(sequence.start + t, column, residual, false, weightOf(t, column));
  });
  collector.finish();
}

/** The table of a drawn path, which has no spread. */
export function tableAlong(factor: LinearFactor, { data, start, length }: Stretch, { values }: Path): Float64Array {
  const { width, inputWidth } = factor;
  const frames = factor.framesOf(data);
  const each = new Moments(factor).numbers.length;
  const table = new Float64Array(length * each);
  const target = values.get(factor.factor.name) ?? frames.target.subarray(start * width);
  const inputs = factor.inputs.map(({ name, lag }) => ({ lag, rows: values.get(name) ?? table }));
  for (let t = 0; t < length; t++) {
    if (!frames.appliesAt(start + t)) continue;
    let at = t * each;
    for (const { lag, rows } of inputs) {
      const own = rows.length / length;
      copyEntries(table, at, rows, Math.max(0, t - lag) * own, own);
      at += own;
    }
    for (let d = 0; d < width; d++) table[t * each + inputWidth + d] = target[t * width + d] || 0;
  }
  return table;
}
