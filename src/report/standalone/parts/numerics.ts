// These stand in for other people's libraries, so that an emitted module holds none of their code.

/** Stirling's series is exact to rounding from here on. */
const SERIES_FROM = 16;

export function logGamma(x: number): number {
  if (x <= 0 || x === Infinity) return x < 0 ? Number.NaN : Infinity;
  let [z, product] = [x, 1];
  while (z < SERIES_FROM) product *= z++;
  const w = 1 / (z * z);
  const series = (1 / 12 - w * (1 / 360 - w * (1 / 1260 - w * (1 / 1680 - w / 1188)))) / z;
  return (z - 0.5) * Math.log(z) - z + 0.5 * Math.log(2 * Math.PI) + series - Math.log(product);
}

export function digamma(x: number): number {
  if (x < SERIES_FROM) return x > 0 ? digamma(x + 1) - 1 / x : Number.NaN;
  const w = 1 / (x * x);
  return Math.log(x) - 0.5 / x - w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w * (1 / 240 - w / 132))));
}

/** The columns of a lower triangular root. One is zero where the matrix is singular, and NaN where it is negative. */
export function rootColumns(matrix: ArrayLike<number>): Float64Array[] {
  const size = Math.sqrt(matrix.length);
  const columns: Float64Array[] = [];
  for (let j = 0; j < size; j++) {
    const column = new Float64Array(size);
    for (let i = j; i < size; i++) column[i] = (matrix[i * size + j] + matrix[j * size + i]) / 2;
    for (const earlier of columns) for (let i = j; i < size; i++) column[i] -= earlier[i] * earlier[j];
    const diagonal = matrix[j * size + j];
    const isSingular = column[j] <= 1e-14 * diagonal && column[j] >= -1e-10 * diagonal;
    const pivot = isSingular ? Infinity : Math.sqrt(column[j]);
    columns.push(column.map((entry) => entry / pivot));
  }
  return columns;
}

export function factorCovariance(
  matrix: ArrayLike<number>,
): { precision: Float64Array; logDeterminant: number } | undefined {
  const root = rootColumns(matrix);
  const size = root.length;
  const logDeterminant = 2 * root.reduce((total, column, j) => total + Math.log(column[j]), 0);
  if (!Number.isFinite(logDeterminant)) return undefined;
  const precision = new Float64Array(size * size);
  for (let k = 0; k < size; k++) {
    const x = precision.subarray(k * size, (k + 1) * size).fill(1, k, k + 1);
    for (let j = k; j < size; j++) {
      x[j] /= root[j][j];
      for (let i = j + 1; i < size; i++) x[i] -= root[j][i] * x[j];
    }
    for (let j = size - 1; j >= 0; j--) {
      for (let i = j + 1; i < size; i++) x[j] -= root[j][i] * x[i];
      x[j] /= root[j][j];
    }
  }
  return { precision, logDeterminant };
}
