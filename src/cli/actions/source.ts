import { compileOrThrow } from "../../api/compilation.js";
import { format } from "../../grammar/format.js";
import { readImport, writeWhole } from "../files.js";
import { readModelText } from "../model-text.js";
import { printWarning, write } from "../output.js";

export interface SourceFlags {
  set?: Record<string, number>;
}

export async function checkFile(file: string, { set }: SourceFlags): Promise<void> {
  const { text } = readModelText(file, ["model", "graph"], "`check`");
  const { graph, warnings } = compileOrThrow(text, { file, constants: set, readImport });
  warnings.forEach(printWarning);
  await write([`${graph.name}: no errors\n`]);
}

export async function formatFile(file: string, flags: { write?: boolean }): Promise<void> {
  const source = readModelText(file, ["model"], "`format`").text;
  const formatted = format(source, file);
  if (!flags.write) await write([formatted]);
  else if (formatted !== source) writeWhole(file, [formatted]);
}
