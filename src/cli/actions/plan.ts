import { checkOutput } from "../files.js";
import { openModel } from "../model-files.js";
import { write } from "../output.js";
import type { SourceFlags } from "./source.js";

export function explain(file: string, flags: SourceFlags): Promise<void> {
  return write([openModel(file, flags).explain()]);
}

export function emit(
  file: string,
  flags: SourceFlags & { emit: "ir" | "dot" | "svg" | "js" | "model"; output?: string },
): Promise<void> {
  checkOutput(flags.output, [file]);
  return write([openModel(file, flags).emit(flags.emit)], flags.output);
}
