import { gzipSync } from "node:zlib";
import { csvPieces } from "../../api/data.js";
import { type LanguageModelOptions, trainLanguageModel } from "../../api/language-models.js";
import { type ListOptions, rescoreLists } from "../../api/nbest-lists.js";
import { checkOutput, present, textFile, writeWhole } from "../files.js";
import { dataPaths, openData, type ReadingFlags } from "../input.js";
import { openCorpus, openLanguageModel } from "../language-files.js";
import { openModel } from "../model-files.js";
import { jsonLines, type OutputFlags, printResult, write } from "../output.js";
import { perplexitySummary, systemsSummary } from "../summaries.js";
import { UsageError } from "../usage-error.js";

interface Flags extends ReadingFlags, OutputFlags {
  languageModel?: string;
}

export async function languageModel(
  paths: string[],
  flags: Flags & Omit<LanguageModelOptions, "rules"> & { rules?: string; heldOut?: string[] },
): Promise<void> {
  const { output, json, reading, languageModel: saved, heldOut, column, runs, ...training } = flags;
  if (saved !== undefined && (heldOut || Object.keys(training).length > 0))
    throw new UsageError("--language-model measures a saved model, and takes no --held-out or options for training");
  checkOutput(output, present(saved, training.rules, dataPaths(present(paths, heldOut), reading)));
  const corpus = await openCorpus(paths, reading, column);
  const rules = training.rules === undefined ? undefined : textFile(training.rules);
  const model =
    saved === undefined ? trainLanguageModel(corpus, { ...training, column, runs, rules }) : openLanguageModel(saved);
  if (output?.endsWith(".gz")) writeWhole(output, [gzipSync(model.save())]);
  else if (output !== undefined) await write([model.save()], output);
  if (output === "-") return;
  const result = model.perplexity(heldOut ? await openCorpus(heldOut, reading, column) : corpus, { column, runs });
  const source = heldOut ? "Held-out data" : saved === undefined ? "Training data" : "Data";
  await printResult(result, (own) => perplexitySummary(own, source), { json });
}

export interface ListFlags
  extends Flags,
    Pick<ListOptions, "labelScale" | "insertionPenalty" | "variable" | "nbest" | "column" | "runs"> {
  bigram?: string;
  firstPass?: string;
  trees?: string[];
  references?: string[];
  baseline?: string;
}

export async function rescoreListFile(path: string, flags: ListFlags): Promise<void> {
  const {
    output,
    json,
    reading,
    languageModel: saved,
    bigram,
    firstPass,
    trees,
    references,
    baseline,
    ...options
  } = flags;
  checkOutput(output, present(path, saved, bigram, firstPass, baseline, trees, dataPaths(references ?? [], reading)));
  const chain = bigram === undefined ? undefined : openModel(bigram, {}).bigram();
  const { lists, comparison } = rescoreLists(await openData([path]), {
    ...options,
    languageModel: saved === undefined ? chain : openLanguageModel(saved),
    firstPass: firstPass === undefined ? undefined : openLanguageModel(firstPass),
    trees: trees && (await openCorpus(trees, {})),
    references: references && (await openCorpus(references, reading, options.column)),
    baseline: baseline === undefined ? undefined : await openData([baseline]),
  });
  if (output !== undefined || !comparison)
    await write(json && !comparison ? jsonLines(lists) : csvPieces(lists), output);
  if (comparison) await printResult(comparison, systemsSummary, { json, output });
}
