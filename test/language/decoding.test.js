import { describe, expect, test } from "vitest";
import { readCsv, rescoreLists, toCsv, trainLanguageModel } from "../../src/api/index.js";
import { signTest, wilcoxonTest } from "../../src/runtime/metrics/paired-tests.js";
import { enumerate, KINDS, logTotal, modelOf } from "../search/models.js";

const x = [0.3, 1.1, 2.4, 3.2, 0.9];
const languageModel = trainLanguageModel("a b c\nc c a\nb a c a\na b");
const logOf = (model, words) => model.perplexity([words]).logProbability;

/** Every path without its chain of labels, weighed by each reading of it. */
const weighed = (kind, logsOf) =>
  enumerate(kind, x, { labelScale: 0 })
    .flatMap((path) => logsOf(path.labels).map((log) => ({ ...path, log: path.log + log })))
    .sort((a, b) => b.log - a.log);

describe.each(KINDS)("against enumeration: %s", (kind) => {
  const model = modelOf(kind);
  const options = { languageModel, labelScale: 2, insertionPenalty: -1 };
  const paths = weighed(kind, (labels) => [2 * logOf(languageModel, [...labels]) + labels.length]);

  test("the first pass", () => {
    expect(model.score({ x }, options).logLikelihood).toBeCloseTo(logTotal(paths), 9);
    for (const search of ["viterbi", "stack"])
      expect(model.decode({ x }, { ...options, search }).p.join("")).toBe(paths[0].frames);
  });

  test("words, with free silence", () => {
    const words = trainLanguageModel("up down\nup up\ndown");
    const logsOf = (labels) => {
      if (!/^(c|ab|b)*$/.test(labels) || /^c+$/.test(labels))
        return /^c+$/.test(labels) ? [words.end(words.start)] : [];
      return [
        logOf(
          words,
          labels.match(/ab|b/g).map((own) => (own === "ab" ? "up" : "down")),
        ),
      ];
    };
    const score = model.score({ x }, { lexicon: "up a b\ndown b", silence: "c", languageModel: words });
    expect(score.logLikelihood).toBeCloseTo(logTotal(weighed(kind, logsOf)), 9);
    const { word } = model.decode({ x }, { lexicon: "up a b\ndown b", silence: "c", languageModel: words });
    const [{ frames }] = weighed(kind, logsOf);
    expect(word.map((own) => own === "")).toEqual([...frames].map((label) => label === "c"));
    expect(() => model.decode({ x }, { languageModel: words })).toThrow("knows none");
  });

  test("N-best lists, with the first pass taken off", () => {
    const firstPass = trainLanguageModel("a b c", { order: 1 });
    const lists = model.decode({ x }, { languageModel: firstPass, labelScale: 2, nbest: 800 });
    const result = rescoreLists(readCsv(toCsv(lists)), { ...options, firstPass, nbest: 2 }).lists;
    expect(result.text[0]).toBe([...paths[0].labels].join(" "));
    const [first, second] = result["path.logProbability"];
    expect(first - second).toBeCloseTo(paths[0].log - paths[1].log, 6);
  });
});

test("a lattice, rescored or made with the n-gram, has the paths of enumeration", () => {
  const model = modelOf("duration");
  const paths = weighed("duration", (labels) => [logOf(languageModel, [...labels])]);
  const rescored = model.lattice({ x }, { prune: "none" }).rescore({ languageModel });
  for (const lattices of [rescored, model.lattice({ x }, { prune: "none", languageModel })])
    expect(lattices.measure().sequences[0].total).toBeCloseTo(logTotal(paths), 9);
});

test("accuracy, the oracle and error reduction by length", () => {
  const lists = {
    sequence: ["s", "s", "t", "t"],
    "path.rank": [1, 2, 1, 2],
    "path.logProbability": [-1, -2, -1, -9],
    text: ["a b b b", "a b", "a a a c c c", "a a a a a c"],
  };
  const { comparison } = rescoreLists(lists, { insertionPenalty: 1, references: "a b\na a a a a a" });
  expect(comparison).toMatchObject({ baselineAccuracy: 3 / 8, accuracy: 5 / 8, oracleAccuracy: 7 / 8, better: 1 });
  expect(comparison.byLength.map(({ to, errorReduction }) => [to, errorReduction])).toEqual([
    [5, 1],
    [10, 0],
  ]);
  const named = { sequence: ["t", "s"], text: ["a a a a a a", "a b"] };
  expect(rescoreLists(lists, { references: named, baseline: named }).comparison).toMatchObject({ worse: 2 });
  expect(() => rescoreLists(lists, { references: "a b" })).toThrow("1 reference cannot go with 2 lists");
});

test("the paired tests give SciPy's p-values, and with ties those of enumeration", () => {
  const distinct = [1, -2, 3, 4, 5, -6, 7, 8, 9, 10, 11, 12, 0];
  expect(signTest(distinct)).toBeCloseTo(0.03857421875, 12);
  expect(wilcoxonTest(distinct)).toBeCloseTo(0.01220703125, 12);
  expect(wilcoxonTest(Array.from({ length: 400 }, (_, i) => ((i * 7) % 9) - 4 + (i % 5 === 0)))).toBeCloseTo(
    0.13529495293883165,
    10,
  );
  // Ranks 2, 2, 2 and 4: four of the 16 signings have a negative sum of at most 2.
  expect(wilcoxonTest([1, 1, -1, 2])).toBe(0.5);
  expect([signTest([]), wilcoxonTest([0])]).toEqual([1, 1]);
});
