import { addCount, contextOf, END, START, StateNames, UNKNOWN, type WordModel, wordOf } from "./backoff.js";
import { clustered, type Neighbours } from "./word-classes.js";

/** A multi-class composite bigram. A unit is a word, or a string of them joined by spaces. */
export interface Composite {
  units: [unit: string, from: number, to: number, count: number][];
  pairs: [from: number, to: number, count: number][];
}

const LONGEST_STRING = 4;
const FIXED = [START, END, UNKNOWN];

const commonestFirst = (counts: Map<string, number>): string[] =>
  [...counts].sort((a, b) => b[1] - a[1]).map(([key]) => key);

/** The longest unit that the words begin with. */
function unitAt(words: string[], at: number, units: { has(unit: string): boolean }): string[] {
  let unit = words.slice(at, at + LONGEST_STRING);
  while (unit.length > 1 && !units.has(unit.join(" "))) unit = unit.slice(0, -1);
  return unit;
}

function unitsOf(words: string[], units: { has(unit: string): boolean }): string[][] {
  const found: string[][] = [];
  for (let at = 0; at < words.length; at += found[found.length - 1].length) found.push(unitAt(words, at, units));
  return found;
}

function commonestStrings(sentences: string[][], most: number): Set<string> {
  const counts = new Map<string, number>();
  for (const words of most > 0 ? sentences : [])
    for (let at = 0; at < words.length; at++)
      for (let end = at + 2; end <= Math.min(words.length, at + LONGEST_STRING); end++)
        addCount(counts, words.slice(at, end).join(" "));
  return new Set(commonestFirst(new Map([...counts].filter(([, count]) => count > 1))).slice(0, most));
}

export function compositeOf(sentences: string[][], classes: number, mostStrings: number): Composite {
  const strings = commonestStrings(sentences, mostStrings);
  const texts = sentences.map((words) => [...unitsOf(words, strings).map((unit) => unit.join(" ")), END]);
  const counts = new Map<string, number>();
  for (const unit of texts.flat()) addCount(counts, unit);
  // A word that was seen only within strings may still come alone.
  for (const word of [UNKNOWN, ...sentences.flat()]) if (!counts.has(word)) counts.set(word, 1);
  const names = [...new Set([...FIXED, ...commonestFirst(counts)])];
  const numbers = new Map(names.map((unit, number) => [unit, number]));
  const successors: Neighbours = names.map(() => new Map());
  for (const text of texts) {
    const own = [START, ...text].map((unit) => numbers.get(unit) ?? 0);
    for (let i = 1; i < own.length; i++) addCount(successors[own[i - 1]], own[i]);
  }
  const { from, to } = clustered(successors, FIXED.length, classes);
  const pairs = new Map<number, number>();
  for (const [unit, own] of successors.entries())
    for (const [next, count] of own) addCount(pairs, from[unit] * names.length + to[next], count);
  return {
    units: names.map((unit, number) => [unit, from[number], to[number], counts.get(unit) ?? 0]),
    pairs: Array.from(pairs, ([key, count]) => [Math.floor(key / names.length), key % names.length, count]),
  };
}

/**
 * P(w | v) = P(to(w) | from(v)) P(w | to(w)), with Witten-Bell smoothing of the first. A state is a class, and then the
 * words that may yet grow into a string; they are weighed once that is decided.
 */
export class CompositeModel implements WordModel {
  readonly start: number;
  private readonly states = new StateNames();
  private readonly units: Map<string, { from: number; to: number; count: number }>;
  private readonly prefixes = new Set<string>();
  private readonly rows = new Map<number, { counts: Map<number, number>; total: number }>();
  private readonly sizes = new Map<number, number>();
  private readonly total: number;

  constructor(readonly composite: Composite) {
    this.units = new Map(composite.units.map(([unit, from, to, count]) => [unit, { from, to, count }]));
    for (const [unit, , to, count] of composite.units) {
      addCount(this.sizes, to, count);
      for (let own = contextOf(unit); own !== ""; own = contextOf(own)) this.prefixes.add(own);
    }
    for (const [from, to, count] of composite.pairs) {
      const { counts, total } = this.rows.get(from) ?? { counts: new Map<number, number>(), total: 0 };
      this.rows.set(from, { counts: counts.set(to, count), total: total + count });
    }
    this.total = [...this.sizes.values()].reduce((sum, size) => sum + size, 0);
    this.start = this.states.numberOf(String(this.classAfter(START)));
  }

  private classAfter(unit: string): number {
    return this.units.get(unit)?.from ?? -1;
  }

  private logOf(from: number, unit: string): number {
    const { to, count } = this.units.get(unit) ?? { to: -1, count: 0 };
    const [row, size] = [this.rows.get(from), this.sizes.get(to) || 1];
    const plain = size / this.total;
    const share = row ? ((row.counts.get(to) ?? 0) + row.counts.size * plain) / (row.total + row.counts.size) : plain;
    return Math.log((share * count) / size);
  }

  private known(word: string): string {
    return this.knows(word) ? word : UNKNOWN;
  }

  knows(word: string): boolean {
    return word !== UNKNOWN && word !== START && this.units.has(word);
  }

  next(state: number, label: string): { state: number; log: number } {
    const [before, ...waiting] = this.states.names[state].split(" ");
    let [from, log] = [Number(before), 0];
    waiting.push(this.known(wordOf(label)));
    while (waiting.length > 0 && !this.prefixes.has(waiting.join(" "))) {
      const unit = waiting.splice(0, unitAt(waiting, 0, this.units).length).join(" ");
      [from, log] = [this.classAfter(unit), log + this.logOf(from, unit)];
    }
    return { state: this.states.numberOf([from, ...waiting].join(" ")), log };
  }

  end(state: number): number {
    return this.next(state, END).log;
  }

  /** A string's words share its log probability. */
  logsOf(words: string[]): number[] {
    let from = this.classAfter(START);
    return unitsOf([...words.map((word) => this.known(word)), END], this.units).flatMap((unit) => {
      const log = this.logOf(from, unit.join(" "));
      from = this.classAfter(unit.join(" "));
      return unit.map(() => log / unit.length);
    });
  }
}
