import { addProduct, addTransposedProduct } from "../../kernels/arrays.js";
import { scratch, scratchCopy, withScratch } from "../../kernels/scratch.js";
import { rowsOf, type Stretch } from "../dataset.js";
import type { PlacedTerm } from "./placed-term.js";
import type { Columns } from "./scorer.js";
import type { WeightGradient } from "./weight-gradient.js";

// One term's share of a frames × columns table of scores, and of the gradient under such a table of posterior weights.

/** Narrower values are not worth gathering into a matrix. */
const LEAST_MATRIX_WIDTH = 4;

/** Whether all the frames meet the same weights, so that a matrix product serves. */
export function isMatrix(term: PlacedTerm, { data, start, length }: Stretch): boolean {
  if (term.width < LEAST_MATRIX_WIDTH) return false;
  const offsets = term.framesOf(data).offsets.subarray(start, start + length);
  return offsets.every((offset) => offset === offsets[0] && offset >= 0);
}

function matrixOf(term: PlacedTerm, frames: Stretch): { offset: number; values: Float64Array } {
  const { offsets, values = new Float64Array(0) } = term.framesOf(frames.data);
  return { offset: offsets[frames.start], values: scratchCopy(rowsOf(values, frames, term.width)) };
}

export function scoreMatrix(
  term: PlacedTerm,
  frames: Stretch,
  { first, count }: Columns,
  theta: Float64Array,
  out: Float64Array,
): void {
  const { columns, width, step } = term;
  withScratch(() => {
    const [{ offset, values }, weights] = [matrixOf(term, frames), scratch(width * count)];
    for (let c = 0; c < count; c++)
      for (let d = 0, entry = offset + columns[first + c]; d < width; d++, entry += step)
        weights[d * count + c] = theta[entry];
    addProduct(out, values, weights, width);
  });
}

export function addMatrix(
  term: PlacedTerm,
  frames: Stretch,
  { first, count }: Columns,
  weights: Float64Array,
  sign: number,
  gradient: Float64Array,
): void {
  const { columns, width, step } = term;
  withScratch(() => {
    const [{ offset, values }, sums] = [matrixOf(term, frames), scratch(width * count).fill(0)];
    addTransposedProduct(sums, values, weights, frames.length);
    for (let c = 0; c < count; c++)
      for (let d = 0, entry = offset + columns[first + c]; d < width; d++, entry += step)
        gradient[entry] += sign * sums[d * count + c];
  });
}

export function scoreFrames(
  term: PlacedTerm,
  { data, start, length }: Stretch,
  { first, count }: Columns,
  theta: Float64Array,
  out: Float64Array,
): void {
  const { columns, width, step, isRun } = term;
  const { offsets, values } = term.framesOf(data);
  for (let t = 0, row = 0; t < length; t++, row += count) {
    const offset = offsets[start + t];
    for (let d = 0; d < width && offset >= 0; d++) {
      const value = values ? values[(start + t) * width + d] : 1;
      const base = offset + d * step;
      if (isRun)
        for (let c = 0, entry = base + columns[first]; c < count; c++) out[row + c] += value * theta[entry + c];
      else for (let c = 0; c < count; c++) out[row + c] += value * theta[base + columns[first + c]];
    }
  }
}

/** For each frame, the one column that has weight, as under a label; −1 where there are several. */
export function soleColumns(weights: Float64Array, count: number): Int32Array {
  const sole = new Int32Array(weights.length / count);
  for (let t = 0; t < sole.length; t++) {
    for (let c = 0, found = 0; c < count && found < 2; c++)
      if (weights[t * count + c] !== 0) sole[t] = found++ === 0 ? c : -1;
  }
  return sole;
}

export function addFrames(
  term: PlacedTerm,
  { data, start, length }: Stretch,
  { first, count }: Columns,
  weights: Float64Array,
  sole: Int32Array,
  sign: number,
  gradient: Float64Array,
): void {
  const { columns, width, step, isRun } = term;
  const { offsets, values } = term.framesOf(data);
  for (let t = 0, row = 0; t < length; t++, row += count) {
    const offset = offsets[start + t];
    for (let d = 0; d < width && offset >= 0; d++) {
      const value = values ? sign * values[(start + t) * width + d] : sign;
      const base = offset + d * step;
      if (sole[t] >= 0) gradient[base + columns[first + sole[t]]] += value * weights[row + sole[t]];
      else if (isRun)
        for (let c = 0, entry = base + columns[first]; c < count; c++) gradient[entry + c] += value * weights[row + c];
      else for (let c = 0; c < count; c++) gradient[base + columns[first + c]] += value * weights[row + c];
    }
  }
}

/** Hands the gradient with respect to a term's values back to the net that gave them. */
export function pullFrames(
  term: PlacedTerm,
  frames: Stretch,
  { first, count }: Columns,
  weights: Float64Array,
  theta: Float64Array,
): void {
  const { adjoints } = frames.data;
  const sums = adjoints?.of(term.term.value);
  if (!adjoints || !sums) return;
  const [{ columns, width, step }, { offsets }] = [term, term.framesOf(frames.data)];
  for (let from = 0, to = 1; from < frames.length; from = to++) {
    const offset = offsets[frames.start + from];
    while (to < frames.length && offsets[frames.start + to] === offset) to++;
    if (offset < 0) continue;
    withScratch(() => {
      const own = sums.subarray((frames.start + from) * width, (frames.start + to) * width);
      const [matrix, total] = [scratch(count * width), scratchCopy(own)];
      for (let c = 0; c < count; c++)
        for (let d = 0; d < width; d++)
          matrix[c * width + d] = adjoints.sign * theta[offset + columns[first + c] + d * step];
      addProduct(total, weights.subarray(from * count, to * count), matrix, count);
      own.set(total);
    });
  }
}

/** Notes the rows of a sparse table that the frames meet. */
export function touchRows(
  term: PlacedTerm,
  { data, start, length }: Stretch,
  { first, count }: Columns,
  gradient: WeightGradient,
): void {
  const { sparse, columns, width, step } = term;
  if (!sparse) return;
  const { offsets } = term.framesOf(data);
  const rowOf = (entry: number): number => entry - ((entry - sparse.offset) % sparse.row);
  const isOneRow = term.isRun && rowOf(columns[first]) === rowOf(columns[first + count - 1]);
  for (let t = start; t < start + length; t++) {
    if (offsets[t] < 0 || (t > start && offsets[t] === offsets[t - 1])) continue;
    for (let c = first; c < first + (isOneRow ? 1 : count); c++)
      for (let d = 0, row = rowOf(offsets[t] + columns[c]); d < width; d++) gradient.touch(row + d * step);
  }
}
