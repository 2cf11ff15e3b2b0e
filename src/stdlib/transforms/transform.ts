export type Settings = Record<string, number | string | boolean>;

export interface TransformSetting {
  name: string;
  doc: string;
  /** A whole number from 0, any number from 0, true or false, or one of some words. */
  type: "count" | "number" | "boolean" | string[];
  default: number | string | boolean;
}

export interface TransformDefinition {
  name: string;
  doc: string;
  input: "audio" | "frames";
  settings: TransformSetting[];
  /** The numbers in a frame of its result, or a sentence if the settings do not fit. Audio's width is ignored. */
  width(inputWidth: number, settings: Settings): number | string;
  /** Whether it is estimated from the training data. */
  isLearned: boolean;
}
