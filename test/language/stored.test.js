import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readLanguageModel } from "../../src/api/index.js";

const stored = (name) => readFileSync(`test/fixtures/language-models/${name}`, "utf8");
const tree = (verb, noun) =>
  `(VP (VB* ${verb}) (NP (NP* (DT a) (NN* (NN hotel) (NN* ${noun}))) (PP (IN* in) (NP (DT the) (NN* café)))))\n`;
/** Trees need the patterns, and plain text needs the tags. */
const CORPORA = [tree("clean", "room") + tree("reserve", "suite"), "reserve a hotel suite in the town"];

// Users hold such files, so neither they nor these figures may change.
test.each([
  ["ngrams-v1.arpa", [-4.188597, -4.081491]],
  ["classes-v1.json", [-13.301796, -6.677375]],
  ["patterns-v1.json", [-7.105256, -5.387311]],
])("%s scores as it did when it was saved", (name, logs) => {
  const model = readLanguageModel(stored(name), name);
  expect(CORPORA.map((corpus) => model.perplexity(corpus).logProbability)).toEqual(
    logs.map((log) => expect.closeTo(log, 5)),
  );
});

test("a file from a later version is refused as that, whatever it holds", () => {
  const later = JSON.stringify({ format: "trellis-language-model", version: 2, words: 7 });
  expect(() => readLanguageModel(later, "new.json")).toThrow(/has version 2.*new\.json.*later version of Trellis/s);
});
