import { loadFit } from "../api/node-index.js";
import { fail } from "../diagnostics/trellis-error.js";
import { checkOutput, readText } from "./files.js";
import { dataPaths, openData } from "./input.js";
import { jsonLine, printWarning, write } from "./output.js";
import type { ReadingFlags } from "./reading.js";

export async function adapt(
  file: string,
  paths: string[],
  { output, json, reading }: ReadingFlags & { output?: string; json?: boolean },
): Promise<void> {
  if (/\.trl$/i.test(file)) {
    const help = "`trellis fit MODEL DATA -o FILE` writes one";
    fail("not-fitted", "this is a model file, and `adapt` needs a fit file", { place: { file }, help });
  }
  const fitted = loadFit(readText(file), file);
  checkOutput(output, [file, ...dataPaths(paths, reading)]);
  const adapted = fitted.adapt(await openData(paths, reading), { onWarning: printWarning });
  if (output !== undefined) await write([adapted.save()], output);
  if (output !== "-") await write([json ? jsonLine(adapted.result) : adapted.summary()]);
}
