import { csvPieces } from "../api/data.js";
import type { LatticePath, LatticeSummary, Lattices } from "../api/lattices.js";
import { OptionError } from "../api/option-error.js";
import type { LatticeOptions, PruneOptions } from "../api/options.js";
import { counted } from "../diagnostics/wording.js";
import { shownNumber, textTable } from "../report/text-table.js";
import { openModel, type WordFlags, wordFiles, wordPaths } from "./data-actions.js";
import { dataPaths, openData } from "./input.js";
import { type ListFlags, rescoreListFile } from "./language-actions.js";
import { openLanguageModel } from "./language-files.js";
import { latticePaths, latticeWriter, openLattices } from "./lattice-files.js";
import { jsonLine, printWarning as onWarning, write } from "./output.js";
import type { ReadingFlags } from "./reading.js";
import type { SourceFlags } from "./source-actions.js";
import { UsageError } from "./usage-error.js";

interface Flags extends SourceFlags, ReadingFlags {
  output?: string;
  json?: boolean;
}

function summaryText({ edges, segments, density, errorRate, oracleError, sequences }: LatticeSummary): string {
  const percent = (rate: number): string => `${(100 * rate).toFixed(2)}%`;
  const summed = (name: "best" | "total"): string => shownNumber(sequences.reduce((sum, own) => sum + own[name], 0));
  const rows = [
    [
      "density",
      density.toFixed(1),
      `edges for each ${errorRate === undefined ? "segment of the best paths" : "label"}`,
    ],
    ["best score", summed("best"), "of the best paths"],
    ["total score", summed("total"), "of all paths"],
  ];
  if (errorRate !== undefined && oracleError !== undefined)
    rows.push(["error rate", percent(errorRate), "of the best paths"], ["oracle error", percent(oracleError), ""]);
  const title = `${counted(sequences.length, "lattice")}: ${counted(edges, "edge")}, ${counted(segments, "distinct segment")}`;
  return `${[title, ...textTable(rows, 3, "  ")].join("\n")}\n`;
}

async function summarise(lattices: Lattices, { output, json }: Pick<Flags, "output" | "json">): Promise<void> {
  if (output === "-") return;
  const summary = lattices.measure();
  await write([json ? jsonLine(summary) : summaryText(summary)]);
}

export async function lattice(
  file: string,
  paths: string[],
  { set, reading, output, json, ...options }: Flags & WordFlags & Omit<LatticeOptions, keyof WordFlags>,
): Promise<void> {
  const model = openModel(file, { set });
  const save = latticeWriter(output, [file, ...dataPaths(paths, reading), ...wordPaths(options)]);
  const lattices = model.lattice(await openData(paths, reading), { ...options, ...wordFiles(options), onWarning });
  await save(lattices);
  await summarise(lattices, { output, json });
}

function pathRows(paths: LatticePath[]): Iterable<string> {
  const rows = paths.flatMap((path) => path.segments.map((segment) => ({ ...path, ...segment })));
  const numbers = (name: "rank" | "score" | "from" | "to"): Float64Array => Float64Array.from(rows, (row) => row[name]);
  return csvPieces({
    sequence: rows.map(({ sequence }) => sequence),
    rank: numbers("rank"),
    score: numbers("score"),
    from: numbers("from"),
    to: numbers("to"),
    label: rows.map(({ label }) => label),
  });
}

interface RescoreFlags extends ListFlags, PruneOptions {
  model?: string;
  expand?: boolean;
}

const LIST_FILE = /^-$|\.(csv|tsv|jsonl)(\.gz)?$/i;
const LIST_FLAGS = ["firstPass", "trees", "variable", "baseline", "column", "runs"];
const LATTICE_FLAGS = ["model", "expand", "prune", "strength", "seed"];

export async function rescore(path: string, flags: RescoreFlags): Promise<void> {
  const isList = LIST_FILE.test(path);
  const idle = (isList ? LATTICE_FLAGS : LIST_FLAGS).find((name) => name in flags);
  if (idle) throw new OptionError(idle, isList ? "is for lattices" : "is for N-best lists, in a .csv or .jsonl file");
  if (flags.bigram !== undefined && flags.languageModel !== undefined)
    throw new UsageError("give either --bigram or --language-model");
  return isList ? rescoreListFile(path, flags) : rescoreLattices(path, flags);
}

async function rescoreLattices(path: string, flags: RescoreFlags): Promise<void> {
  const { bigram, model, against, reading, labelScale, insertionPenalty, prune, strength, seed, nbest } = flags;
  const labeller = model ?? bigram;
  if (against ? labeller === undefined : model !== undefined)
    throw new UsageError("--against and --model go together: the model says where the data's labels are");
  if (nbest !== undefined && (against || flags.output === "-"))
    throw new UsageError("--nbest prints paths, and cannot go with --against or -o -");
  const fits = [bigram, model, flags.languageModel].filter((file) => file !== undefined);
  const save = latticeWriter(flags.output, [...latticePaths(path), ...fits, ...dataPaths(against ?? [], reading)]);
  const chain = bigram === undefined ? undefined : openModel(bigram, {}).bigram();
  const languageModel = flags.languageModel === undefined ? chain : openLanguageModel(flags.languageModel);
  let lattices = openLattices(path).rescore({ languageModel, labelScale, insertionPenalty });
  if ((prune ?? strength ?? seed) !== undefined) lattices = lattices.prune({ prune, strength, seed });
  if (flags.expand) lattices = lattices.expand();
  if (against && labeller !== undefined)
    lattices = openModel(labeller, {}).label(lattices, await openData(against, reading), { onWarning });
  const paths = nbest === undefined ? undefined : lattices.best({ nbest });
  await save(lattices);
  await (paths ? write(flags.json ? [jsonLine({ paths })] : pathRows(paths)) : summarise(lattices, flags));
}
