import { csvPieces } from "../../api/data.js";
import type { LatticePath, Lattices } from "../../api/lattices.js";
import { OptionError } from "../../api/option-error.js";
import type { LatticeOptions, PruneOptions } from "../../api/options.js";
import { present } from "../files.js";
import { dataPaths, openData, type ReadingFlags } from "../input.js";
import { openLanguageModel } from "../language-files.js";
import { latticePaths, latticeWriter, openLattices } from "../lattice-files.js";
import { openModel } from "../model-files.js";
import { jsonLine, type OutputFlags, printWarning as onWarning, printResult, write } from "../output.js";
import { latticeSummary } from "../summaries.js";
import { UsageError } from "../usage-error.js";
import { type WordFlags, wordFiles, wordPaths } from "../word-files.js";
import { type ListFlags, rescoreListFile } from "./language.js";
import type { SourceFlags } from "./source.js";

type Flags = SourceFlags & ReadingFlags & OutputFlags;

async function summarise(lattices: Lattices, flags: OutputFlags): Promise<void> {
  if (flags.output !== "-") await printResult(lattices.measure(), latticeSummary, flags);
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
    "path.rank": numbers("rank"),
    "path.logProbability": numbers("score"),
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
  const { bigram, model, references, reading, labelScale, insertionPenalty, prune, strength, seed, nbest } = flags;
  const labeller = model ?? bigram;
  if (references ? labeller === undefined : model !== undefined)
    throw new UsageError("--references and --model go together: the model says where the data's labels are");
  if (nbest !== undefined && (references || flags.output === "-"))
    throw new UsageError("--nbest prints paths, and cannot go with --references or -o -");
  const inputs = present(latticePaths(path), bigram, model, flags.languageModel, dataPaths(references ?? [], reading));
  const save = latticeWriter(flags.output, inputs);
  const chain = bigram === undefined ? undefined : openModel(bigram, {}).bigram();
  const languageModel = flags.languageModel === undefined ? chain : openLanguageModel(flags.languageModel);
  let lattices = openLattices(path).rescore({ languageModel, labelScale, insertionPenalty });
  if ((prune ?? strength ?? seed) !== undefined) lattices = lattices.prune({ prune, strength, seed });
  if (flags.expand) lattices = lattices.expand();
  if (references && labeller !== undefined)
    lattices = openModel(labeller, {}).labelLattices(lattices, await openData(references, reading), { onWarning });
  const paths = nbest === undefined ? undefined : lattices.best({ nbest });
  await save(lattices);
  await (paths ? write(flags.json ? [jsonLine({ paths })] : pathRows(paths)) : summarise(lattices, flags));
}
