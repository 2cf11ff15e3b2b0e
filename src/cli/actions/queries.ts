import type { Columns, Data, FilterOptions } from "../../api/node-index.js";
import { scoreSummary } from "../../report/query-summaries.js";
import { checkOutput, present } from "../files.js";
import { dataPaths, openData, openSideData, type ReadingFlags } from "../input.js";
import { openFit, openModel } from "../model-files.js";
import {
  type OutputFlags,
  printWarning as onWarning,
  printResult,
  type RowFlags,
  rowsOfTables,
  write,
  writeRows,
} from "../output.js";
import type { SegmentFlags } from "../segment-output.js";
import { UsageError } from "../usage-error.js";
import { type WordFlags, wordFiles, wordPaths } from "../word-files.js";
import type { SourceFlags } from "./source.js";

type Flags = SourceFlags & ReadingFlags;
type TableFlags = Flags & RowFlags & { covariates?: string };

export async function score(
  file: string,
  paths: string[],
  { set, reading, json, ...options }: Flags & OutputFlags & WordFlags,
): Promise<void> {
  const model = openModel(file, { set });
  const all = { ...options, ...wordFiles(options), onWarning };
  const result = model.score(await openData(paths, reading), all);
  await printResult(result, scoreSummary, { json });
}

type QueryFlags = Omit<TableFlags, "format"> & Omit<SegmentFlags, "format"> & WordFlags & Pick<FilterOptions, "given">;

export async function tabulate(
  query: "decode" | "filter" | "smooth" | "residuals" | "forecast",
  file: string,
  paths: string[],
  flags: QueryFlags & { format: TableFlags["format"] | SegmentFlags["format"]; steps: number },
): Promise<void> {
  const { set, reading, output, format, covariates, variable, frameStep, ...options } = flags;
  const model = openModel(file, { set });
  const inputs = [file, ...dataPaths(paths, reading), ...wordPaths(options), ...present(covariates)];
  const answer = async (data: Data): Promise<Columns> =>
    model[query](data, {
      ...options,
      ...wordFiles(options),
      covariates: await openSideData(covariates, reading),
      onWarning,
    });
  if (format !== "csv" && format !== "jsonl") {
    const { segmentWriter } = await import("../segment-output.js");
    const writeSegments = segmentWriter(model.graph, { format, output, variable, frameStep }, inputs);
    const data = await openData(paths, reading);
    return writeSegments(await answer(data), data);
  }
  if (variable !== undefined || frameStep !== undefined)
    throw new UsageError("--variable and --frame-step are for --format htk, textgrid or bed");
  checkOutput(output, inputs);
  const isPiped = query === "filter" && paths.join() === "-" && (output ?? "-") === "-";
  const data = isPiped
    ? await (await import("../stream-filter.js")).filterAsItArrives(model, { options, reading, format })
    : await openData(paths, reading);
  if (data && query === "smooth")
    await write(
      rowsOfTables(model.smoothInPieces(data, { ...options, ...wordFiles(options), onWarning }), format),
      output,
    );
  else if (data) await writeRows(await answer(data), { format, output });
}

export async function sample(
  file: string,
  { set, reading, output, format, covariates, like, ...options }: TableFlags & { like?: string[] },
): Promise<void> {
  const model = openModel(file, { set });
  checkOutput(output, [file, ...present(covariates), ...dataPaths(like ?? [], reading)]);
  const all = {
    ...options,
    like: like && (await openData(like, reading)),
    covariates: await openSideData(covariates, reading),
    onWarning,
  };
  await writeRows(model.sample(all), { format, output });
}

export function draws(file: string, flags: TableFlags): Promise<void> {
  const fitted = openFit(file, "`draws`");
  checkOutput(flags.output, [file]);
  return writeRows(fitted.draws(), flags);
}
