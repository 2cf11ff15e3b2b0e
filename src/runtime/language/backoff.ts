import type { LanguageModel } from "../lattices/language-model.js";

export const [START, END, UNKNOWN] = ["<s>", "</s>", "<unk>"];

/** A label as a word of a model, which has no spaces. */
export const wordOf = (label: string): string => label.normalize("NFC").replace(/[ \t\r\n]+/g, "_");

/** An n-gram is its words, joined by spaces. */
export const contextOf = (gram: string): string => gram.slice(0, Math.max(0, gram.lastIndexOf(" ")));
export const shortened = (gram: string): string => (gram.includes(" ") ? gram.slice(gram.indexOf(" ") + 1) : "");
export const extended = (context: string, word: string): string => (context === "" ? word : `${context} ${word}`);

export function addCount<Key>(counts: Map<Key, number>, key: Key, count = 1): void {
  counts.set(key, (counts.get(key) ?? 0) + count);
}

export interface WordModel extends LanguageModel {
  knows(word: string): boolean;
  /** A log probability for each word, and one for the end. */
  logsOf(words: string[]): number[];
}

/** Gives states their numbers, as they are met. */
export class StateNames {
  readonly names: string[] = [];
  private readonly numbers = new Map<string, number>();

  numberOf(name: string): number {
    const number = this.numbers.get(name) ?? this.names.push(name) - 1;
    this.numbers.set(name, number);
    return number;
  }
}

/** What an ARPA file holds, in natural logs. */
export interface Grams {
  order: number;
  logs: Map<string, number>;
  backoffs: Map<string, number>;
}

/** P(w | h) is stored, or else is backoff(h) P(w | h without its first word). */
export function backedOffLog({ logs, backoffs }: Grams, context: string, word: string): number {
  for (let weight = 0, rest = context; ; rest = shortened(rest)) {
    const log = logs.get(extended(rest, word));
    if (log !== undefined) return weight + log;
    if (rest === "") return -Infinity;
    weight += backoffs.get(rest) ?? 0;
  }
}

/** A state is the longest end of the history that makes a difference. */
export class BackoffModel implements WordModel {
  readonly start: number;
  private readonly states = new StateNames();
  private readonly contexts = new Set([""]);

  constructor(readonly grams: Grams) {
    const add = (context: string): void => {
      for (let own = context; !this.contexts.has(own); own = contextOf(own)) this.contexts.add(own);
    };
    for (const gram of grams.logs.keys()) add(contextOf(gram));
    for (const [gram, weight] of grams.backoffs) if (weight !== 0) add(gram);
    this.start = this.stateOf(START);
  }

  private stateOf(history: string): number {
    let context = history;
    while (!this.contexts.has(context)) context = shortened(context);
    return this.states.numberOf(context);
  }

  knows(word: string): boolean {
    return word !== UNKNOWN && word !== START && this.grams.logs.has(word);
  }

  next(state: number, label: string): { state: number; log: number } {
    const [context, own] = [this.states.names[state], wordOf(label)];
    const word = this.knows(own) ? own : UNKNOWN;
    return { state: this.stateOf(extended(context, word)), log: backedOffLog(this.grams, context, word) };
  }

  end(state: number): number {
    return this.knows(END) ? backedOffLog(this.grams, this.states.names[state], END) : 0;
  }

  logsOf(words: string[]): number[] {
    return logsAlong(this, words);
  }
}

export function logsAlong(model: LanguageModel, words: string[]): number[] {
  let { start: state } = model;
  const logs = words.map((word) => {
    const step = model.next(state, word);
    state = step.state;
    return step.log;
  });
  return [...logs, model.end(state)];
}
