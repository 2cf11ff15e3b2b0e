export interface Point {
  x: Float64Array;
  value: number;
  gradient: Float64Array;
}

/** A function to maximise; undefined where it has no finite value or gradient. */
export type Objective = (x: Float64Array) => Point | undefined;

export function along(x: Float64Array, direction: Float64Array, length: number): Float64Array {
  return x.map((value, i) => value + length * direction[i]);
}
