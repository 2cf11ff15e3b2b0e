import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { addProduct, addTransposedProduct } from "../../kernels/arrays.js";
import { scratch, scratchCopy, withScratch } from "../../kernels/scratch.js";
import type { FrameTransform, Settings } from "./transform.js";

// The learned numbers are the mean, and then a width × size matrix whose columns are the axes.

const BATCH = 256;
/** An axis with less than this share of the widest one's variance is rounding error. */
const FLAT = 1e-12;

/** Visits the frames less their mean, a batch at a time, in scratch memory. */
function visitCentred(
  frames: Float64Array,
  mean: number[],
  visit: (rows: Float64Array, firstFrame: number) => void,
): void {
  const width = mean.length;
  for (let first = 0; first * width < frames.length; first += BATCH) {
    withScratch(() => {
      const rows = scratchCopy(frames.subarray(first * width, (first + BATCH) * width));
      for (let row = 0; row < rows.length; row += width) for (let d = 0; d < width; d++) rows[row + d] -= mean[d];
      visit(rows, first);
    });
  }
}

export function completeFrames(frames: Float64Array, width: number): Float64Array {
  if (!frames.includes(Number.NaN)) return frames;
  const kept = new Float64Array(frames.length);
  let end = 0;
  for (let row = 0; row < frames.length; row += width) {
    const frame = frames.subarray(row, row + width);
    if (frame.includes(Number.NaN)) continue;
    kept.set(frame, end);
    end += width;
  }
  return kept.subarray(0, end);
}

function estimate(all: Float64Array, width: number, { size, whiten }: Settings): number[] | string {
  const frames = completeFrames(all, width);
  const count = frames.length / width;
  if (count < 2) return "it needs at least two frames with no value missing";
  const mean = Array.from({ length: width }, (_, d) => {
    let sum = 0;
    for (let i = d; i < frames.length; i += width) sum += frames[i] - frames[d];
    return frames[d] + sum / count;
  });
  const covariance = withScratch(() => {
    const sums = scratch(width * width).fill(0);
    visitCentred(frames, mean, (rows) => addTransposedProduct(sums, rows, rows, rows.length / width));
    return Matrix.from1DArray(width, width, [...sums]).div(count);
  });
  const { realEigenvalues: variances, eigenvectorMatrix } = new EigenvalueDecomposition(covariance, {
    assumeSymmetric: true,
  });
  const widest = [...variances.keys()].sort((a, b) => variances[b] - variances[a]).slice(0, Number(size) || width);
  const rank = variances.filter((variance) => variance > FLAT * variances[widest[0]]).length;
  if (whiten && rank < widest.length)
    return `the data varies along only ${rank} of the ${widest.length} axes to whiten`;
  const axes = widest.map((index) => {
    const axis = eigenvectorMatrix.getColumn(index);
    const sign = Math.sign(axis.reduce((largest, entry) => (Math.abs(entry) > Math.abs(largest) ? entry : largest)));
    return axis.map((entry) => (sign * entry) / (whiten ? Math.sqrt(variances[index]) : 1));
  });
  return [...mean, ...mean.flatMap((_, d) => axes.map((axis) => axis[d]))];
}

export const pca: FrameTransform = {
  name: "pca",
  doc: "Coordinates along the training data's principal axes, the widest first.",
  input: "frames",
  settings: [
    { name: "size", doc: "The number of axes to keep; 0 keeps all.", type: "count", default: 0 },
    { name: "whiten", doc: "Scale each coordinate to variance 1.", type: "boolean", default: false },
  ],
  width(inputWidth, { size }): number | string {
    if (Number(size) > inputWidth) return `\`size\` must be at most ${inputWidth}, the size of what it transforms`;
    return Number(size) || inputWidth;
  },
  learning: { count: (width, { size }) => width * (1 + (Number(size) || width)), estimate },
  apply(result, frames, width, _, learned): void {
    const size = learned.length / width - 1;
    withScratch(() => {
      const axes = scratchCopy(learned).subarray(width);
      visitCentred(frames, learned.slice(0, width), (rows, first) => {
        const coordinates = scratch((rows.length / width) * size).fill(0);
        addProduct(coordinates, rows, axes, width);
        result.set(coordinates, first * size);
      });
    });
  },
};
