import type { Axis } from "../signature.js";

interface Described {
  name: string;
  doc: string;
  /** The names of its arguments, which are given by position. */
  arguments: string[];
  /** Reached through an operator or by lowering, and not by its name. */
  internal?: true;
  /**
   * The result's shape, or a sentence that says why the arguments do not fit. Two axes match when they are
   * identical, so a caller passes a number for every axis whose length it knows.
   */
  shape(shapes: Axis[][]): Axis[] | string;
  /** Whether the result is affine in the arguments marked true while the others stand still. */
  isAffineIn(marked: boolean[]): boolean;
}

/** Applied entry by entry; the smaller of two arguments repeats along the leading axes of the larger. */
export interface ElementwiseFunction extends Described {
  kind: "elementwise";
  value(a: number, b: number): number;
  /** ∂value/∂a and ∂value/∂b, given the result too. */
  derivatives: ((a: number, b: number, result: number) => number)[];
}

/** Arrays are flat and row-major. */
export interface ArrayFunction extends Described {
  kind: "array";
  forward(result: Float64Array, inputs: Float64Array[], shapes: number[][]): void;
  /** Adds to `adjoints` the gradient with respect to each input, given the `seed` with respect to the result. */
  backward(
    adjoints: Float64Array[],
    seed: Float64Array,
    result: Float64Array,
    inputs: Float64Array[],
    shapes: number[][],
  ): void;
}

export type MathFunction = ElementwiseFunction | ArrayFunction;

export function describeShape(shape: Axis[]): string {
  return shape.length === 0 ? "a number" : `real[${shape.join(", ")}]`;
}
