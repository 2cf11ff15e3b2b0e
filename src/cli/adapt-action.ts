import { loadFit } from "../api/node-index.js";
import { openData } from "./data-actions.js";
import { checkOutput, dataPaths, readText } from "./files.js";
import { jsonLine, printWarning, write } from "./output.js";

export async function adapt(
  file: string,
  paths: string[],
  { output, json }: { output?: string; json?: boolean },
): Promise<void> {
  const fitted = loadFit(readText(file), file);
  checkOutput(output, [file, ...paths.flatMap(dataPaths)]);
  const adapted = fitted.adapt(await openData(paths), { onWarning: printWarning });
  if (output !== undefined) await write([adapted.save()], output);
  if (output !== "-") await write([json ? jsonLine(adapted.result) : adapted.summary()]);
}
