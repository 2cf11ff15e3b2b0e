import { fail } from "../diagnostics/trellis-error.js";
import { addCount, BackoffModel, wordOf } from "../runtime/language/backoff.js";
import { CompositeModel, compositeOf } from "../runtime/language/composite.js";
import type { LabelReading } from "../runtime/language/corpus.js";
import { type ModelParts, modelText, readModel } from "../runtime/language/model-file.js";
import { patternShares, patternsIn, withPatterns } from "../runtime/language/patterns.js";
import { MARKER, modified, type Rules, readRules } from "../runtime/language/rules.js";
import { smoothed } from "../runtime/language/smoothing.js";
import type { Smoothing } from "../runtime/language/smoothings.js";
import type { Token } from "../runtime/language/trees.js";
import type { LanguageModel } from "../runtime/lattices/language-model.js";
import type { TextFile } from "../runtime/search/word-lines.js";
import { quoting } from "./compilation.js";
import { type Corpus, readCorpus } from "./corpora.js";
import { textFileOf } from "./formats.js";
import { OptionError } from "./option-error.js";
import { checkOptions } from "./option-rules.js";

export interface LanguageModelOptions extends LabelReading {
  /** 3 by default. */
  order?: number;
  /** `kneser-ney` by default. */
  smoothing?: Smoothing;
  /** For bigrams, trigrams and so on: those seen this often or less are dropped. */
  cutoffs?: number[];
  /** Makes a multi-class bigram, with this many classes on each side. */
  classes?: number;
  /** How many of the commonest word strings become its units. */
  strings?: number;
  /** How words are modified, and where markers go. */
  rules?: string | TextFile;
  /** The highest level of word patterns, from 1 to 7. */
  patterns?: number;
  /** For each level; 1 by default. */
  patternCutoffs?: number[];
  /** The patterns' share of the mixture; 0.3 by default. */
  patternWeight?: number;
}

export interface Perplexity {
  perplexity: number;
  /** Natural, of the known tokens and the ends of sentences. */
  logProbability: number;
  sentences: number;
  /** After any rules, with markers. */
  tokens: number;
  outOfVocabulary: number;
  /** False with word patterns, whose figure is a score. */
  isNormalised: boolean;
}

const USUAL_PATTERN_WEIGHT = 0.3;

export class TextModel implements LanguageModel {
  readonly start: number;
  private readonly rules: Rules;

  /** @internal */
  constructor(
    /** @internal */
    readonly parts: ModelParts,
  ) {
    this.start = parts.words.start;
    this.rules = quoting({ file: "rules", source: parts.rules ?? "" }, readRules);
  }

  private get stepwise(): LanguageModel {
    if (this.parts.rules === undefined && !this.parts.patterns) return this.parts.words;
    return fail("whole-sentences", "a language model with rules or word patterns scores whole sentences only", {
      help: "decode with `--nbest`, and give the lists to `trellis rescore`",
    });
  }

  next(state: number, label: string): { state: number; log: number } {
    return this.stepwise.next(state, label);
  }

  end(state: number): number {
    return this.stepwise.end(state);
  }

  knows(label: string): boolean {
    return this.parts.words.knows(wordOf(label));
  }

  /** @internal For each token after the rules, and then for the end. */
  scored(sentence: Token[]): { log: number; isKnown: boolean }[] {
    const { words, tags, patterns } = this.parts;
    const tagged = sentence.some(({ tag }) => tag)
      ? sentence
      : sentence.map(({ word }) => ({ word, tag: tags?.get(word) }));
    const tokens = modified(tagged, this.rules);
    let logs = words.logsOf(tokens.map(({ word }) => word));
    if (patterns)
      logs = withPatterns(
        logs,
        patternsIn(tokens, this.rules.boundaries, patterns.level),
        patterns.shares,
        patterns.weight,
      );
    return logs.map((log, i) => ({ log, isKnown: i === tokens.length || words.knows(tokens[i].word) }));
  }

  /** Words outside the vocabulary are counted, and left out. */
  perplexity(corpus: Corpus, options: LabelReading = {}): Perplexity {
    checkOptions(options, ["column", "runs"]);
    const sentences = readCorpus(corpus, options);
    const all = sentences.flatMap(({ tokens }) => this.scored(tokens));
    const known = all.filter(({ isKnown }) => isKnown);
    const logProbability = known.reduce((sum, { log }) => sum + log, 0);
    return {
      perplexity: Math.exp(-logProbability / known.length),
      logProbability,
      sentences: sentences.length,
      tokens: all.length - sentences.length,
      outOfVocabulary: all.length - known.length,
      isNormalised: !this.parts.patterns,
    };
  }

  /** ARPA for a plain n-gram, and otherwise JSON. */
  save(): string {
    return modelText(this.parts);
  }
}

function commonestTags(sentences: Token[][]): Map<string, string> {
  const counts = new Map<string, number>();
  for (const { word, tag } of sentences.flat()) if (tag) addCount(counts, `${word}\t${tag}`);
  // The last entry for a word stays.
  return new Map([...counts].sort((a, b) => a[1] - b[1]).map(([key]) => key.split("\t") as [string, string]));
}

function checkTraining(options: LanguageModelOptions): void {
  const ofGrams = ["order", "smoothing", "cutoffs"] as const;
  const ofPatterns = ["patternCutoffs", "patternWeight"] as const;
  checkOptions(options, ["column", "runs", "classes", "strings", "rules", "patterns", ...ofGrams, ...ofPatterns]);
  const refuse = (names: readonly (keyof LanguageModelOptions)[], fault: string): void => {
    for (const name of names) if (options[name] !== undefined) throw new OptionError(name, fault);
  };
  if (options.classes === undefined) refuse(["strings"], "needs `classes`");
  else refuse(ofGrams, "is not for a bigram of classes");
  if (options.patterns === undefined) refuse(ofPatterns, "needs `patterns`");
}

export function trainLanguageModel(corpus: Corpus, options: LanguageModelOptions = {}): TextModel {
  checkTraining(options);
  const { order = 3, smoothing = "kneser-ney", cutoffs = [], classes, strings = 0, patterns: level } = options;
  const { patternCutoffs = [1], patternWeight: weight = USUAL_PATTERN_WEIGHT } = options;
  const text = typeof options.rules === "string" ? { file: "rules", source: options.rules } : options.rules;
  const rules = quoting(text ?? { file: "rules", source: "" }, readRules);
  const given = readCorpus(corpus, options).map(({ tokens }) => tokens);
  const sentences = given.map((tokens) => modified(tokens, rules));
  if (level && !given.some(([first]) => first?.head !== undefined))
    fail("no-trees", "word patterns are learned from parse trees", { help: "give bracketed trees, or CoNLL-U" });
  if (rules.content.size > 0 && !sentences.some((tokens) => tokens.some(({ tag }) => tag === MARKER))) {
    const help = "give trees or CoNLL-U, whose tags are those of the `content` rules";
    fail("no-markers", "the rules put no marker in this text", { place: text && { file: text.file }, help });
  }
  const words = sentences.map((tokens) => tokens.map(({ word }) => word));
  return new TextModel({
    words: classes
      ? new CompositeModel(compositeOf(words, classes, strings))
      : new BackoffModel(smoothed(words, order, smoothing, cutoffs)),
    rules: text?.source,
    tags: text && commonestTags(given),
    patterns: level
      ? { level, weight, shares: patternShares(sentences, rules.boundaries, level, patternCutoffs) }
      : undefined,
  });
}

/** An ARPA file, or what `save` wrote, packed with gzip or not. */
export function readLanguageModel(content: string | Uint8Array, name = "model.arpa"): TextModel {
  return new TextModel(quoting(textFileOf(content, name), readModel));
}
