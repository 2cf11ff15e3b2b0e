import { completeFrames } from "./pca.js";
import type { FrameTransform, Settings } from "./transform.js";

// The learned numbers are the code vectors, size × width.

const MOST_CODES = 4096;
/** The codebook is fitted to evenly spaced frames, at most this many for each code. */
const FRAMES_PER_CODE = 256;
const MOST_ROUNDS = 20;
/** Lloyd's iterations stop once the distortion falls by less than this share. */
const SETTLED = 1e-3;
/** The halves of a split start this many standard deviations from their parent. */
const NUDGE = 0.1;
/** A cell with less than this share of the mean distortion is not split, since its codes would be wasted. */
const TIGHT = 0.25;

function nearestCode(frames: Float64Array, row: number, codes: Float64Array, width: number): number {
  let [best, least] = [0, Infinity];
  for (let first = 0; first < codes.length; first += width) {
    let distance = 0;
    for (let d = 0; d < width && distance < least; d++) {
      const gap = frames[row + d] - codes[first + d];
      distance += gap * gap;
    }
    if (distance < least) {
      best = first;
      least = distance;
    }
  }
  return best / width;
}

/** The frames that are nearest to one code. */
interface Cell {
  count: number;
  mean: number[];
  /** By component, the squared distances from the mean. */
  scatter: number[];
}

const distortionOf = ({ scatter }: Cell): number => scatter.reduce((a, b) => a + b);
const totalOf = (cells: Cell[]): number => cells.reduce((sum, cell) => sum + distortionOf(cell), 0);

/** One of Lloyd's iterations. A code that no frame chooses is dropped, and a later split replaces it. */
function cellsOf(frames: Float64Array, centres: number[][]): Cell[] {
  const [codes, width] = [Float64Array.from(centres.flat()), centres[0].length];
  const cells = centres.map((centre): Cell => ({ count: 0, mean: centre.map(() => 0), scatter: centre.map(() => 0) }));
  for (let row = 0; row < frames.length; row += width) {
    const cell = cells[nearestCode(frames, row, codes, width)];
    cell.count++;
    for (let d = 0; d < width; d++) {
      const gap = frames[row + d] - cell.mean[d];
      cell.mean[d] += gap / cell.count;
      cell.scatter[d] += gap * (frames[row + d] - cell.mean[d]);
    }
  }
  return cells.filter(({ count }) => count > 0);
}

function settled(frames: Float64Array, centres: number[][]): Cell[] {
  let cells = cellsOf(frames, centres);
  for (let round = 1, before = Infinity; round < MOST_ROUNDS && totalOf(cells) < (1 - SETTLED) * before; round++) {
    before = totalOf(cells);
    cells = cellsOf(
      frames,
      cells.map(({ mean }) => mean),
    );
  }
  return cells;
}

/** Two centres, either side of the mean along the cell's widest component. */
function halves({ count, mean, scatter }: Cell): number[][] {
  const axis = scatter.reduce((widest, own, d) => (own > scatter[widest] ? d : widest), 0);
  return [-NUDGE, NUDGE].map((nudge) => mean.with(axis, mean[axis] + nudge * Math.sqrt(scatter[axis] / count)));
}

function thinned(frames: Float64Array, width: number, most: number): Float64Array {
  const stride = frames.length / width / most;
  if (stride <= 1) return frames;
  // The offsets follow the golden ratio, so that they cannot fall in step with periodic data.
  const frameOf = (k: number): number => Math.floor((k + ((k * 0.6180339887) % 1)) * stride);
  return new Float64Array(most * width).map((_, i) => frames[frameOf(Math.floor(i / width)) * width + (i % width)]);
}

function codebookOf(frames: Float64Array, width: number, size: number): Cell[] {
  let cells = cellsOf(frames, [new Array<number>(width).fill(0)]);
  for (let before = 0; before < cells.length && cells.length < size; ) {
    before = cells.length;
    const least = (TIGHT * totalOf(cells)) / cells.length;
    const widest = cells.filter((cell) => distortionOf(cell) > least).sort((a, b) => distortionOf(b) - distortionOf(a));
    const split = new Set(widest.slice(0, size - cells.length));
    cells = settled(
      frames,
      cells.flatMap((cell) => (split.has(cell) ? halves(cell) : [cell.mean])),
    );
  }
  return cells;
}

function estimate(all: Float64Array, width: number, settings: Settings): number[] | string {
  const [frames, size] = [completeFrames(all, width), Number(settings.size)];
  let cells = codebookOf(thinned(frames, width, FRAMES_PER_CODE * size), width, size);
  if (cells.length < size) cells = codebookOf(frames, width, size);
  if (cells.length < size) return `the frames with no value missing fill only ${cells.length} of its ${size} codes`;
  return cells.flatMap(({ mean }) => mean);
}

/** The vector quantiser of Linde, Buzo and Gray (1980). */
export const lbg: FrameTransform = {
  name: "lbg",
  doc: "The number of the nearest vector in a codebook, which is grown from the training data by splitting.",
  input: "frames",
  settings: [{ name: "size", doc: "The number of codes.", type: "count", default: 128 }],
  width: (_, { size }) =>
    Number(size) < 1 || Number(size) > MOST_CODES ? `\`size\` must be from 1 to ${MOST_CODES}` : 1,
  valueCount: ({ size }) => Number(size),
  learning: { count: (width, { size }) => width * Number(size), estimate },
  apply(result, frames, width, _, learned): void {
    const codes = Float64Array.from(learned);
    for (let t = 0; t < result.length; t++) {
      const isMissing = frames.subarray(t * width, (t + 1) * width).includes(Number.NaN);
      result[t] = isMissing ? Number.NaN : nearestCode(frames, t * width, codes, width);
    }
  },
};
