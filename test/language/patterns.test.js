import { expect, test } from "vitest";
import { readLanguageModel, rescoreLists, trainLanguageModel } from "../../src/api/index.js";

const rules = "content verb VB\ncontent det DT\ncontent noun NN\nboundary IN";
const tree = (verb, noun) =>
  `(VP (VB* ${verb}) (NP (NP* (DT a) (NN* (NN hotel) (NN* ${noun}))) (PP (IN* in) (NP (DT the) (NN* city)))))\n`;
const conllu = (rows) =>
  rows
    .split(", ")
    .map((row, i) => row.replace(/(.+) (.+) (.+)/, `${i + 1}\t$1\t_\t$2\t_\t_\t$3\t_\t_\t_\n`))
    .join("");
const DEPENDENCIES = conllu("reserve VB 0, a DT 4, hotel NN 4, room NN 1, in IN 7, the DT 7, city NN 4");
const sharesOf = (corpus, options) =>
  Object.fromEntries(
    JSON.parse(trainLanguageModel(corpus, { rules, patternCutoffs: [0], ...options }).save()).patterns.shares,
  );

test("the patterns of the dissertation's Figure 5.4, from brackets and from dependencies", () => {
  const first = [
    "reserve <verb-det> room",
    "a <det-noun> room",
    "hotel <noun-noun> room",
    "room in city",
    "the <det-noun> city",
  ];
  expect(Object.keys(sharesOf(tree("reserve", "room"), { patterns: 1 })).sort()).toEqual(first.sort());
  expect(sharesOf(DEPENDENCIES, { patterns: 2 })).toHaveProperty(["reserve <verb-det> room in city"], 1);
  const all = sharesOf(DEPENDENCIES, { patterns: 7 });
  expect(all).toEqual(sharesOf(tree("reserve", "room"), { patterns: 7 }));
  // The nodes form a spider with legs of 1, 1 and 2: 2 × 2 × 3 groups with its centre, and 1 + 1 + 3 without.
  expect(Object.keys(all)).toHaveLength(17);
});

const TREES = tree("reserve", "room").repeat(3) + tree("reserve", "suite") + tree("clean", "suite").repeat(4);

test("shares are of the counts before cutoffs", () => {
  const [all, cut] = [0, 1].map((cutoff) => sharesOf(TREES, { patterns: 1, patternCutoffs: [cutoff] }));
  expect(["room", "suite"].map((noun) => all[`reserve <verb-det> ${noun}`])).toEqual([0.75, 0.25]);
  expect(["room", "suite"].map((noun) => cut[`reserve <verb-det> ${noun}`])).toEqual([0.75, undefined]);
});

test("a word's score mixes the mean of its patterns with the n-gram, which weight 0 leaves alone", () => {
  const corpus = "(S (V* x) (N y))\n(S (V* x) (N z))";
  const logOf = (options) => trainLanguageModel(corpus, options).perplexity("(S (V* x) (N y))").logProbability;
  const plain = trainLanguageModel(corpus);
  const y = Math.exp(plain.next(plain.next(plain.start, "x").state, "y").log);
  const options = { patterns: 1, patternCutoffs: [0] };
  expect(logOf({ ...options, patternWeight: 0.4 }) - logOf({})).toBeCloseTo(Math.log((0.4 * 0.5 + 0.6 * y) / y), 12);
  expect(logOf({ ...options, patternWeight: 0 })).toBeCloseTo(logOf({}), 12);
});

test("rules merge, divide and normalise, and untagged text takes the tags of training", () => {
  const own = `hotel room -> hotel_room\nreserve/VB -> re/X serve\ncity/VB -> never\nthe -> a\n${rules}`;
  const model = readLanguageModel(trainLanguageModel(DEPENDENCIES, { rules: own }).save());
  const text = "re serve <verb-det> a <det-noun> hotel_room in a <det-noun> city";
  expect(JSON.parse(model.save()).words).toBe(trainLanguageModel(text).save());
  expect(model.perplexity("reserve a hotel room in the city")).toEqual(model.perplexity(DEPENDENCIES));
  expect(sharesOf(DEPENDENCIES, { rules: own, patterns: 1 })).toHaveProperty(["serve <verb-det> hotel_room"]);
  expect(() => model.next(model.start, "a")).toThrow("whole sentences");
  expect(() => trainLanguageModel("a", { rules: "a -> b\nc ->" })).toThrow(/not a rule.*rules:2/s);
});

test("patterns let a verb choose its distant object", () => {
  const lists = {
    sequence: ["s", "s"],
    "path.rank": [1, 2],
    "path.logProbability": [0, 0],
    text: ["suite", "room"].map((noun) => `reserve a hotel ${noun} in the city`),
  };
  const corpus = tree("reserve", "room").repeat(4) + tree("clean", "suite").repeat(5);
  const best = (options) =>
    rescoreLists(lists, { languageModel: trainLanguageModel(corpus, { rules, ...options }), trees: TREES }).lists
      .text[0];
  expect(best({})).toContain("suite");
  expect(best({ patterns: 1, patternWeight: 0.8 })).toContain("room");
});

test.each([
  ["t.mrg", "(S (A a)\n (B* (C c) (D d)))", "0 heads", "2:2"],
  ["t.mrg", "(S (A* a) (B* b))", "2 heads", "1:1"],
  ["t.mrg", "(A a)\n(S (A* a) (B b)", "never closed", "2:1"],
  ["t.mrg", "(S (A a)))", "outside", "1:10"],
  ["t.mrg", "(S (A a b))", "no tag", "1:9"],
  ["t.conllu", conllu("a X 2, b X 1"), "lead back", "2"],
  ["t.conllu", conllu("a X 0, b X 0"), "second root", "2"],
  ["t.conllu", conllu("a X 0, b X 3"), "from 0 to 2", "2"],
  ["t.conllu", "1\ta\n", "2 columns", "1"],
])("a malformed tree is located: %s %j", (file, source, message, place) => {
  expect(() => trainLanguageModel({ file, source })).toThrow(new RegExp(`${message}[^]*${file}:${place}`));
});
