import { gzipSync } from "node:zlib";
import { csvPieces } from "../api/data.js";
import { type LanguageModelOptions, type Perplexity, trainLanguageModel } from "../api/language-models.js";
import { type ListOptions, rescoreLists } from "../api/nbest-lists.js";
import { counted } from "../diagnostics/wording.js";
import { shownNumber, textTable } from "../report/text-table.js";
import type { Accuracies, SystemComparison } from "../runtime/metrics/two-systems.js";
import { openModel } from "./data-actions.js";
import { checkOutput, readText, writeWhole } from "./files.js";
import { dataPaths, openData } from "./input.js";
import { openCorpus, openLanguageModel } from "./language-files.js";
import { jsonLine, jsonLines, write } from "./output.js";
import type { ReadingFlags } from "./reading.js";
import { UsageError } from "./usage-error.js";

interface Flags extends ReadingFlags {
  output?: string;
  json?: boolean;
  languageModel?: string;
}

const percent = (rate: number | undefined): string => (rate === undefined ? "" : `${(100 * rate).toFixed(2)}%`);
const present = (paths: (string | undefined)[]): string[] => paths.filter((path) => path !== undefined);

function perplexityText(result: Perplexity, source: string): string {
  const { perplexity, logProbability, sentences, tokens, outOfVocabulary, isNormalised } = result;
  const rows = [
    ["perplexity", shownNumber(perplexity), isNormalised ? "" : "a score: word patterns are not normalised"],
    ["log probability", shownNumber(logProbability), ""],
    ["out of vocabulary", String(outOfVocabulary), `${percent(outOfVocabulary / tokens)} of the tokens, left out`],
  ];
  const title = `${source}: ${counted(sentences, "sentence")}, ${counted(tokens, "token")}`;
  return `${[title, ...textTable(rows, 3, "  ")].join("\n")}\n`;
}

export async function languageModel(
  paths: string[],
  flags: Flags & Omit<LanguageModelOptions, "rules"> & { rules?: string; heldOut?: string[] },
): Promise<void> {
  const { output, json, reading, languageModel: saved, heldOut, column, runs, ...training } = flags;
  if (saved !== undefined && (heldOut || Object.keys(training).length > 0))
    throw new UsageError("--language-model measures a saved model, and takes no --held-out or options for training");
  checkOutput(output, present([saved, training.rules, ...dataPaths([...paths, ...(heldOut ?? [])], reading)]));
  const corpus = await openCorpus(paths, reading, column);
  const rules = training.rules === undefined ? undefined : { file: training.rules, source: readText(training.rules) };
  const model =
    saved === undefined ? trainLanguageModel(corpus, { ...training, column, runs, rules }) : openLanguageModel(saved);
  if (output?.endsWith(".gz")) writeWhole(output, [gzipSync(model.save())]);
  else if (output !== undefined) await write([model.save()], output);
  if (output === "-") return;
  const result = model.perplexity(heldOut ? await openCorpus(heldOut, reading, column) : corpus, { column, runs });
  const source = heldOut ? "Held-out data" : saved === undefined ? "Training data" : "Data";
  await write([json ? jsonLine(result) : perplexityText(result, source)]);
}

function comparisonText(comparison: SystemComparison): string {
  const { byLength, better, worse, pValues } = comparison;
  const row = (name: string, own: Accuracies): string[] => [
    name,
    String(own.sentences),
    ...[own.baselineAccuracy, own.accuracy, own.oracleAccuracy, own.errorReduction].map(percent),
  ];
  const rows = [
    ["words", "sentences", "baseline", "accuracy", "oracle", "error reduction"],
    ...byLength.map((own) => row(`${own.from}-${own.to}`, own)),
    row("all", comparison),
  ];
  const [sign, wilcoxon, mcNemar] = [pValues.sign, pValues.wilcoxon, pValues.mcNemar].map((p) => p.toPrecision(2));
  const tests = `sign test p = ${sign}, Wilcoxon p = ${wilcoxon}, McNemar p = ${mcNemar}`;
  return `${textTable(rows, 1).join("\n")}\n\n${counted(better, "sentence")} better, ${worse} worse: ${tests}\n`;
}

export interface ListFlags
  extends Flags,
    Pick<ListOptions, "labelScale" | "insertionPenalty" | "variable" | "nbest" | "column" | "runs"> {
  bigram?: string;
  firstPass?: string;
  trees?: string[];
  against?: string[];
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
    against,
    baseline,
    ...options
  } = flags;
  const inputs = [path, saved, bigram, firstPass, baseline, ...(trees ?? []), ...dataPaths(against ?? [], reading)];
  checkOutput(output, present(inputs));
  const chain = bigram === undefined ? undefined : openModel(bigram, {}).bigram();
  const { lists, comparison } = rescoreLists(await openData([path]), {
    ...options,
    languageModel: saved === undefined ? chain : openLanguageModel(saved),
    firstPass: firstPass === undefined ? undefined : openLanguageModel(firstPass),
    trees: trees && (await openCorpus(trees, {})),
    references: against && (await openCorpus(against, reading, options.column)),
    baseline: baseline === undefined ? undefined : await openData([baseline]),
  });
  if (output !== undefined || !comparison)
    await write(json && !comparison ? jsonLines(lists) : csvPieces(lists), output);
  if (comparison && output !== "-") await write([json ? jsonLine(comparison) : comparisonText(comparison)]);
}
