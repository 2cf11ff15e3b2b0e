import type { Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, listed, nearest, quoted } from "../../diagnostics/wording.js";
import type { Graph, Selector } from "../../ir/graph.js";
import { domainOf, present, valuesOf } from "../../ir/lookup.js";
import type { Dataset } from "../dataset.js";
import type { LanguageModel } from "../lattices/language-model.js";
import { isOfSegment } from "./given.js";
import type { Phrase } from "./grammar.js";
import type { Lexicon } from "./lexicon.js";
import type { Automaton, AutomatonArc } from "./search.js";
import { weighed } from "./weighing.js";
import type { Word } from "./word-lines.js";
import { type WordState, wordNetwork } from "./word-network.js";

/** What restricts the sequences of labels. */
export interface Sentences {
  lexicon?: Lexicon;
  grammar?: Phrase;
  /** The label that may come any number of times before, between and after words. */
  silence?: string;
  /** Weighs the words, or without a lexicon the labels, in place of the labels' own chain. */
  languageModel?: LanguageModel;
  /** The grammar's file, or else the lexicon's. */
  file: string;
}

/** Each arc is a node of a lattice, at every frame. */
const MOST_ARCS = 100_000;
/** A label scale that leaves a chain no weights, while what it forbids stays forbidden: 0 × −∞ would be no number. */
const WEIGHTLESS = 1e-300;

/** The label in which a lexicon or a grammar is written. */
export function spelledLabel(graph: Graph): Selector {
  const labels = graph.labels.filter((label) => isOfSegment(graph, label));
  const label = labels.find(({ format }) => format === "transcript") ?? labels[0];
  return label?.of ?? present(graph.segments[0].name);
}

function labelFinder(graph: Graph, of: Selector): (text: string, place?: Place) => number {
  const { name, kind, values } = domainOf(graph, of);
  const positions = new Map(values?.map((value, index) => [value, index]));
  return (text, place) => {
    const position = positions.get(text);
    if (position !== undefined) return position;
    const near = nearest(text, positions.keys());
    const known = `${kind === "symbol" ? "training saw" : "its values are"} ${listed(values ?? [])}`;
    return fail("unknown-value", `${place ? "" : "the silence "}${quoted(text)} is not a value of ${quoted(name)}`, {
      place,
      help: near ? `${known}; the nearest is ${quoted(near)}` : known,
    });
  };
}

function wordsIn(grammar: Phrase): Word[] {
  const phrases = new Set([grammar]);
  for (const phrase of phrases)
    for (const inner of phrase.kind === "word" ? [] : phrase.kind === "group" ? [phrase.of] : phrase.items)
      phrases.add(inner);
  return [...phrases].flatMap((phrase) => (phrase.kind === "word" ? [phrase.word] : []));
}

function pronunciationsOf({ text, place }: Word, lexicon: Lexicon): Word[][] {
  const spellings = lexicon.get(text);
  if (spellings) return spellings;
  const near = nearest(text, lexicon.keys());
  return fail("unknown-word", `${quoted(text)} is not in the lexicon`, {
    place,
    help: `add its pronunciation${near ? `, or write ${quoted(near)}` : ""}`,
  });
}

/** The words that leave a state share a tree of their prefixes. Each has a last arc of its own. */
function spelledOut(
  of: Selector,
  states: WordState[],
  spellings: Map<string, number[][]>,
  sentences: Sentences,
): Automaton {
  const arcs: AutomatonArc[] = [];
  const finals = states.map(({ isFinal }): number => (isFinal ? 0 : -Infinity));
  const branches = new Map<string, number>();
  const branch = (from: number, value: number): number => {
    const known = branches.get(`${from} ${value}`);
    if (known !== undefined) return known;
    const to = finals.push(-Infinity) - 1;
    branches.set(`${from} ${value}`, to);
    arcs.push({ from, to, value, logWeight: 0 });
    return to;
  };
  states.forEach(({ next }, root) => {
    for (const [word, to] of next) {
      for (const values of spellings.get(word) ?? []) {
        const from = values.slice(0, -1).reduce(branch, root);
        arcs.push({ from, to, value: values[values.length - 1], logWeight: 0, ...(sentences.lexicon && { word }) });
      }
    }
    if (arcs.length <= MOST_ARCS) return;
    fail("too-large", `spelled out, these words make a network of more than ${counted(MOST_ARCS, "label")}`, {
      place: { file: sentences.file },
      help: "use fewer words, or a grammar that lists them in fewer places",
    });
  });
  return { of, arcs, finals };
}

function labelLoop(graph: Graph, of: Selector): Automaton {
  return { of, arcs: valuesOf(graph, of).map((_, value) => ({ from: 0, to: 0, value, logWeight: 0 })), finals: [0] };
}

function withLanguageModel(graph: Graph, automaton: Automaton, sentences: Sentences, scale: number): Automaton {
  const { lexicon, silence, languageModel: model } = sentences;
  if (!model) return automaton;
  const names = valuesOf(graph, automaton.of);
  const tokenOf = ({ word, value }: AutomatonArc): string | undefined =>
    lexicon ? word : names[value] === silence ? undefined : names[value];
  const tokens = [...new Set(automaton.arcs.flatMap((arc) => tokenOf(arc) ?? []))];
  if (tokens.length > 0 && model.knows && !tokens.some((token) => model.knows?.(token))) {
    fail("unknown-word", `the language model knows none of ${listed(tokens, "and", 5)}`, {
      help: lexicon ? "with a lexicon, it must be over words" : "a model over words needs `--lexicon`",
    });
  }
  return weighed(automaton, { model, scale, tokenOf, mostArcs: MOST_ARCS });
}

/** A grammar, or else a loop of the lexicon's words. Silence is in it only if there is no lexicon. */
function automatonOf(graph: Graph, sentences: Sentences): Automaton | undefined {
  const { lexicon, grammar, silence, file } = sentences;
  const of = spelledLabel(graph);
  const labelAt = labelFinder(graph, of);
  const indexed = (spellings: Word[][]): number[][] =>
    spellings.map((labels) => labels.map(({ text, place }) => labelAt(text, place)));
  if (!grammar) {
    if (!lexicon) return sentences.languageModel && labelLoop(graph, of);
    const loop = { next: new Map(Array.from(lexicon.keys(), (word) => [word, 0])), isFinal: true };
    return spelledOut(of, [loop], new Map(Array.from(lexicon, ([word, own]) => [word, indexed(own)])), sentences);
  }
  const spellings = new Map(
    wordsIn(grammar).map((word) => [word.text, indexed(lexicon ? pronunciationsOf(word, lexicon) : [[word]])]),
  );
  // A grammar over labels may name the silence too, and must not gain a second path for it.
  const filler = lexicon ? undefined : silence;
  if (filler !== undefined) spellings.set(filler, [[labelAt(filler)]]);
  return spelledOut(of, wordNetwork(grammar, file, filler), spellings, sentences);
}

/** Under a lexicon: whether an arc is the silence between words. */
export function isPause({ from, to, word }: AutomatonArc): boolean {
  return from === to && word === undefined;
}

function withPauses(automaton: Automaton, value: number, isOfWords: boolean): Automaton {
  // After a silence that a transcript of labels has, a loop would repeat the one before it.
  const ends = automaton.arcs.filter((arc) => (isOfWords ? arc.word !== undefined : arc.value !== value));
  const pauses = [...new Set([0, ...ends.map(({ to }) => to)])].map((at) => ({
    from: at,
    to: at,
    value,
    logWeight: 0,
  }));
  return { ...automaton, arcs: [...automaton.arcs, ...pauses] };
}

/**
 * Lets silence into the transcripts, and for a query gives the grammar to the sequences that have none. With a lexicon,
 * the insertion penalty moves from segments to words.
 */
export function withSentences(graph: Graph, data: Dataset, sentences: Sentences, use: "fit" | "query"): Dataset {
  const { lexicon, silence } = sentences;
  const penalty = data.search?.insertionPenalty ?? 0;
  const finished = (automaton: Automaton): Automaton => {
    const pause = silence === undefined ? undefined : labelFinder(graph, automaton.of)(silence);
    const { arcs } = pause === undefined ? automaton : withPauses(automaton, pause, lexicon !== undefined);
    return { ...automaton, arcs: arcs.map((arc) => (arc.word === undefined ? arc : { ...arc, logWeight: -penalty })) };
  };
  const isWanted = use === "query" && data.ids.some((_, s) => !data.automata?.[s]);
  const plain = isWanted ? automatonOf(graph, sentences) : undefined;
  const weighted = (automaton: Automaton): Automaton =>
    withLanguageModel(graph, automaton, sentences, data.search?.labelScale ?? 1);
  const shared = plain && weighted(lexicon ? finished(plain) : plain);
  const search = sentences.languageModel ? { ...data.search, labelScale: WEIGHTLESS } : data.search;
  return {
    ...data,
    automata: data.ids.map((_, s) => {
      const transcript = data.automata?.[s];
      return transcript ? weighted(finished(transcript)) : shared;
    }),
    search: lexicon && search ? { ...search, insertionPenalty: undefined } : search,
  };
}
