import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { csvPieces } from "../api/data.js";
import {
  type Agreement,
  type Columns,
  type CrossValidationOptions,
  compare,
  compile,
  type Data,
  type Evaluation,
  type FilterOptions,
  type FitOptions,
  type FittedModel,
  type LanguageModel,
  type Lattices,
  loadFit,
  type Model,
} from "../api/node-index.js";
import { checkOptions } from "../api/options.js";
import { fail } from "../diagnostics/trellis-error.js";
import { agreementSummary } from "../report/agreement-summary.js";
import { comparisonSummary } from "../report/comparison.js";
import { replicationSummary } from "../report/posterior-summary.js";
import { crossValidationSummary, evaluationSummary, scoreSummary } from "../report/query-summaries.js";
import { readFold } from "../runtime/metrics/fold.js";
import type { TextFile } from "../runtime/search/word-lines.js";
import { type CheckpointFlags, CheckpointKeeper } from "./checkpoint-keeper.js";
import { checkOutput, readImport, readText } from "./files.js";
import { dataPaths, openData } from "./input.js";
import { openLanguageModel } from "./language-files.js";
import { latticePaths, openLattices } from "./lattice-files.js";
import { jsonLine, printWarning, rowsOfTables, write } from "./output.js";
import { ProgressBar } from "./progress-bar.js";
import { type ReadingFlags, withoutKeep } from "./reading.js";
import type { SegmentFlags } from "./segment-output.js";
import type { ShardFlags } from "./shards/streamed-fit.js";
import type { SourceFlags } from "./source-actions.js";
import { UsageError } from "./usage-error.js";

interface Flags extends SourceFlags, ReadingFlags {
  output?: string;
  json?: boolean;
}

/** The files that say what may be decoded. */
export interface WordFlags {
  lattices?: string;
  lexicon?: string;
  grammar?: string;
  languageModel?: string;
}

interface TableFlags extends Flags {
  format: "csv" | "jsonl";
  covariates?: string;
}

const onWarning = printWarning;

export function openModel(file: string, { set }: SourceFlags): Model | FittedModel {
  const text = readText(file);
  if (/^\s*[{[]/.test(text) || /\.json$/i.test(file)) {
    if (set) throw new UsageError("--set applies to a model file; a fit keeps the constants that it was made with");
    return loadFit(text, file);
  }
  const model = compile(text, { file, constants: set, readImport });
  model.warnings.forEach(printWarning);
  return model;
}

export function openTrainable(file: string, flags: SourceFlags): Model {
  const model = openModel(file, flags);
  if ("fit" in model) return model;
  return fail("not-a-model", "this is a fit file, and `fit` needs a model file", { place: { file } });
}

function textFile(file: string): TextFile {
  return { file, source: readText(file) };
}

export function wordFiles({ lexicon, grammar, lattices, languageModel }: WordFlags): {
  languageModel: LanguageModel | undefined;
  lexicon?: TextFile;
  grammar?: TextFile;
  lattices: Lattices | undefined;
} {
  return {
    languageModel: languageModel === undefined ? undefined : openLanguageModel(languageModel),
    lattices: lattices === undefined ? undefined : openLattices(lattices),
    lexicon: lexicon === undefined ? undefined : textFile(lexicon),
    grammar: grammar === undefined ? undefined : textFile(grammar),
  };
}

export function wordPaths({ lexicon, grammar, lattices, languageModel }: WordFlags): string[] {
  return [lexicon, grammar, languageModel, ...latticePaths(lattices)].filter((path) => path !== undefined);
}

export function writeRows(columns: Columns, { format, output }: Pick<TableFlags, "format" | "output">): Promise<void> {
  return write(rowsOfTables([columns], format), output);
}

export function explain(file: string, flags: SourceFlags): Promise<void> {
  return write([openModel(file, flags).explain()]);
}

/** Whether the fit is on shards. `whole` has the flags that need all the data in memory, or the fit's draws. */
function checkSharding(flags: ShardFlags, whole: Record<"draws" | "report" | "lattices", unknown>): boolean {
  const { stream, queue, shardSize, pilotSize, cache, wait, threads } = flags;
  const refuse = (values: unknown[], message: string): void => {
    if (values.some((value) => value !== undefined)) throw new UsageError(message);
  };
  if (queue === undefined) refuse([wait], "--wait is for --queue");
  if (!stream && queue === undefined) {
    refuse([shardSize, pilotSize, cache], "--shard-size, --pilot-size and --cache are for --stream or --queue");
    return false;
  }
  checkOptions({ threads }, ["threads"]);
  refuse([whole.report], "--report plots all the data at once, so it cannot run on shards");
  refuse([whole.lattices], "--lattices are matched with all the sequences at once, so they cannot run on shards");
  refuse([whole.draws], "--draws is not for a fit on shards; `trellis draws` prints those of its fit file");
  return true;
}

export async function fit(
  file: string,
  paths: string[],
  {
    set,
    reading,
    output,
    json,
    draws,
    report,
    checkpoint,
    resume,
    stream,
    queue,
    shardSize,
    pilotSize,
    cache,
    wait,
    ...options
  }: Flags &
    WordFlags &
    CheckpointFlags &
    ShardFlags &
    Omit<FitOptions, "resume" | "lattices"> & { draws?: string; report?: string },
): Promise<void> {
  const model = openTrainable(file, { set });
  const sharding = { stream, queue, shardSize, pilotSize, cache, wait, threads: options.threads };
  const isSharded = checkSharding(sharding, { draws, report, lattices: options.lattices });
  const bar = new ProgressBar(process.stderr);
  const say = (text: string): void => {
    bar.clear();
    process.stderr.write(`${text}\n\n`);
  };
  if (checkpoint === "-" || (checkpoint && existsSync(checkpoint) && !statSync(checkpoint).isFile()))
    throw new UsageError("--checkpoint must name an ordinary file");
  const outputs = [output, draws, report, checkpoint].filter((path) => path !== undefined);
  for (const path of outputs) checkOutput(path, [file, ...dataPaths(paths, reading), ...wordPaths(options)]);
  if (new Set(outputs.map((path) => resolve(path))).size < outputs.length)
    throw new UsageError("--output, --draws, --report and --checkpoint need different files");
  const keeper = new CheckpointKeeper(file, output, { checkpoint, resume }, say);
  const watchers: FitOptions = { onProgress: (progress) => bar.update(progress), onWarning: ({ text }) => say(text) };
  if (isSharded) {
    const { streamedFit } = await import("./shards/streamed-fit.js");
    const request = { file, set, json, reading, options: { ...options, ...wordFiles(options) } };
    const fitting = streamedFit(model.declared, paths, request, sharding, { keeper, watchers, say });
    const { saved, printed, isInterrupted } = await fitting.finally(() => bar.clear());
    const target = output ?? (isInterrupted ? keeper.spareOutput : undefined);
    try {
      if (target !== undefined) await write([saved], target);
      return isInterrupted ? keeper.interrupted(target ?? keeper.spareOutput) : keeper.completed();
    } finally {
      if (output !== "-") await write([printed]);
    }
  }
  const data = await openData(paths, reading);
  const all = { ...options, ...wordFiles(options), ...watchers };
  const fitted = await keeper.during((own) => model.fit(data, { ...all, ...own })).finally(() => bar.clear());
  try {
    if (fitted.parts.record.stop === "interrupted") {
      await write([fitted.save()], output ?? keeper.spareOutput);
      return keeper.interrupted(output ?? keeper.spareOutput);
    }
    if (output !== undefined) await write([fitted.save()], output);
    if (draws !== undefined) await write(csvPieces(fitted.draws()), draws);
    if (report !== undefined) await (await import("./report-action.js")).writeReport(fitted, data, report);
    keeper.completed();
  } finally {
    if (!outputs.includes("-")) await write([json ? jsonLine(fitted.result) : fitted.summary()]);
  }
}

export async function score(
  file: string,
  paths: string[],
  { set, reading, json, ...options }: Flags & WordFlags,
): Promise<void> {
  const model = openModel(file, { set });
  const all = { ...options, ...wordFiles(options), onWarning };
  const result = model.score(await openData(paths, reading), all);
  await write([json ? jsonLine(result) : scoreSummary(result)]);
}

export async function evaluate(
  file: string,
  paths: string[],
  {
    set,
    reading,
    json,
    fold,
    ...options
  }: Flags & WordFlags & Pick<CrossValidationOptions, "folds" | "group"> & { fold?: string },
): Promise<void> {
  const model = openModel(file, { set });
  const all = {
    ...options,
    ...wordFiles(options),
    fold: fold === undefined ? undefined : readFold(textFile(fold)),
    onWarning,
  };
  if (options.folds !== undefined || options.group !== undefined) {
    if (!("fit" in model))
      fail("not-a-model", "this is a fit file, and cross-validation needs a model file to fit", { place: { file } });
    const validation = await model.crossValidate(await openData(paths, reading), all);
    return write([json ? jsonLine(validation) : crossValidationSummary(validation)]);
  }
  const idle = ["method", "iterations", "restarts", "threads", "seed"].find((flag) => flag in options);
  if (idle) throw new UsageError(`--${idle} is for cross-validation, which --folds or --group asks for`);
  const result = model.evaluate(await openData(paths, reading), all) as Evaluation | Agreement;
  await write([json ? jsonLine(result) : "purity" in result ? agreementSummary(result) : evaluationSummary(result)]);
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
  const inputs = [file, ...dataPaths(paths, reading), ...wordPaths(options), ...(covariates ? [covariates] : [])];
  const answer = async (data: Data): Promise<Columns> =>
    model[query](data, {
      ...options,
      ...wordFiles(options),
      covariates: covariates === undefined ? undefined : await openData([covariates], withoutKeep(reading)),
      onWarning,
    });
  if (format !== "csv" && format !== "jsonl") {
    const { segmentWriter } = await import("./segment-output.js");
    const writeSegments = segmentWriter(model.declared, { format, output, variable, frameStep }, inputs);
    const data = await openData(paths, reading);
    return writeSegments(await answer(data), data);
  }
  if (variable !== undefined || frameStep !== undefined)
    throw new UsageError("--variable and --frame-step are for --format htk, textgrid or bed");
  checkOutput(output, inputs);
  const isPiped = query === "filter" && paths.join() === "-" && (output ?? "-") === "-";
  const data = isPiped
    ? await (await import("./stream-filter.js")).filterAsItArrives(model, { options, reading, format })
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
  checkOutput(output, [file, ...(covariates ? [covariates] : []), ...dataPaths(like ?? [], reading)]);
  const all = {
    ...options,
    like: like && (await openData(like, reading)),
    covariates: covariates === undefined ? undefined : await openData([covariates], withoutKeep(reading)),
    onWarning,
  };
  await writeRows(model.sample(all), { format, output });
}

export async function replicate(
  file: string,
  paths: string[],
  { set, reading, json, ...options }: Flags,
): Promise<void> {
  const model = openModel(file, { set });
  const result = model.replicate(await openData(paths, reading), { ...options, onWarning });
  await write([json ? jsonLine(result) : replicationSummary(result)]);
}

export function draws(file: string, flags: TableFlags): Promise<void> {
  const fitted = openModel(file, {});
  if ("fit" in fitted) fail("not-fitted", "this is a model file, and `draws` needs a fit file", { place: { file } });
  checkOutput(flags.output, [file]);
  return writeRows(fitted.draws(), flags);
}

export async function compareFits(files: string[], flags: Flags & { heldOut?: string[] }): Promise<void> {
  const fits = Object.fromEntries(files.map((file) => [file, loadFit(readText(file), file)]));
  const result = compare(fits, { heldOut: flags.heldOut && (await openData(flags.heldOut, flags.reading)), onWarning });
  await write([flags.json ? jsonLine({ fits: result }) : comparisonSummary(result)]);
}
