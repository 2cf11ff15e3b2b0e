import type { DistortionOptions, GenerateOptions } from "../../api/node-index.js";
import { checkOutput } from "../files.js";
import { dataPaths, openData, openSideData, type ReadingFlags } from "../input.js";
import { openModel } from "../model-files.js";
import { printResult, printWarning, type RowFlags, writeRows } from "../output.js";
import { distortionSummary } from "../summaries.js";
import type { SourceFlags } from "./source.js";

interface Flags extends SourceFlags, ReadingFlags, Omit<GenerateOptions, "globalVariance"> {
  globalVariance?: string[];
}

async function optionsOf({ set: _set, reading, globalVariance, ...options }: Flags): Promise<GenerateOptions> {
  return { ...options, globalVariance: await openSideData(globalVariance, reading), onWarning: printWarning };
}

export async function generate(
  file: string,
  paths: string[],
  { format, output, ...flags }: Flags & RowFlags,
): Promise<void> {
  const model = openModel(file, flags);
  checkOutput(output, [file, ...dataPaths([...paths, ...(flags.globalVariance ?? [])], flags.reading)]);
  await writeRows(model.generate(await openData(paths, flags.reading), await optionsOf(flags)), { format, output });
}

export async function evaluateDistortion(
  file: string,
  paths: string[],
  { json, mcd, ...flags }: Flags & Pick<DistortionOptions, "mcd"> & { json?: boolean },
): Promise<void> {
  const model = openModel(file, flags);
  const result = model.evaluate(await openData(paths, flags.reading), { ...(await optionsOf(flags)), mcd });
  await printResult(result, distortionSummary, { json });
}
