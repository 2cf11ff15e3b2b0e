export type Settings = Record<string, number | string | boolean>;

export interface TransformSetting {
  name: string;
  doc: string;
  /** A whole number from 0, any number from 0, true or false, or one of some words. */
  type: "count" | "number" | "boolean" | string[];
  default: number | string | boolean;
}

interface TransformSignature {
  name: string;
  doc: string;
  settings: TransformSetting[];
  /** The numbers in a frame of its result, or a sentence if the settings do not fit. Audio's width is ignored. */
  width(inputWidth: number, settings: Settings): number | string;
  /** If its result is discrete: it has the values from 1 to this, held as their positions. */
  valueCount?(settings: Settings): number;
}

/** On the scale of 16-bit integers. */
export type Samples = Int16Array | Float32Array;

/** Turns recordings of one sample rate into frames. */
export interface Analyser {
  /** Frame t reads the samples from t × step to t × step + window. */
  window: number;
  step: number;
  /** Needs at least a window of samples. */
  analyse(samples: Samples): Float64Array;
}

export interface AudioTransform extends TransformSignature {
  input: "audio";
  /** A sentence if the settings do not suit the rate. */
  analyser(settings: Settings, sampleRate: number): Analyser | string;
}

/** Arrays are frames × width, and NaN is missing. */
export interface FrameTransform extends TransformSignature {
  input: "frames";
  /** The neighbours whose absence makes a frame's result missing. Left out, there are none. */
  reach?(settings: Settings): { before: number; after: number };
  /** Fills `result` from one sequence. */
  apply(result: Float64Array, frames: Float64Array, width: number, settings: Settings, learned: number[]): void;
  learning?: {
    count(width: number, settings: Settings): number;
    /** From all the training frames; a sentence if they do not suffice. */
    estimate(frames: Float64Array, width: number, settings: Settings): number[] | string;
  };
}

export type TransformDefinition = AudioTransform | FrameTransform;
