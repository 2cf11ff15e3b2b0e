import { semidefiniteRoot } from "../../../stdlib/numerics/semidefinite.js";

/**
 * Unconstrained coordinates for a few entries of θ. Where a constraint's edge is a valid value, as a probability of 0
 * is, the chart folds over at a finite point, so that a maximum on the edge is an ordinary maximum.
 */
export interface Chart {
  entries: number[];
  /** The coordinates of the values that the chart was made at, and a rough size of a step in each. */
  origin: number[];
  scales: number[];
  values(x: Float64Array): number[];
  /** Carries a gradient with respect to the entries to the coordinates. */
  pull(x: Float64Array, gradient: number[]): number[];
}

function scalarChart(
  entry: number,
  x: number,
  scale: number,
  value: (x: number) => number,
  slope: (x: number) => number,
): Chart {
  return {
    entries: [entry],
    origin: [x],
    scales: [scale],
    values: (at) => [value(at[0])],
    pull: (at, gradient) => [gradient[0] * slope(at[0])],
  };
}

export function plainChart(entry: number, value: number): Chart {
  return scalarChart(
    entry,
    value,
    Math.abs(value) || 1,
    (x) => x,
    () => 1,
  );
}

export function logChart(entry: number, value: number): Chart {
  return scalarChart(entry, Math.log(value), 1, Math.exp, Math.exp);
}

/** floor + x² */
export function squareChart(entry: number, value: number, floor: number): Chart {
  const root = Math.sqrt(Math.max(0, value - floor));
  return scalarChart(
    entry,
    root,
    Math.sqrt(value) || 1,
    (x) => floor + x * x,
    (x) => 2 * x,
  );
}

/** √(floor + x²) */
export function rootChart(entry: number, value: number, floor: number): Chart {
  const sd = (x: number): number => Math.sqrt(floor + x * x);
  return scalarChart(entry, Math.sqrt(Math.max(0, value * value - floor)), value, sd, (x) => x / sd(x));
}

/** sin² x */
export function probabilityChart(entry: number, value: number): Chart {
  return scalarChart(
    entry,
    Math.asin(Math.sqrt(value)),
    1,
    (x) => Math.sin(x) ** 2,
    (x) => Math.sin(2 * x),
  );
}

/** Entries with a fixed total. Each takes sin² of what the earlier ones left; the largest goes last and takes the rest. */
export function sharesChart(unsorted: number[], theta: Float64Array): Chart {
  const entries = unsorted.toSorted((a, b) => theta[a] - theta[b]);
  const left = entries.map((entry) => theta[entry]);
  for (let i = left.length - 2; i >= 0; i--) left[i] += left[i + 1];
  const remainders = (x: Float64Array): number[] => {
    const rests = [left[0]];
    for (const angle of x) rests.push(rests[rests.length - 1] * Math.cos(angle) ** 2);
    return rests;
  };
  const origin = entries.slice(0, -1).map((entry, i) => Math.asin(Math.sqrt(theta[entry] / left[i])));
  return {
    entries,
    origin,
    scales: origin.map(() => 1),
    values: (x) => remainders(x).map((rest, i) => (i < x.length ? rest * Math.sin(x[i]) ** 2 : rest)),
    pull(x, gradient) {
      const slopes = remainders(x).slice(0, -1);
      // `later` is the gradient with respect to what the entries up to i leave.
      for (let i = x.length - 1, later = gradient[x.length]; i >= 0; i--) {
        slopes[i] *= Math.sin(2 * x[i]) * (gradient[i] - later);
        later = gradient[i] * Math.sin(x[i]) ** 2 + later * Math.cos(x[i]) ** 2;
      }
      return slopes;
    },
  };
}

/** floors + L L', for the matrix that starts at entry `first`. The coordinates are L's lower triangle. */
export function choleskyChart(first: number, matrix: Float64Array, floors: Float64Array): Chart {
  const size = Math.sqrt(matrix.length);
  const lower = semidefiniteRoot(matrix.map((value, i) => value - floors[i]));
  const all = [...matrix.keys()];
  const triangle = all.filter((i) => i % size <= Math.floor(i / size));
  const at = (x: Float64Array, row: number, column: number): number => x[(row * (row + 1)) / 2 + column];
  return {
    entries: all.map((i) => first + i),
    origin: triangle.map((i) => lower[i]),
    scales: triangle.map((i) => Math.sqrt(matrix[Math.floor(i / size) * (size + 1)]) || 1),
    values: (x) =>
      all.map((i) => {
        const [row, column] = [Math.floor(i / size), i % size];
        let total = floors[i];
        for (let k = 0; k <= Math.min(row, column); k++) total += at(x, row, k) * at(x, column, k);
        return total;
      }),
    pull: (x, gradient) =>
      triangle.map((i) => {
        const [row, column] = [Math.floor(i / size), i % size];
        let total = 0;
        for (let k = column; k < size; k++)
          total += (gradient[row * size + k] + gradient[k * size + row]) * at(x, k, column);
        return total;
      }),
  };
}

/** Two entries that are always equal. */
export function mirroredChart(entries: number[], value: number, scale: number): Chart {
  return {
    entries,
    origin: [value],
    scales: [scale],
    values: (x) => [x[0], x[0]],
    pull: (_, gradient) => [gradient[0] + gradient[1]],
  };
}
