import { type Agreement, type CrossValidationOptions, compare, type Evaluation } from "../../api/node-index.js";
import { TRAINING_OPTIONS } from "../../api/options.js";
import { agreementSummary } from "../../report/agreement-summary.js";
import { comparisonSummary } from "../../report/comparison.js";
import { replicationSummary } from "../../report/posterior-summary.js";
import { crossValidationSummary, evaluationSummary } from "../../report/query-summaries.js";
import { readFold } from "../../runtime/metrics/fold.js";
import { textFile } from "../files.js";
import { openData, openSideData, type ReadingFlags } from "../input.js";
import { openFit, openModel, openTrainable } from "../model-files.js";
import { printWarning as onWarning, printResult } from "../output.js";
import { UsageError } from "../usage-error.js";
import { type WordFlags, wordFiles } from "../word-files.js";
import type { SourceFlags } from "./source.js";

type Flags = SourceFlags & ReadingFlags & { json?: boolean };

export async function evaluate(
  file: string,
  paths: string[],
  flags: Flags & WordFlags & Pick<CrossValidationOptions, "folds" | "group"> & { labelMap?: string },
): Promise<void> {
  const { set, reading, json, labelMap, ...own } = flags;
  const options = {
    ...own,
    ...wordFiles(own),
    labelMap: labelMap === undefined ? undefined : readFold(textFile(labelMap)),
    onWarning,
  };
  if (own.folds !== undefined || own.group !== undefined) {
    const model = openTrainable(file, { set }, "cross-validation");
    return printResult(await model.crossValidate(await openData(paths, reading), options), crossValidationSummary, {
      json,
    });
  }
  const idle = [...TRAINING_OPTIONS, "threads"].find((flag) => flag in own);
  if (idle) throw new UsageError(`--${idle} is for cross-validation, which --folds or --group asks for`);
  const result: Evaluation | Agreement = openModel(file, { set }).evaluate(await openData(paths, reading), options);
  await printResult<Evaluation | Agreement>(
    result,
    (own) => ("purity" in own ? agreementSummary(own) : evaluationSummary(own)),
    { json },
  );
}

export async function replicate(
  file: string,
  paths: string[],
  { set, reading, json, ...options }: Flags,
): Promise<void> {
  const model = openModel(file, { set });
  const result = model.replicate(await openData(paths, reading), { ...options, onWarning });
  await printResult(result, replicationSummary, { json });
}

export async function compareFits(
  files: string[],
  { heldOut, reading, json }: Flags & { heldOut?: string[] },
): Promise<void> {
  const named = Object.fromEntries(files.map((file) => [file, openFit(file, "`compare`")]));
  const result = { fits: compare(named, { heldOut: await openSideData(heldOut, reading), onWarning }) };
  await printResult(result, ({ fits }) => comparisonSummary(fits), { json });
}
