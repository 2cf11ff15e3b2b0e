/**
 * The weighted sums of one cell of a Gaussian factor, in terms of the residual r = y − reference u. With the
 * reference near the mean, the sums are small and little cancels when they are moved to another mean.
 */
export interface GaussianMoments {
  cell: number;
  /** width × basis */
  reference: Float64Array;
  /** Σ w, for each component. They differ only under a diagonal covariance. */
  counts: Float64Array;
  /** The weighted average of u u': basis × basis. */
  inputs: Float64Array;
  /** Σ w r u': width × basis. */
  cross: Float64Array;
  /** Σ w r r': its diagonal if the covariance is diagonal, else width × width. */
  squares: Float64Array;
}

/** The same sums about another mean. */
export function momentsAbout(moments: GaussianMoments, coefficients: Float64Array): GaussianMoments {
  const { reference, counts, inputs } = moments;
  const width = counts.length;
  const basis = reference.length / width;
  const shift = (i: number): number => coefficients[i] - reference[i];
  const cross = moments.cross.slice();
  for (let d = 0; d < width; d++) {
    for (let u = 0; u < basis; u++) {
      for (let v = 0; v < basis; v++) cross[d * basis + u] -= counts[d] * shift(d * basis + v) * inputs[v * basis + u];
    }
  }
  // Σ w r̃ r̃' = Σ w r r' − Δ (Σ w r u')' − (Σ w r̃ u') Δ'
  const isDiagonal = moments.squares.length === width;
  const squares = moments.squares.slice();
  for (let entry = 0; entry < squares.length; entry++) {
    const i = isDiagonal ? entry : Math.floor(entry / width);
    const j = entry % width;
    for (let u = 0; u < basis; u++) {
      squares[entry] -=
        shift(i * basis + u) * moments.cross[j * basis + u] + cross[i * basis + u] * shift(j * basis + u);
    }
  }
  return { ...moments, reference: coefficients, cross, squares };
}

/** precision × matrix, where the precision of `width` components may be given by its diagonal. */
export function timesPrecision(precision: Float64Array, matrix: Float64Array, width: number): Float64Array {
  const columns = matrix.length / width;
  return matrix.map((value, entry) => {
    const row = Math.floor(entry / columns);
    if (precision.length === width) return precision[row] * value;
    let total = 0;
    for (let k = 0; k < width; k++) total += precision[row * width + k] * matrix[k * columns + (entry % columns)];
    return total;
  });
}

/** outer × inner × outer, for symmetric matrices that may both be given by their diagonals. */
export function sandwiched(outer: Float64Array, inner: Float64Array, width: number): Float64Array {
  const half = timesPrecision(outer, inner, width);
  const transposed =
    half.length === width ? half : half.map((_, i) => half[(i % width) * width + Math.floor(i / width)]);
  return timesPrecision(outer, transposed, width);
}
