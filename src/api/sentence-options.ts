import type { Table } from "../data/table.js";
import { warning } from "../diagnostics/diagnostic.js";
import type { Graph, Label } from "../ir/graph.js";
import { domainOf } from "../ir/lookup.js";
import { type Binding, bind } from "../runtime/binding/bind.js";
import { byCodePoint } from "../runtime/binding/discrete-values.js";
import { bindWithForeign } from "../runtime/queries/foreign-labels.js";
import { withOnlyGiven } from "../runtime/search/given.js";
import { readGrammar } from "../runtime/search/grammar.js";
import { readLexicon, spellingsOf } from "../runtime/search/lexicon.js";
import { type Sentences, spelledLabel, withSentences } from "../runtime/search/sentences.js";
import type { TextFile } from "../runtime/search/word-lines.js";
import { labelsNamed } from "./given.js";
import type { SentenceOptions } from "./options.js";

function filesOf(options: SentenceOptions): (TextFile | undefined)[] {
  return (["lexicon", "grammar"] as const).map((file) => {
    const text = options[file];
    return typeof text === "string" ? { file, source: text } : text;
  });
}

/** The texts that an error may quote, by name. */
export function sentenceSources(options: SentenceOptions): Record<string, string> {
  return Object.fromEntries(filesOf(options).flatMap((text) => (text ? [[text.file, text.source]] : [])));
}

export function sentencesOf(options: SentenceOptions): Sentences | undefined {
  const [lexicon, grammar] = filesOf(options);
  if (!lexicon && !grammar && options.silence === undefined && !options.languageModel) return undefined;
  return {
    lexicon: lexicon && readLexicon(lexicon),
    grammar: grammar && readGrammar(grammar),
    silence: options.silence?.normalize("NFC"),
    languageModel: options.languageModel,
    file: (grammar ?? lexicon)?.file ?? "",
  };
}

/** For transcripts that are only compared with. A word that it lacks is then an error of the decoder's, not the data's. */
class OpenLexicon extends Map<string, string[][]> {
  override get(word: string): string[][] | undefined {
    return super.get(word) ?? this.values().next().value;
  }
}

export function bindWords(
  graph: Graph,
  tables: Table[],
  labels: Label[],
  sentences: Sentences | undefined,
  isOpen = false,
): Binding {
  const spellings = sentences?.lexicon && spellingsOf(sentences.lexicon);
  return bind(graph, tables, labels, undefined, spellings && isOpen ? new OpenLexicon(spellings) : spellings);
}

/** Without `given`, every label is read and kept. With it, others are read only where symbols are collected from them. */
function bindKept(model: Graph, tables: Table[], sentences: Sentences | undefined, given?: string[]): Binding {
  if (!given) return bindWords(model, tables, model.labels, sentences);
  const named = labelsNamed(model, given);
  const labels = model.labels.filter((label) => named.includes(label) || !domainOf(model, label.of).values);
  const bound = bindWithForeign(model, { labels, given }, (graph, own) => bindWords(graph, tables, own, sentences));
  const data = withOnlyGiven(bound.graph, bound.data, given);
  if (!data.automata?.some((automaton) => automaton)) return { ...bound, data: { ...data, automata: undefined } };
  const transcripts = new Map([...(bound.data.transcripts ?? [])].filter(([name]) => given.includes(name)));
  return { ...bound, data: { ...data, transcripts, words: bound.data.words } };
}

/** Binds training data. A silence that no transcript holds joins the symbols that were collected. */
export function bindTraining(model: Graph, tables: Table[], options: SentenceOptions & { given?: string[] }): Binding {
  const sentences = sentencesOf(options);
  let bound = bindKept(model, tables, sentences, options.given);
  if (!sentences) return bound;
  if (!bound.data.automata) {
    const message = "no sequence has a transcript without times, so a lexicon or a silence is not used";
    return { ...bound, warnings: [...bound.warnings, warning("unused-option", message)] };
  }
  const { silence } = sentences;
  const domain = domainOf(model, spelledLabel(model));
  const collected = domainOf(bound.graph, spelledLabel(model)).values ?? [];
  if (silence !== undefined && !domain.values && !collected.includes(silence)) {
    const values = [...collected, silence].sort(byCodePoint);
    const domains = model.domains.map((own) => (own === domain ? { ...own, values } : own));
    bound = bindKept({ ...model, domains }, tables, sentences, options.given);
  }
  return { ...bound, data: withSentences(bound.graph, bound.data, sentences, "fit") };
}
