/** A parameter's `init`, `fix`, topology and prior, spread over its full shape in row-major order. */
export interface ResolvedParameter {
  /** The length of each axis, `per` axes first. */
  lengths: number[];
  /** Fixed values, the topology's zeros and `init` values; NaN where the model gives none. */
  given: Float64Array;
  /**
   * 1 where fitting must leave the entry alone: it is fixed, or a zero of a probability table (by topology or
   * `init`), or the only entry of its row that is neither. A held entry always has a `given` value.
   */
  held: Uint8Array;
  /**
   * The prior's arguments, in the order of its family's signature, each with one value for every draw from the
   * prior. A draw is an entry (elementwise families), a last axis (vector families) or a matrix.
   */
  prior?: Float64Array[];
  /** The same for a nonparametric prior, which only the Bayesian methods read. */
  process?: Float64Array[];
}
