import { formatOfName } from "../data/formats/names.js";

/** A table, a recording, a label file or an imported model, by its path relative to the others. */
export interface WorkFile {
  name: string;
  bytes: Uint8Array;
}

/** All that a user has made. It is never changed in place, so identity tells whether a part has changed. */
export interface Work {
  source: string;
  files: WorkFile[];
  /** Empty for the model's own schedule. */
  method: string;
  seed: number;
  /** The view that is shown, if the model has it. */
  view: string;
  fit?: Fit;
}

export interface Fit {
  /** Of the fit file. */
  text: string;
  /** The model that was fitted. */
  source: string;
  /** The data, the method or the seed has changed since. */
  isOutdated: boolean;
  outcome: string;
  warnings: string[];
  trace: number[];
}

export const MODEL_FILE = "model.trl";

export function textFile(name: string, text: string): WorkFile {
  return { name, bytes: new TextEncoder().encode(text) };
}

export function isModelFile({ name }: WorkFile): boolean {
  return /\.trl$/i.test(name);
}

export function isRecording({ name }: WorkFile): boolean {
  return formatOfName(name) === "audio";
}

export function isFeatureFile({ name }: WorkFile): boolean {
  return ["npy", "htk"].includes(formatOfName(name) ?? "");
}

export function isLabelFile({ name }: WorkFile): boolean {
  return ["labels", "textgrid", "mlf"].includes(formatOfName(name) ?? "");
}

export function isTable(file: WorkFile): boolean {
  return !isModelFile(file) && !isRecording(file) && !isFeatureFile(file) && !isLabelFile(file);
}

export function importsOf(files: WorkFile[]): Record<string, string> {
  return Object.fromEntries(
    files.filter(isModelFile).map(({ name, bytes }) => [name, new TextDecoder().decode(bytes)]),
  );
}

/** The fit, if it is of the model as it now stands. */
export function currentFit({ fit, source }: Work): Fit | undefined {
  return fit?.source === source ? fit : undefined;
}
