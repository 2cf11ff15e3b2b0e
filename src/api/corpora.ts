import { fail } from "../diagnostics/trellis-error.js";
import { type LabelReading, labelStrings, sentencesInText, tokensOf } from "../runtime/language/corpus.js";
import type { Token } from "../runtime/language/trees.js";
import type { TextFile } from "../runtime/search/word-lines.js";
import { quoting } from "./compilation.js";
import { type Data, tablesOf } from "./data.js";
import { OptionError } from "./option-error.js";

/** Text or trees, a list of words for each sentence, data with labels, or several files of any of these. */
export type Corpus = string | TextFile | readonly (readonly string[])[] | Data | readonly (TextFile | Data)[];

export interface Sentence {
  id?: string;
  tokens: Token[];
}

const isText = (item: unknown): item is TextFile =>
  typeof (item as TextFile)?.source === "string" && typeof (item as TextFile).file === "string";

function sentencesIn(corpus: unknown, reading: LabelReading): Sentence[] {
  if (typeof corpus === "string") return sentencesIn({ file: "text", source: corpus }, reading);
  if (isText(corpus)) return quoting(corpus, sentencesInText).map((tokens) => ({ tokens }));
  if (typeof corpus !== "object" || corpus === null)
    throw new OptionError("corpus", "must be text, lists of words, or data");
  if (Array.isArray(corpus) && corpus.every(Array.isArray))
    return corpus.map((words) => ({ tokens: tokensOf(words.map(String)) }));
  if (Array.isArray(corpus) && corpus.some(isText)) return corpus.flatMap((own) => sentencesIn(own, reading));
  return tablesOf(corpus as Data).flatMap((table) =>
    labelStrings(table, reading).map(({ id, words }) => ({ id, tokens: tokensOf(words) })),
  );
}

export function readCorpus(corpus: Corpus, reading: LabelReading = {}): Sentence[] {
  const sentences = sentencesIn(corpus, reading);
  if (sentences.some(({ tokens }) => tokens.length > 0)) return sentences;
  const [first] = [corpus].flat() as unknown[];
  return fail("no-data", "there are no words to read", { place: isText(first) ? { file: first.file } : undefined });
}
