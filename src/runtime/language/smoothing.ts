import { addCount, backedOffLog, contextOf, END, extended, type Grams, START, shortened, UNKNOWN } from "./backoff.js";
import type { Smoothing } from "./smoothings.js";

type Counts = Map<string, number>;

const LARGEST_KATZ_DISCOUNTED = 5;
/** Less probability than this is rounding. */
const NOTHING = 1e-12;

/** By order − 1. No n-gram ends in the start. */
function countsOf(sentences: string[][], order: number): Counts[] {
  const counts = Array.from({ length: order }, (): Counts => new Map());
  for (const sentence of sentences) {
    const words = [START, ...sentence, END];
    for (let last = 1; last < words.length; last++)
      for (let n = 0; n < order && n <= last; n++) addCount(counts[n], words.slice(last - n, last + 1).join(" "));
  }
  return counts;
}

/** Kneser-Ney counts the words that an n-gram follows. One that opens a sentence follows none, and keeps its count. */
function continuations(own: Counts, longer: Counts): Counts {
  const counts = new Map([...own].filter(([gram]) => gram.startsWith(`${START} `)));
  for (const gram of longer.keys()) addCount(counts, shortened(gram));
  return counts;
}

/** What is taken off a count. Where the counts of counts are too few for a method's formula, one discount serves all. */
function discounter(counts: Counts, smoothing: Smoothing): (count: number) => number {
  if (smoothing === "witten-bell") return () => 0;
  const n = new Array<number>(LARGEST_KATZ_DISCOUNTED + 2).fill(0);
  for (const count of counts.values()) if (count < n.length) n[count]++;
  const single = n[1] > 0 && n[2] > 0 ? n[1] / (n[1] + 2 * n[2]) : 0.5;
  const areUsable = (discounts: number[]): boolean => discounts.every((own, i) => own > 0 && own < i + 1);
  if (smoothing === "kneser-ney") {
    const three = [1, 2, 3].map((r) => r - ((r + 1) * single * n[r + 1]) / n[r]);
    return areUsable(three) ? (count) => three[Math.min(count, 3) - 1] : () => single;
  }
  for (let k = LARGEST_KATZ_DISCOUNTED; k >= 2; k--) {
    const common = ((k + 1) * n[k + 1]) / n[1];
    const discounts = Array.from({ length: k }, (_, i) => (i + 1 - ((i + 2) * n[i + 2]) / n[i + 1]) / (1 - common));
    if (common < 1 && areUsable(discounts)) return (count) => discounts[count - 1] ?? 0;
  }
  return () => single;
}

/** By order − 1: the n-grams above their cutoff, and those that a longer one begins or ends with. */
function survivors(counts: Counts[], cutoffs: number[]): Set<string>[] {
  const kept = counts.map(() => new Set<string>());
  for (let n = counts.length - 1; n > 0; n--) {
    for (const [gram, count] of counts[n]) if (count > (cutoffs[n - 1] ?? cutoffs.at(-1) ?? 0)) kept[n].add(gram);
    for (const gram of kept[n]) kept[n - 1].add(contextOf(gram)).add(shortened(gram));
  }
  return kept;
}

/** Each seen word's discounted share of its context, and what is left for the shorter context. */
function sharesOf(counts: Counts, smoothing: Smoothing): Map<string, { shares: Counts; left: number }> {
  const discount = discounter(counts, smoothing);
  const followers = new Map<string, [word: string, count: number][]>();
  for (const [gram, count] of counts) {
    const entry: [string, number] = [gram.slice(gram.lastIndexOf(" ") + 1), count];
    if (!followers.get(contextOf(gram))?.push(entry)) followers.set(contextOf(gram), [entry]);
  }
  return new Map(
    Array.from(followers, ([context, own]) => {
      const taken = own.reduce((sum, [, count]) => sum + discount(count), 0);
      // Katz takes nothing off large counts, and a context with no others must still leave something.
      const added = smoothing === "witten-bell" ? own.length : taken === 0 ? 1 : 0;
      const total = own.reduce((sum, [, count]) => sum + count, added);
      const shares = new Map(own.map(([word, count]) => [word, (count - discount(count)) / total]));
      return [context, { shares, left: (taken + added) / total }];
    }),
  );
}

/** `cutoffs` start at bigrams, and the last serves longer n-grams too. Unigrams are mixed with the uniform distribution. */
export function smoothed(sentences: string[][], order: number, smoothing: Smoothing, cutoffs: number[]): Grams {
  const counts = countsOf(sentences, order);
  const kept = survivors(counts, cutoffs);
  const grams: Grams = { order, logs: new Map([[START, -Infinity]]), backoffs: new Map() };
  const vocabulary = new Set([UNKNOWN, ...counts[0].keys()]);
  counts.forEach((raw, n) => {
    const own = smoothing === "kneser-ney" && n + 1 < order ? continuations(raw, counts[n + 1]) : raw;
    for (const [context, { shares, left }] of sharesOf(own, smoothing)) {
      if (n === 0) {
        for (const word of vocabulary) grams.logs.set(word, Math.log((shares.get(word) ?? 0) + left / vocabulary.size));
        continue;
      }
      const stored = [...shares]
        .filter(([word]) => kept[n].has(extended(context, word)))
        .map(([word, share]) => {
          const lower = Math.exp(backedOffLog(grams, shortened(context), word));
          return { word, lower, probability: smoothing === "katz" ? share : share + left * lower };
        });
      if (stored.length === 0) continue;
      const mass = stored.reduce((sum, { probability }) => sum + probability, 0);
      const unseen = 1 - stored.reduce((sum, { lower }) => sum + lower, 0);
      const isFull = unseen < NOTHING;
      for (const { word, probability } of stored)
        grams.logs.set(extended(context, word), Math.log(isFull ? probability / mass : probability));
      if (!isFull) grams.backoffs.set(context, Math.log(Math.max(1 - mass, NOTHING ** 2) / unseen));
    }
  });
  return grams;
}
