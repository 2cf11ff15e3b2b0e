import type { SparseRow } from "../../factors/affine-mean.js";

/** A term pull · (J δ) − ½ (J δ)' W (J δ) of a concave quadratic in the step δ, with J given by its rows. */
export interface QuadraticTerm {
  rows: SparseRow[];
  /** W: rows × rows. */
  weights: Float64Array;
  pull: Float64Array;
}

/** A pivot that has shrunk by this much marks a direction that the data does not determine. */
const LEAST_PIVOT = 1e-13;

/**
 * Solves A x = b in place for a positive semi-definite A, by Cholesky. Unknowns that the earlier ones make redundant
 * get 0, which a general solver would not give.
 */
export function solveSemidefinite(a: Float64Array, b: Float64Array): Float64Array {
  const size = b.length;
  for (let i = 0; i < size; i++) {
    const original = a[i * size + i];
    for (let j = 0; j <= i; j++) {
      let rest = a[i * size + j];
      for (let k = 0; k < j; k++) rest -= a[i * size + k] * a[j * size + k];
      if (j < i) a[i * size + j] = rest / a[j * size + j];
      else a[i * size + i] = rest > LEAST_PIVOT * original ? Math.sqrt(rest) : Infinity;
    }
    for (let k = 0; k < i; k++) b[i] -= a[i * size + k] * b[k];
    b[i] /= a[i * size + i];
  }
  for (let i = size - 1; i >= 0; i--) {
    for (let k = i + 1; k < size; k++) b[i] -= a[k * size + i] * b[k];
    b[i] /= a[i * size + i];
  }
  return b;
}

/** Terms that share no unknown, even through others, are separate problems. */
function independentGroups(terms: QuadraticTerm[], size: number): QuadraticTerm[][] {
  const parents = new Int32Array(size).map((_, entry) => entry);
  const rootOf = (entry: number): number => {
    let root = entry;
    while (parents[root] !== root) root = parents[root] = parents[parents[root]];
    return root;
  };
  const firsts = terms.map(({ rows }) => {
    const first = rows.find(({ entries }) => entries.length > 0)?.entries[0] ?? -1;
    for (const { entries } of rows) for (const entry of entries) parents[rootOf(entry)] = rootOf(first);
    return first;
  });
  const groups = new Map<number, QuadraticTerm[]>();
  terms.forEach((term, i) => {
    if (firsts[i] < 0) return;
    const root = rootOf(firsts[i]);
    if (!groups.get(root)?.push(term)) groups.set(root, [term]);
  });
  return [...groups.values()];
}

/** The step over θ that maximises the sum of the terms. */
export function bestStep(terms: QuadraticTerm[], size: number): Float64Array {
  const step = new Float64Array(size);
  const positions = new Int32Array(size).fill(-1);
  for (const group of independentGroups(terms, size)) {
    const unknowns: number[] = [];
    for (const { rows } of group) {
      for (const { entries } of rows)
        for (const e of entries) if (positions[e] < 0) positions[e] = unknowns.push(e) - 1;
    }
    const curvature = new Float64Array(unknowns.length ** 2);
    const gradient = new Float64Array(unknowns.length);
    for (const term of group) addTerm(term, positions, curvature, gradient);
    solveSemidefinite(curvature, gradient).forEach((value, i) => {
      step[unknowns[i]] = value;
    });
  }
  return step;
}

function addTerm(
  { rows, weights, pull }: QuadraticTerm,
  positions: Int32Array,
  curvature: Float64Array,
  gradient: Float64Array,
): void {
  rows.forEach((row, i) => {
    for (let m = 0; m < row.entries.length; m++) {
      const at = positions[row.entries[m]];
      gradient[at] += row.slopes[m] * pull[i];
      for (let j = 0; j < rows.length; j++) {
        const { entries, slopes } = rows[j];
        const weight = row.slopes[m] * weights[i * rows.length + j];
        for (let n = 0; n < entries.length; n++)
          curvature[at * gradient.length + positions[entries[n]]] += weight * slopes[n];
      }
    }
  });
}
