import type { Random } from "../numerics/random.js";
import type { Axis } from "../signature.js";
import type { Settings, TransformSetting } from "../transforms/transform.js";

export interface LayerSetting extends Omit<TransformSetting, "default"> {
  /** Left out, the setting is required. */
  default?: TransformSetting["default"];
  /** It may be a discrete name, for as many as that has values. When the layer runs, it is a number. */
  takesDomain?: true;
}

/** One array of a layer's weights. It is the parameter `net.name`. */
export interface WeightSignature {
  name: string;
  shape: Axis[];
}

/** One sequence, in an ordinary array: frames × width, with nothing missing. */
export interface Frames {
  values: Float64Array;
  width: number;
}

/** Only training has one. */
export interface Noise {
  random: Random;
  /** Counted from 0. */
  epoch: number;
}

export interface Applied {
  output: Frames;
  /**
   * Adds to the weights' gradients, given the output's adjoint, which it leaves alone. The weights are as they were.
   * With `inputAdjoint`, adds to that too.
   */
  pull(adjoint: Float64Array, gradients: Float64Array[], inputAdjoint?: Float64Array): void;
}

/** A differentiable function of a whole sequence. `weights` and `gradients` are in the order of its signatures. */
export interface Layer {
  name: string;
  doc: string;
  settings: LayerSetting[];
  /** A discrete input has one number a frame: its value's position, or −1 if it is missing. */
  input: "numbers" | "discrete";
  /** A sentence if the settings do not fit. The input's axis is its width, or a discrete input's domain. */
  width(input: Axis, settings: Settings): Axis | { fault: string };
  weights(input: Axis, settings: Settings): WeightSignature[];
  /** The frames that it reads for each one that it gives, if not 1. The input's length is a multiple of this. */
  stride?(settings: Settings): number;
  /**
   * For a layer that is nothing but `weights × input + bias` in turn, with its weights in that order: the elementwise
   * function after each, if any. Such a layer can be written out as an expression.
   */
  activations?(settings: Settings): (string | undefined)[] | undefined;
  /** Draws starting values. `inputWidth` counts a discrete input's values. */
  initialise(weights: Float64Array[], inputWidth: number, settings: Settings, random: Random): void;
  apply(input: Frames, weights: Float64Array[], settings: Settings, noise?: Noise): Applied;
}
