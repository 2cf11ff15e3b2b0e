import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import seedrandom from "seedrandom";
import { arcticFrames, hasArctic, NEEDS_ARCTIC, percent } from "./phone-frames.mjs";

const KINDS = "content verb VERB\ncontent noun NOUN PROPN\ncontent adj ADJ\ncontent det DET\ncontent pronoun PRON\n";
const SPELLINGS = "an -> a\ndo n't -> don't\nn't -> not\n'm -> am\n're -> are\nThe -> the\nhave to -> have_to\n";
const MARKED = `${SPELLINGS}${KINDS}boundary ADP CCONJ SCONJ PART\n`;
const [SCALES, WEIGHTS] = [
  [0.25, 0.5, 1, 2, 4],
  [0.1, 0.3, 0.5, 0.7, 0.9],
];
const [CLASSES, SIZE] = [6, 12];
const bestOf = (values, scoreOf) =>
  values.map((value) => ({ value, score: scoreOf(value) })).reduce((a, b) => (b.score > a.score ? b : a)).value;

/** A verb chooses the class of its object, and that the class of its place, across any adjectives. */
function treebank(seed) {
  const random = seedrandom(seed);
  const below = (count) => Math.floor(random() * count);
  const related = (index) => (random() < 0.9 ? (index % CLASSES) + CLASSES * below(SIZE / CLASSES) : below(SIZE));
  const adjectives = () => Array.from({ length: below(3) }, () => below(SIZE));
  const draw = () => {
    const verb = below(SIZE);
    const noun = related(verb);
    return { verb, noun, place: random() < 0.6 ? related(noun) : undefined, before: [adjectives(), adjectives()] };
  };
  const confused = (own) => {
    const slot = ["verb", "noun", "place"][below(own.place === undefined ? 2 : 3)];
    return { ...own, [slot]: (own[slot] + 1 + below(SIZE - 1)) % SIZE };
  };
  return { draw, confused, noise: () => 2 * (random() + random() + random() - 1.5) };
}

function treeOf({ verb, noun, place, before }) {
  const phrase = (head, own) => `(NP* (DET a) ${own.map((n) => `(ADJ adj${n}) `).join("")}(NOUN* ${head}))`;
  const where = place === undefined ? "" : `(PP (ADP in) ${phrase(`place${place}`, before[1])})`;
  return `(S (PRON we) (VP* (VERB* verb${verb}) (NP ${phrase(`noun${noun}`, before[0])} ${where})))`;
}

const textOf = (tree) => tree.match(/[^\s()]+(?=\))/g).join(" ");

/** Ten candidates for each sentence: itself and nine with one wrong word, scored by a noisy recogniser. */
function simulatedLists({ draw, confused, noise }, count) {
  const truths = Array.from({ length: count }, draw);
  const candidates = truths.flatMap((truth, sequence) =>
    Array.from({ length: 10 }, (_, i) => ({ sequence, i, tree: treeOf(i === 0 ? truth : confused(truth)) })),
  );
  return {
    rows: candidates.map(({ sequence, i, tree }) => ({
      sequence,
      "path.rank": i + 1,
      "path.logProbability": noise() - (i === 0 ? 0 : 1),
      text: textOf(tree),
    })),
    trees: candidates.map(({ tree }) => tree).join("\n"),
    references: truths.map((truth) => textOf(treeOf(truth))).join("\n"),
  };
}

function* onSyntheticTrees({ trainLanguageModel, rescoreLists }) {
  const bank = treebank("language-models");
  const training = Array.from({ length: 3000 }, () => treeOf(bank.draw())).join("\n");
  const [tuning, test] = [simulatedLists(bank, 100), simulatedLists(bank, 500)];
  const run = ({ rows, ...given }, options) => rescoreLists(rows, { ...given, ...options });
  const tuned = (choices) => {
    const models = choices.map((options) => trainLanguageModel(training, options));
    const settings = models.flatMap((languageModel) => SCALES.map((labelScale) => ({ languageModel, labelScale })));
    return bestOf(settings, (options) => run(tuning, options).comparison.accuracy);
  };
  const patterned = (patterns) => tuned(WEIGHTS.map((patternWeight) => ({ rules: MARKED, patterns, patternWeight })));
  const [bigram, trigram, marked] = [{ order: 2 }, {}, { rules: MARKED }].map((options) => run(test, tuned([options])));
  const [first, last] = [1, 7].map((level) => run(test, { ...patterned(level), baseline: marked.lists }).comparison);
  const [two, three, markers] = [bigram, trigram, marked].map(({ comparison }) => comparison.accuracy);
  const tests = ({ pValues }) =>
    `sign p = ${pValues.sign.toPrecision(2)}, Wilcoxon p = ${pValues.wilcoxon.toPrecision(2)}`;
  yield {
    claim: "Word patterns beat the trigrams where heads predict distant words (synthetic treebank, simulated lists)",
    ours: `word accuracy: bigram ${percent(two)}, trigram ${percent(three)}, with markers ${percent(markers)}, level 1 ${percent(first.accuracy)}, level 7 ${percent(last.accuracy)} (${tests(last)}), oracle ${percent(last.oracleAccuracy)}`,
    holds: last.accuracy > Math.max(three, markers) && last.pValues.wilcoxon < 0.05,
  };
  const bands = last.byLength.filter(({ errorReduction }) => errorReduction !== undefined);
  yield {
    claim: "Word patterns gain more as sentences grow longer",
    ours: `error reduction: ${bands.map((own) => `${own.from}-${own.to} words ${percent(own.errorReduction)} (${own.sentences} sentences)`).join(", ")}`,
    holds: bands.every((own, i) => i === 0 || own.errorReduction > bands[i - 1].errorReduction),
  };
}

function* onEnglish({ trainLanguageModel }, data) {
  const claim =
    "Perplexity falls from the bigram to the trigram, with markers, and with patterns (27.19, 19.73, 17.49, 17.44)";
  const folder = data && join(data, "ud-english-ewt");
  if (!folder || !existsSync(folder)) {
    yield { claim, ours: "needs `--data DIR`, with the UD English Web Treebank in DIR/ud-english-ewt" };
    return;
  }
  const [training, test] = ["dev", "test"].map((part) =>
    readFileSync(join(folder, `en_ewt-ud-${part}.conllu`), "utf8"),
  );
  const measured = (options) => trainLanguageModel(training, options).perplexity(test);
  const systems = {
    bigram: measured({ order: 2 }),
    trigram: measured({}),
    "with markers": measured({ rules: MARKED }),
    "level 7": measured({ rules: MARKED, patterns: 7 }),
  };
  const shown = (all) =>
    Object.entries(all)
      .map(([name, { perplexity }]) => `${name} ${perplexity.toFixed(1)}`)
      .join(", ");
  const { trigram, bigram } = systems;
  yield {
    claim,
    ours: `${shown(systems)}; ${percent(trigram.outOfVocabulary / trigram.tokens)} of the words are unknown`,
    holds: Object.values(systems).every((own, i, all) => i === 0 || own.perplexity < all[i - 1].perplexity),
  };
  const logs = { trigram, modified: measured({ rules: SPELLINGS }), "with markers": systems["with markers"] };
  yield {
    claim: "The gain from markers is more than that of adding easy tokens (a check of ours)",
    ours: `log probability of a sentence: ${Object.entries(logs)
      .map(([name, own]) => `${name} ${(own.logProbability / own.sentences).toFixed(1)}`)
      .join(", ")}`,
    holds: logs["with markers"].logProbability > logs.modified.logProbability,
  };
  const classes = { bigram, "100 classes": measured({ classes: 100 }) };
  classes["and 100 strings"] = measured({ classes: 100, strings: 100 });
  yield {
    claim: "The multi-class composite bigram beats the word bigram (the work that the dissertation cites)",
    ours: `perplexity: ${shown(classes)}`,
    holds: classes["and 100 strings"].perplexity < bigram.perplexity,
  };
}

const PHONES = `model Phones {
  data x: real[13]
  segment phone: symbol from "phone" ~ Markov() {
    state part: 1..3 ~ Markov(topology: leftToRight) per phone
    emit x ~ Normal() per phone, part
  }
}`;

async function* onArctic(trellis, data) {
  const claim = "A phone trigram has a lower perplexity than a bigram, and rescoring with it raises accuracy (ARCTIC)";
  if (!hasArctic(data)) {
    yield { claim, ours: NEEDS_ARCTIC };
    return;
  }
  const readFile = (path) => readFileSync(join(data, "arctic-slt", path));
  const [training, test] = ["train.csv", "test.csv"].map((name) => trellis.readCsv(readFile(name), name, { readFile }));
  const reading = { column: "labels" };
  const models = [1, 2, 3].map((order) => trellis.trainLanguageModel(training, { ...reading, order }));
  const perplexities = models.map((model) => model.perplexity(test, reading).perplexity);
  const frames = await arcticFrames(trellis, data, "train.csv", 200);
  const options = { iterations: 5, restarts: 1, threads: 1, standardErrors: false };
  const fitted = await trellis.compile(PHONES).fit(frames, options);
  const [[, firstPass, languageModel], labelScale] = [models, 3];
  const unseen = await arcticFrames(trellis, data, "test.csv", 40);
  const lists = fitted.decode(unseen, { languageModel: firstPass, labelScale, nbest: 30 });
  const rescoring = { languageModel, firstPass, labelScale, references: test, ...reading };
  const { comparison: own } = trellis.rescoreLists(lists, rescoring);
  yield {
    claim,
    ours: `perplexity of orders 1 to 3: ${perplexities.map((value) => value.toFixed(1)).join(", ")}; phone accuracy: bigram ${percent(own.baselineAccuracy)}, 30 best rescored ${percent(own.accuracy)} (Wilcoxon p = ${own.pValues.wilcoxon.toPrecision(2)}), their oracle ${percent(own.oracleAccuracy)}`,
    holds: perplexities[2] < perplexities[1] && own.accuracy > own.baselineAccuracy && own.pValues.wilcoxon < 0.05,
  };
}

export default async function* claims({ trellis, data }) {
  yield* onSyntheticTrees(trellis);
  yield* onEnglish(trellis, data);
  yield* onArctic(trellis, data);
}
