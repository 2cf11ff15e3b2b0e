export interface StageOption {
  name: string;
  doc: string;
  /** A whole number from 0, any number from 0, true or false, or one of some words. */
  type: "count" | "nonnegative" | "boolean" | string[];
  /** Beside its words, it takes a parameter, or a name that stands for all of its parameters. */
  takesParameters?: true;
}

/** A line of a `fit { }` block, and a value of `--method`. */
export interface StageSignature {
  name: string;
  doc: string;
  options: StageOption[];
  /** It learns to tell labels apart, and so needs some. */
  isDiscriminative?: true;
}

export const stoppingOptions: StageOption[] = [
  { name: "iterations", doc: "The most iterations to run.", type: "count" },
  { name: "tolerance", doc: "Stop when an iteration gains less than this for each frame.", type: "nonnegative" },
];
