import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { csvPieces } from "../../api/data.js";
import type { FitOptions } from "../../api/node-index.js";
import { checkOptions } from "../../api/option-rules.js";
import { type CheckpointFlags, CheckpointKeeper } from "../checkpoint-keeper.js";
import { checkOutput, present } from "../files.js";
import { type Finished, finished } from "../finished-fit.js";
import { dataPaths, openData, type ReadingFlags } from "../input.js";
import { openFit, openTrainable } from "../model-files.js";
import { type OutputFlags, printWarning, write } from "../output.js";
import { ProgressBar } from "../progress-bar.js";
import type { ShardFlags } from "../shards/streamed-fit.js";
import { UsageError } from "../usage-error.js";
import { type WordFlags, wordFiles, wordPaths } from "../word-files.js";
import type { SourceFlags } from "./source.js";

type FitFlags = SourceFlags &
  ReadingFlags &
  OutputFlags &
  WordFlags &
  CheckpointFlags &
  ShardFlags &
  Omit<FitOptions, "resume" | "lattices"> & { saveDraws?: string; report?: string };

/** Whether the fit is on shards. Refuses the flags that go only with them, or only without. */
function checkSharding(flags: FitFlags): boolean {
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
  refuse([flags.report], "--report plots all the data at once, so it cannot run on shards");
  refuse([flags.lattices], "--lattices are matched with all the sequences at once, so they cannot run on shards");
  refuse([flags.saveDraws], "--save-draws is not for a fit on shards; `trellis draws` prints those of its fit file");
  return true;
}

function checkOutputs({ output, saveDraws, report, checkpoint }: FitFlags, inputs: string[]): void {
  if (checkpoint === "-" || (checkpoint && existsSync(checkpoint) && !statSync(checkpoint).isFile()))
    throw new UsageError("--checkpoint must name an ordinary file");
  const outputs = present(output, saveDraws, report, checkpoint);
  for (const path of outputs) checkOutput(path, inputs);
  if (new Set(outputs.map((path) => resolve(path))).size < outputs.length)
    throw new UsageError("--output, --save-draws, --report and --checkpoint need different files");
}

export async function fit(file: string, paths: string[], flags: FitFlags): Promise<void> {
  const { set, reading, output, json, saveDraws, report, checkpoint, resume, ...others } = flags;
  const { stream, queue, shardSize, pilotSize, cache, wait, ...own } = others;
  const model = openTrainable(file, { set });
  const isSharded = checkSharding(flags);
  checkOutputs(flags, [file, ...dataPaths(paths, reading), ...wordPaths(own)]);
  const options = { ...own, ...wordFiles(own) };
  const bar = new ProgressBar(process.stderr);
  const say = (text: string): void => {
    bar.clear();
    process.stderr.write(`${text}\n\n`);
  };
  const keeper = new CheckpointKeeper(file, output, { checkpoint, resume }, say);
  const watchers: FitOptions = { onProgress: (progress) => bar.update(progress), onWarning: ({ text }) => say(text) };

  /** The summary is printed even if a file cannot be written. */
  const deliver = async (result: Finished, writeOthers?: () => Promise<void>): Promise<void> => {
    const target = result.isInterrupted ? (output ?? keeper.spareOutput) : output;
    try {
      if (target !== undefined) await write([result.saved], target);
      if (result.isInterrupted) return keeper.interrupted(target ?? keeper.spareOutput);
      await writeOthers?.();
      keeper.completed();
    } finally {
      if (![output, saveDraws, report].includes("-")) await write([result.printed]);
    }
  };
  if (isSharded) {
    const { streamedFit } = await import("../shards/streamed-fit.js");
    const request = { file, set, json, reading, options };
    return deliver(
      await streamedFit(model.graph, paths, request, flags, { keeper, watchers, say }).finally(() => bar.clear()),
    );
  }
  const data = await openData(paths, reading);
  const fitted = await keeper
    .during((keeping) => model.fit(data, { ...options, ...watchers, ...keeping }))
    .finally(() => bar.clear());
  await deliver(finished(fitted, json), async () => {
    if (saveDraws !== undefined) await write(csvPieces(fitted.draws()), saveDraws);
    if (report !== undefined) await write([(await import("../../api/report.js")).reportOf(fitted, data)], report);
  });
}

export async function adapt(
  file: string,
  paths: string[],
  { output, json, reading }: ReadingFlags & OutputFlags,
): Promise<void> {
  const fitted = openFit(file, "`adapt`");
  checkOutput(output, [file, ...dataPaths(paths, reading)]);
  const result = finished(fitted.adapt(await openData(paths, reading), { onWarning: printWarning }), json);
  if (output !== undefined) await write([result.saved], output);
  if (output !== "-") await write([result.printed]);
}
