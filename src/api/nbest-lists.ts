import type { Table } from "../data/table.js";
import { fail } from "../diagnostics/trellis-error.js";
import { counted, quoted } from "../diagnostics/wording.js";
import { logsAlong } from "../runtime/language/backoff.js";
import { columnIn, type LabelReading, labelStrings, requireColumn, tokensOf } from "../runtime/language/corpus.js";
import type { Token } from "../runtime/language/trees.js";
import type { LanguageModel } from "../runtime/lattices/language-model.js";
import { aligned } from "../runtime/metrics/alignment.js";
import { type SystemComparison, systemComparison } from "../runtime/metrics/two-systems.js";
import type { Columns } from "../runtime/queries/columns.js";
import { type Corpus, readCorpus, type Sentence } from "./corpora.js";
import { type Data, tablesOf } from "./data.js";
import { TextModel } from "./language-models.js";
import type { RescoreOptions } from "./lattices.js";
import { OptionError } from "./option-error.js";
import { checkOptions } from "./option-rules.js";

/** `column` and `runs` say how the references are read. */
export interface ListOptions extends RescoreOptions, LabelReading {
  /** The model that the lists were decoded with. Its log probabilities are taken off, at the same scale. */
  firstPass?: LanguageModel;
  /** Parses of the candidates, which are found by their words. */
  trees?: Corpus;
  /** The lists' column of labels: by default `word`, `text`, or the segment's. */
  variable?: string;
  references?: Corpus;
  /** Another system's output to compare with, in place of the lists' first candidates. */
  baseline?: Data;
  /** How many of each list to return; all by default. */
  nbest?: number;
}

export interface RescoredLists {
  /** `sequence`, `path.rank`, `path.logProbability` and `text`: a row for each candidate. */
  lists: Columns;
  comparison?: SystemComparison;
}

interface Candidate {
  words: string[];
  score: number;
}

/** By sequence, in the first pass's order. */
type Lists = Map<string, Candidate[]>;

const [RANK, SCORE] = ["path.rank", "path.logProbability"];
const wordsOf = (tokens: Token[]): string[] => tokens.map(({ word }) => word);

function scoresIn(table: Table): (row: number) => number {
  const { numbers, placeOf } = table.read({ numbers: [[requireColumn(table, SCORE)]], texts: [] }, false);
  return (row) =>
    Number.isNaN(numbers[0][row])
      ? fail("bad-list", `this candidate has no ${quoted(SCORE)}`, { place: placeOf(row) })
      : numbers[0][row];
}

function listsIn(data: Data, variable: string | undefined): Lists {
  const lists: Lists = new Map();
  for (const table of tablesOf(data)) {
    const segment = table.header.find((name) => name.endsWith(".first"))?.replace(/\.first$/, "");
    const column = variable ?? ["word", "text"].find((name) => table.header.includes(name)) ?? segment;
    if (column === undefined) throw new OptionError("variable", "must name the lists' column of labels");
    requireColumn(table, "sequence");
    const ranks = columnIn(table, RANK);
    const scoreAt = ranks < 0 ? () => 0 : scoresIn(table);
    const strings = labelStrings(table, { column, runs: table.header.includes("t") }, ranks);
    for (const { id = "", words, row } of strings) {
      const candidate = { words: wordsOf(tokensOf(words)), score: scoreAt(row) };
      if (!lists.get(id)?.push(candidate)) lists.set(id, [candidate]);
    }
  }
  return new Map(Array.from(lists, ([id, list]) => [id, bestFirst(list)]));
}

function bestFirst(list: Candidate[]): Candidate[] {
  return list.toSorted((a, b) => b.score - a.score);
}

function logOf(model: LanguageModel | undefined, tokens: Token[]): number {
  if (!model) return 0;
  const logs =
    model instanceof TextModel ? model.scored(tokens).map(({ log }) => log) : logsAlong(model, wordsOf(tokens));
  return logs.reduce((sum, log) => sum + log, 0);
}

function rescored(lists: Lists, options: ListOptions): Lists {
  const { languageModel, firstPass, labelScale = 1, insertionPenalty = 0, trees } = options;
  const parses = new Map((trees ? readCorpus(trees) : []).map(({ tokens }) => [wordsOf(tokens).join(" "), tokens]));
  if (!trees && languageModel instanceof TextModel && languageModel.parts.patterns)
    throw new OptionError("trees", "must give the candidates' parses, for a model with word patterns");
  return new Map(
    Array.from(lists, ([id, list]) => {
      const possible = list.flatMap(({ words, score }) => {
        const tokens = parses.get(words.join(" ")) ?? tokensOf(words);
        const [added, taken] = [logOf(languageModel, tokens), logOf(firstPass, tokens)];
        if (taken === -Infinity) throw new OptionError("firstPass", `does not allow a candidate of ${quoted(id)}`);
        const own = score + labelScale * (added - taken) - insertionPenalty * words.length;
        return own > -Infinity ? [{ words, score: own }] : [];
      });
      if (possible.length > 0) return [id, bestFirst(possible)];
      const help = "it must know their words, or have `<unk>`";
      return fail("impossible", `the language model allows no candidate of ${quoted(id)}`, { help });
    }),
  );
}

/** By name where the references have names, and otherwise in order. */
function referencesFor(ids: string[], sentences: Sentence[]): string[][] {
  const named = new Map(sentences.map(({ id, tokens }) => [id, tokens]));
  if (ids.some((id) => named.has(id)))
    return ids.map((id) => wordsOf(named.get(id) ?? fail("no-labels", `there is no reference for ${quoted(id)}`)));
  if (sentences.length === ids.length) return sentences.map(({ tokens }) => wordsOf(tokens));
  return fail("no-labels", `${counted(sentences.length, "reference")} cannot go with ${counted(ids.length, "list")}`, {
    help: "give one for each, in order, or name them in a column `sequence`",
  });
}

function compared(first: Lists, second: Lists, baseline: Lists, references: Sentence[]): SystemComparison {
  const ids = [...first.keys()];
  return systemComparison(
    referencesFor(ids, references).map((reference, s) => {
      const errorsOf = ({ words }: Candidate): number =>
        aligned(reference, words)?.filter(([label, own]) => label !== own).length ??
        fail("too-large", `${quoted(ids[s])} is too long to align with its reference`);
      const listIn = (lists: Lists): Candidate[] =>
        lists.get(ids[s]) ?? fail("bad-list", `the baseline has nothing for ${quoted(ids[s])}`);
      return {
        words: reference.length,
        baseline: errorsOf(listIn(baseline)[0]),
        errors: errorsOf(listIn(second)[0]),
        oracle: listIn(first).reduce((least, own) => Math.min(least, errorsOf(own)), Infinity),
      };
    }),
  );
}

/** Reranks what `decode` gives with `nbest`, and with references compares the result with a baseline. */
export function rescoreLists(data: Data, options: ListOptions = {}): RescoredLists {
  const ofReferences = ["baseline", "column", "runs"] as const;
  const weights = ["languageModel", "firstPass", "labelScale", "insertionPenalty"] as const;
  checkOptions(options, [...weights, "trees", "variable", "nbest", "references", ...ofReferences]);
  const { variable, references, baseline, nbest } = options;
  const idle = references === undefined && ofReferences.find((name) => options[name] !== undefined);
  if (idle) throw new OptionError(idle, "needs references to compare with");
  const first = listsIn(data, variable);
  const second = rescored(first, options);
  const rows = [...second].flatMap(([id, list]) => list.slice(0, nbest).map((own, i) => ({ id, rank: i + 1, ...own })));
  return {
    lists: {
      sequence: rows.map(({ id }) => id),
      [RANK]: Float64Array.from(rows, ({ rank }) => rank),
      [SCORE]: Float64Array.from(rows, ({ score }) => score),
      text: rows.map(({ words }) => words.join(" ")),
    },
    ...(references !== undefined && {
      comparison: compared(
        first,
        second,
        baseline ? listsIn(baseline, variable) : first,
        readCorpus(references, options),
      ),
    }),
  };
}
