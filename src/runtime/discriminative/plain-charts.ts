import { semidefiniteRoot } from "../../stdlib/numerics/semidefinite.js";
import { rowLength, type Slot } from "../parameter-space.js";

/**
 * Unconstrained coordinates for one parameter, each at the position of its entry of θ. Unlike the charts of L-BFGS
 * they never fold over, so a step has one meaning everywhere. All arrays are as long as θ.
 */
export interface PlainChart {
  encode(theta: Float64Array, x: Float64Array): void;
  decode(x: Float64Array, theta: Float64Array): void;
  /** Turns a gradient with respect to θ into one with respect to x, in place. */
  pull(x: Float64Array, theta: Float64Array, gradient: Float64Array): void;
}

const LEAST_LOG = -700;
const logOf = (value: number): number => Math.max(Math.log(value), LEAST_LOG);

function elementwiseChart(
  entries: number[],
  coordinate: (value: number, entry: number) => number,
  value: (x: number, entry: number) => number,
  slope: (value: number, entry: number) => number,
): PlainChart {
  return {
    encode(theta, x) {
      for (const i of entries) x[i] = coordinate(theta[i], i);
    },
    decode(x, theta) {
      for (const i of entries) theta[i] = value(x[i], i);
    },
    pull(_, theta, gradient) {
      for (const i of entries) gradient[i] *= slope(theta[i], i);
    },
  };
}

/** The softmax of a row's free entries, which share what the held ones leave. */
function logitChart(entries: number[], start: Float64Array): PlainChart {
  const total = entries.reduce((sum, i) => sum + start[i], 0);
  return {
    encode(theta, x) {
      for (const i of entries) x[i] = logOf(theta[i]);
    },
    decode(x, theta) {
      const peak = entries.reduce((most, i) => Math.max(most, x[i]), -Infinity);
      for (const i of entries) theta[i] = Math.exp(Math.max(x[i] - peak, LEAST_LOG / 2));
      const sum = entries.reduce((own, i) => own + theta[i], 0);
      for (const i of entries) theta[i] = Math.min(1, theta[i] * (total / sum));
    },
    pull(_, theta, gradient) {
      const mean = entries.reduce((sum, i) => sum + theta[i] * gradient[i], 0) / total;
      for (const i of entries) gradient[i] = theta[i] * (gradient[i] - mean);
    },
  };
}

/** (R U)(R U)', where R is the start's Cholesky factor, and U is lower triangular with exp(x / 2) on its diagonal. */
function relativeRootChart(first: number, size: number, start: Float64Array): PlainChart {
  const root = semidefiniteRoot(start.slice(first, first + size * size));
  const table = (entry: (row: number, column: number, k: number) => number): Float64Array =>
    root.map((_, i) => {
      let total = 0;
      for (let k = 0; k < size; k++) total += entry(Math.floor(i / size), i % size, k);
      return total;
    });
  const relativeAt = (x: Float64Array): Float64Array =>
    root.map((_, i) => (i % (size + 1) === 0 ? Math.exp(x[first + i] / 2) : i % size < i / size ? x[first + i] : 0));
  const factorOf = (relative: Float64Array): Float64Array =>
    table((r, c, k) => root[r * size + k] * relative[k * size + c]);
  return {
    encode: (_, x) => void x.fill(0, first, first + size * size),
    decode(x, theta) {
      const factor = factorOf(relativeAt(x));
      theta.set(
        table((r, c, k) => factor[r * size + k] * factor[c * size + k]),
        first,
      );
    },
    pull(x, _, gradient) {
      const relative = relativeAt(x);
      const factor = factorOf(relative);
      const toFactor = table(
        (r, c, k) => (gradient[first + r * size + k] + gradient[first + k * size + r]) * factor[k * size + c],
      );
      table((r, c, k) => root[k * size + r] * toFactor[k * size + c]).forEach((slope, i) => {
        gradient[first + i] = i % (size + 1) === 0 ? (slope * relative[i]) / 2 : i % size < i / size ? slope : 0;
      });
    },
  };
}

/** For a constrained parameter. A covariance with some entries held stays whole as it is, and `isFree` is told so. */
export function constrainedCharts(
  slot: Slot,
  start: Float64Array,
  isFree: Uint8Array,
  floors: Float64Array,
): PlainChart[] {
  const { constraint } = slot.parameter;
  const width = rowLength(slot);
  const blocks = (size: number): number[][] =>
    Array.from({ length: slot.size / size }, (_, block) =>
      Array.from({ length: size }, (_, i) => slot.offset + block * size + i),
    );
  const free = (entries: number[]): number[] => entries.filter((i) => isFree[i]);
  if (constraint === "simplex")
    return blocks(width)
      .map(free)
      .flatMap((row) => (row.length > 0 ? logitChart(row, start) : []));
  if (constraint === "covariance") {
    return blocks(width ** 2).flatMap((block) => {
      if (block.every((i) => isFree[i])) return relativeRootChart(block[0], width, start);
      isFree.fill(0, block[0], block[0] + block.length);
      return [];
    });
  }
  const entries = free(blocks(slot.size)[0]);
  if (constraint === "probability")
    return [
      elementwiseChart(
        entries,
        (p) => logOf(p) - logOf(1 - p),
        (x) => 1 / (1 + Math.exp(-x)),
        (p) => p * (1 - p),
      ),
    ];
  const floorOf = (i: number): number => Math.min(floors[i], start[i] / 2);
  return [
    elementwiseChart(
      entries,
      (value, i) => logOf(value - floorOf(i)),
      (x, i) => floorOf(i) + Math.exp(x),
      (value, i) => value - floorOf(i),
    ),
  ];
}
