export interface Point {
  x: Float64Array;
  value: number;
  gradient: Float64Array;
}

/** A function to maximise; undefined where it has no finite value or gradient. */
export type Objective = (x: Float64Array) => Point | undefined;

export interface Advance {
  point: Point;
  /** Undefined while there is more to gain. A run that has diverged stays at the point that it had. */
  stop?: "converged" | "stalled" | "diverged";
}

/** Climbs an objective of all the data, by line searches or by a `StepRule`. */
export interface Optimizer {
  /** One iteration. `tolerance` is the least gain that is worth another. */
  advance(objective: Objective, from: Point, tolerance: number): Advance;
}

export function along(x: Float64Array, direction: Float64Array, length: number): Float64Array {
  return x.map((value, i) => value + length * direction[i]);
}
