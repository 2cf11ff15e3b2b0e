/** A length, or the name of a domain with one position for each of its values. */
export type Axis = number | string;

export type Constraint = "real" | "positive" | "nonnegative" | "probability" | "simplex" | "covariance";

/** The values that a distribution puts mass on. */
export type Support =
  "real" | "positive" | "nonnegative" | "unit" | "angle" | "count" | "binary" | "category" | "simplex" | "covariance";

export interface ArgumentSignature {
  name: string;
  doc: string;
  constraint: Constraint;
  /** The shape: the target's (`like`), a number, one entry for each category, or n × n for a target of n. */
  shape: "like" | "scalar" | "categories" | "square";
  /** A required argument is never learned by being left out. */
  required?: true;
  /** For a prior's argument that may be left out. */
  fallback?: number;
  /** For a number of trials, which is whole: the `most` that each count can be, or their `total`. */
  counts?: "most" | "total";
  /** For an angle: adding this to the argument changes nothing. */
  period?: number;
  /** Another way to give it: `name: x` stands for `via(x)`. */
  alias?: { name: string; via: string };
}

export interface Signature {
  name: string;
  doc: string;
  /** Only the first may be given by position. */
  arguments: ArgumentSignature[];
  support: Support;
  /** How many axes one draw spans. With 0 the family is elementwise on arrays. */
  rank: 0 | 1 | 2;
  /** Where it may stand after `~`: for data, for a hidden variable, for a parameter, or for a segment's length. */
  uses: ("emit" | "hidden" | "prior" | "duration")[];
  /** The family that this one gives an extra probability of 0. `support` is that family's. */
  inflates?: string;
}
