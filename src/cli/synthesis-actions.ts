import type { Distortion, DistortionOptions, GenerateOptions } from "../api/node-index.js";
import { counted } from "../diagnostics/wording.js";
import { openModel, writeRows } from "./data-actions.js";
import { checkOutput } from "./files.js";
import { dataPaths, openData } from "./input.js";
import { jsonLine, printWarning, write } from "./output.js";
import { type ReadingFlags, withoutKeep } from "./reading.js";
import type { SourceFlags } from "./source-actions.js";

interface Flags extends SourceFlags, ReadingFlags, Omit<GenerateOptions, "globalVariance"> {
  globalVariance?: string[];
}

async function optionsOf({ set: _set, reading, globalVariance, ...options }: Flags): Promise<GenerateOptions> {
  const natural = globalVariance && (await openData(globalVariance, withoutKeep(reading)));
  return { ...options, globalVariance: natural, onWarning: printWarning };
}

export async function generate(
  file: string,
  paths: string[],
  { format, output, ...flags }: Flags & { format: "csv" | "jsonl"; output?: string },
): Promise<void> {
  const model = openModel(file, flags);
  checkOutput(output, [file, ...dataPaths([...paths, ...(flags.globalVariance ?? [])], flags.reading)]);
  await writeRows(model.generate(await openData(paths, flags.reading), await optionsOf(flags)), { format, output });
}

function distortionSummary({
  mcd,
  convention,
  stream,
  components,
  frames,
  sequences,
  freeParameters,
}: Distortion): string {
  return [
    `mel-cepstral distance  ${mcd.toFixed(3)} dB`,
    `convention             ${convention}, on components ${components.join(" to ")} of ${stream}`,
    `data                   ${counted(frames, "frame")} in ${counted(sequences.length, "sequence")}`,
    `free parameters        ${freeParameters}\n`,
  ].join("\n");
}

export async function evaluateDistortion(
  file: string,
  paths: string[],
  { json, mcd, ...flags }: Flags & Pick<DistortionOptions, "mcd"> & { json?: boolean },
): Promise<void> {
  const model = openModel(file, flags);
  const result = model.evaluate(await openData(paths, flags.reading), { ...(await optionsOf(flags)), mcd });
  await write([json ? jsonLine(result) : distortionSummary(result)]);
}
