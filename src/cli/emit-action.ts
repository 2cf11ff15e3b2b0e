import { openModel } from "./data-actions.js";
import { checkOutput } from "./files.js";
import { write } from "./output.js";
import type { SourceFlags } from "./source-actions.js";

export function emit(
  file: string,
  flags: SourceFlags & { emit: "ir" | "dot" | "svg" | "js" | "model"; output?: string },
): Promise<void> {
  checkOutput(flags.output, [file]);
  return write([openModel(file, flags).emit(flags.emit)], flags.output);
}
