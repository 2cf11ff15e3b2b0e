import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readCsv, readData, readLanguageModel, trainLanguageModel } from "../../src/api/index.js";

const SMOOTHINGS = ["kneser-ney", "witten-bell", "katz"];
const stateAfter = (model, words) => words.reduce((state, word) => model.next(state, word).state, model.start);
const chance = (model, history, word) => Math.exp(model.next(stateAfter(model, history), word).log);
const sentences = fc.array(fc.array(fc.constantFrom(..."aaabbcd"), { minLength: 1, maxLength: 7 }), {
  minLength: 1,
  maxLength: 60,
  size: "max",
});

function totalAfter(model, history, corpus) {
  const vocabulary = [...new Set([...corpus.flat(), "<unk>"])];
  const end = Math.exp(model.end(stateAfter(model, history)));
  return vocabulary.reduce((sum, word) => sum + chance(model, history, word), end);
}

describe("by hand, on `a b` and `a a b`", () => {
  const train = (smoothing) => trainLanguageModel("a b\na a b\n", { order: 2, smoothing });

  test("Witten-Bell", () => {
    const unigram = (count) => (count + 3 / 4) / (7 + 3);
    expect(chance(train("witten-bell"), ["a"], "b")).toBeCloseTo((2 + 2 * unigram(2)) / (3 + 2), 12);
    expect(chance(train("witten-bell"), ["b"], "a")).toBeCloseTo(unigram(3) / 3, 12);
  });

  test("Kneser-Ney", () => {
    // a follows 2 words, and b and the end follow 1: D = 2 / (2 + 2). The bigrams have D = 1 / (1 + 6).
    const b = (1 - 0.5) / 4 + (3 * 0.5) / 4 / 4;
    expect(chance(train("kneser-ney"), ["a"], "b")).toBeCloseTo((2 - 1 / 7) / 3 + (2 / 7 / 3) * b, 12);
  });

  test("Katz", () => {
    const unigram = (count) => (count - 0.5 + 1.5 / 4) / 7;
    expect(chance(train("katz"), ["a"], "b")).toBeCloseTo((2 - 1 / 7) / 3, 12);
    expect(chance(train("katz"), ["b"], "a")).toBeCloseTo((1 / 14 / (1 - unigram(2))) * unigram(3), 12);
  });
});

describe("with 12, 4, 2 and 1 words seen once, twice, three and four times", () => {
  // The end is one of the twelve, and the text has 30 tokens.
  const words = [11, 4, 2, 1].flatMap((n, r) => Array.from({ length: n * (r + 1) }, (_, i) => `w${r + 1}.${i % n}`));
  const gap = (smoothing, word) => {
    const model = trainLanguageModel([words], { order: 1, smoothing });
    return 30 * (chance(model, [], word) - chance(model, [], "<unk>"));
  };

  test("Kneser-Ney has three discounts", () => {
    const discounts = [1 - (2 * 0.6 * 4) / 12, 2 - (3 * 0.6 * 2) / 4, 3 - (4 * 0.6) / 2];
    for (const r of [1, 2, 3, 4]) expect(gap("kneser-ney", `w${r}.0`)).toBeCloseTo(r - discounts[Math.min(r, 3) - 1]);
  });

  test("Katz has Good-Turing's, up to 3", () => {
    const kept = (r, turing) => (r * (turing / r - 1 / 3)) / (1 - 1 / 3);
    [kept(1, 8 / 12), kept(2, 6 / 4), kept(3, 4 / 2), 4].forEach((count, i) => {
      expect(gap("katz", `w${i + 1}.0`)).toBeCloseTo(count, 10);
    });
  });
});

test("every context sums to 1, before and after a round trip through gzipped ARPA", () => {
  const options = fc.record({
    order: fc.integer({ min: 1, max: 4 }),
    smoothing: fc.constantFrom(...SMOOTHINGS),
    cutoffs: fc.array(fc.nat(2), { minLength: 1, maxLength: 3 }),
  });
  const property = fc.property(sentences, options, fc.array(fc.constantFrom(..."abcz")), (corpus, own, history) => {
    const model = trainLanguageModel(corpus, own);
    const read = readLanguageModel(gzipSync(model.save()));
    for (let n = 0; n <= history.length; n++) {
      expect(totalAfter(model, history.slice(0, n), corpus)).toBeCloseTo(1, 10);
      expect(chance(read, history.slice(0, n), "a")).toBeCloseTo(chance(model, history.slice(0, n), "a"), 6);
    }
    expect(read.save()).toBe(model.save());
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test("a cutoff drops the n-grams at or below it", () => {
  const text = trainLanguageModel("a b\na a b", { order: 2, smoothing: "katz", cutoffs: [1] }).save();
  expect(text).toContain("ngram 2=3");
  expect(text).not.toContain("a a");
});

const ARPA = `by hand
\\data\\
ngram 1=4
ngram 2=2

\\1-grams:
-99 <s> -0.5
-1 </s>
-0.3 a -0.2
-0.4 b

\\2-grams:
-0.1 <s> a
-0.25 a b

\\end\\
`;

test("perplexity backs off, and counts and leaves out unknown words", () => {
  const logs = [-0.1, -0.2 - 0.3, -0.25, -1, -0.5 - 0.4, -0.3, -0.2 - 1];
  const result = readLanguageModel(ARPA).perplexity("a a b\n\n<s> b z a </s>");
  expect(result).toMatchObject({ sentences: 2, tokens: 6, outOfVocabulary: 1 });
  expect(result.perplexity).toBeCloseTo(10 ** (-logs.reduce((a, b) => a + b) / 7), 10);
});

test.each([
  ["\\data\\", "data", 1, "no line"],
  ["ngram 2=2", "ngram 3=2", 4, "ngram 2="],
  ["ngram 1=4", "ngram 1=5", 12, "the header has 5"],
  ["-0.4 b", "0.4 b", 10, "above 0"],
  ["-0.4 b", "-0,4 b", 10, "not a number"],
  ["-0.4 b", "-0.4 a", 10, "twice"],
  ["a b", "a", 14, "fields"],
  ["a b", "a c", 14, "not among"],
  ["\\end\\\n", "", 16, "ends before"],
])("ARPA with %j as %j is an error at line %i", (old, changed, line, message) => {
  expect(() => readLanguageModel(ARPA.replace(old, changed), "m.arpa")).toThrow(
    new RegExp(`${message}[^]*m\\.arpa:${line}\\b`),
  );
});

test("labels come from frames, segments, transcripts, label files and lists alike", () => {
  const readFile = (path) => ({ "1.lab": "a\nb\n", "2.lab": "0 100000 b\n100000 200000 a\n" })[path];
  const saved = (corpus, options) => trainLanguageModel(corpus, options).save();
  const sequence = [1, 1, 1, 2, 2];
  for (const [corpus, options] of [
    [
      { sequence, p: [..."aabba"] },
      { column: "p", runs: true },
    ],
    [{ sequence, p: [..."aabba"], "p.first": [1, 0, 1, 1, 1] }, { column: "p" }],
    [readCsv("Sequence,p,p.first\n1,a,1.0\n1,a,0.0\n1,b,1.0\n2,b,1.0\n2,a,1.0\n"), { column: "p" }],
    [{ sequence, p: [..."aabba"], "p.first": [null, null, null, 1, null] }, { column: "p" }],
    [{ text: ["a b", "b a"] }],
    [readCsv("path,labels\n1.wav,1.lab\n2.wav,2.lab\n", "m.csv", { readFile })],
    [["1.lab", "2.lab"].map((name) => readData(readFile(name), name))],
    [["ab", "ba"].map((text) => [...text])],
  ])
    expect(saved(corpus, options)).toBe(saved("a b\nb a"));
  expect(() => saved({ sequence: [1, null], word: ["a", "b"] })).toThrow("`sequence` cell is empty");
  expect(() => saved({ word: ["a", "b"], "word.first": [1, "yes"] })).toThrow("`word.first` is `yes`");
});

describe("the multi-class composite bigram", () => {
  const text = ["the", "a"].flatMap((d) => ["cat", "dog"].flatMap((n) => ["ran", "sat"].map((v) => [d, n, v])));

  test("sums to 1, and its classes carry over to pairs that it never saw", () => {
    const model = trainLanguageModel(text.slice(2), { classes: 3 });
    for (const history of [[], ["the"], ["a", "dog"], ["z"]])
      expect(totalAfter(model, history, text)).toBeCloseTo(1, 12);
    // Six nouns follow the determiners, and 2 of the 25 tokens are `cat`.
    expect(chance(model, ["the"], "cat")).toBeCloseTo(((6 + 6 / 25) / 7) * (2 / 6), 12);
  });

  test("weighs strings alike word by word, whole, and after saving", () => {
    const property = fc.property(sentences, (corpus) => {
      const model = trainLanguageModel(corpus, { classes: 3, strings: 6 });
      const words = corpus[0].toReversed();
      const logs = words.map((word, i) => Math.log(chance(model, words.slice(0, i), word)));
      const total = logs.reduce((a, b) => a + b, model.end(stateAfter(model, words)));
      expect(readLanguageModel(model.save()).perplexity([words]).logProbability).toBeCloseTo(total, 9);
    });
    fc.assert(property, { seed: 2, numRuns: 40 });
  });
});
