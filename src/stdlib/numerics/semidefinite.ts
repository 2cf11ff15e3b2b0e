// Solvers for problems in which some unknowns may be redundant. Those get 0, which a general solver would not give.

/** A pivot that has shrunk by this much is rounding. */
const LEAST_PIVOT = 1e-13;
const LEAST_NORM = 1e-12;

/**
 * Replaces the lower triangle of A by L, with L L' = A, and marks a redundant unknown by an infinite pivot. Returns
 * the least share of its diagonal entry that any pivot kept.
 */
export function factorSemidefinite(a: Float64Array): number {
  const size = Math.sqrt(a.length);
  let least = 1;
  for (let i = 0; i < size; i++) {
    const original = a[i * size + i];
    for (let j = 0; j <= i; j++) {
      let rest = a[i * size + j];
      for (let k = 0; k < j; k++) rest -= a[i * size + k] * a[j * size + k];
      if (j < i) a[i * size + j] = rest / a[j * size + j];
      else a[i * size + i] = rest > LEAST_PIVOT * original ? Math.sqrt(rest) : Infinity;
      if (j === i && original > 0) least = Math.min(least, rest / original);
    }
  }
  return least;
}

/** b ← L⁻¹ b */
export function solveLower(lower: Float64Array, b: Float64Array): Float64Array {
  for (let i = 0; i < b.length; i++) {
    for (let k = 0; k < i; k++) b[i] -= lower[i * b.length + k] * b[k];
    b[i] /= lower[i * b.length + i];
  }
  return b;
}

/** b ← L'⁻¹ b */
export function solveTransposed(lower: Float64Array, b: Float64Array): Float64Array {
  for (let i = b.length - 1; i >= 0; i--) {
    for (let k = i + 1; k < b.length; k++) b[i] -= lower[k * b.length + i] * b[k];
    b[i] /= lower[i * b.length + i];
  }
  return b;
}

export function dot(a: Float64Array, b: Float64Array, count = a.length): number {
  let total = 0;
  for (let i = 0; i < count; i++) total += a[i] * b[i];
  return total;
}

/** The weights of the columns whose sum is nearest the target, by modified Gram–Schmidt. It overwrites both. */
export function nearestCombination(columns: Float64Array[], target: Float64Array): Float64Array {
  const size = columns.length;
  const lower = new Float64Array(size * size);
  const projections = new Float64Array(size);
  const removeFrom = (vector: Float64Array, unit: Float64Array): number => {
    const share = dot(vector, unit);
    for (let i = 0; i < unit.length; i++) vector[i] -= share * unit[i];
    return share;
  };
  columns.forEach((column, j) => {
    const original = Math.sqrt(dot(column, column));
    for (let k = 0; k < j; k++) lower[j * size + k] = removeFrom(column, columns[k]);
    const norm = Math.sqrt(dot(column, column));
    lower[j * size + j] = norm > LEAST_NORM * original ? norm : Infinity;
    for (let i = 0; i < column.length; i++) column[i] /= lower[j * size + j];
    projections[j] = removeFrom(target, column);
  });
  return solveTransposed(lower, projections);
}

/** L, lower triangular, with L L' = A. */
export function semidefiniteRoot(a: Float64Array): Float64Array {
  const size = Math.sqrt(a.length);
  const lower = a.slice();
  factorSemidefinite(lower);
  return lower.map((value, i) => (i % size <= Math.floor(i / size) && value < Infinity ? value : 0));
}
