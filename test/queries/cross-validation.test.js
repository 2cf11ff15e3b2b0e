import { expect, test } from "vitest";
import { compile, readCsv, readTable } from "../../src/api/index.js";
import { crossValidationSummary } from "../../src/report/query-summaries.js";
import { randomRows } from "../discriminative/support.js";

const hmm = compile('model M {\ndata y: real\nstate tag: symbol from "tag" ~ Markov()\nemit y ~ Normal() per tag\n}');
const rows = randomRows(3, 9, 6).map((row) => ({ ...row, y: row.y + 2 * "abc".indexOf(row.tag) }));
const countsOf = ({ correct, total }) => [correct, total];

test("each fold is what a fit to the other groups gives, and the pooled counts are their sums", async () => {
  const result = await hmm.crossValidate(rows, { group: "kind" });
  expect(result.folds.map(({ heldOut }) => heldOut)).toEqual([["p"], ["q"], ["r"]]);
  for (const { fold: _, heldOut, ...found } of result.folds) {
    const fit = await hmm.fit(rows.filter(({ kind }) => kind !== heldOut[0]));
    expect(found).toEqual(fit.evaluate(rows.filter(({ kind }) => kind === heldOut[0])));
  }
  const sum = (figure) => result.folds.reduce((total, fold) => total + figure(fold), 0);
  expect(countsOf(result)).toEqual([sum(({ correct }) => correct), rows.length]);
  expect(result.labels.tag.edits.insertions).toBe(sum(({ labels }) => labels.tag.edits.insertions));
  expect(crossValidationSummary(result)).toContain("pooled over 3 folds");
});

test("folds are seeded and even, and hold every sequence once", async () => {
  const heldOut = async (seed) => (await hmm.crossValidate(rows, { folds: 4, seed })).folds.map((fold) => fold.heldOut);
  const first = await heldOut(1);
  expect(first.map(({ length }) => length)).toEqual([3, 2, 2, 2]);
  expect(first.flat().sort()).toEqual([...new Set(rows.map(({ sequence }) => sequence))]);
  expect(await heldOut(1)).toEqual(first);
  expect(await heldOut(2)).not.toEqual(first);
});

test("a group may span files, and divides a table that has no sequences", async () => {
  const whole = countsOf(await hmm.crossValidate(rows, { group: "kind" }));
  const files = [readTable(rows.slice(0, 24), "one"), readTable(rows.slice(24), "two")];
  expect(countsOf(await hmm.crossValidate(files, { group: "kind" }))).toEqual(whole);
  const plain = rows.map(({ sequence, ...row }) => ({ ...row, subject: sequence }));
  expect(countsOf(await hmm.crossValidate(plain, { group: "subject" }))).toEqual(
    countsOf(await hmm.crossValidate(rows, { folds: 9 })),
  );
});

test.each([
  ["a state", 'state tag: symbol from "tag" ~ Markov()\nemit y ~ Normal() per tag'],
  ["a declared value", 'state tag: {a, b, c, rare} from "tag" ~ Markov()\nemit y ~ Normal() per tag'],
  ["a segment", 'segment tag: symbol from "tag" {\nduration ~ Flat(max: 6)\nfeature f = 1, average(y) per tag\n}'],
])("a label of %s that one fold alone has counts as an error", async (_, statements) => {
  const model = compile(`model M {\ndata y: real\n${statements}\n}`);
  const result = await model.crossValidate(rows.with(0, { ...rows[0], tag: "rare" }), { group: "kind", iterations: 5 });
  expect(result.total).toBe(rows.length);
  const own = result.folds[0].labels.tag.confusion.filter(({ label }) => label === null || label === "rare");
  expect(own.map(({ count, decoded }) => [count, decoded === "rare"])).toEqual([[1, false]]);
});

test("a fold without labels is left out, with a warning", async () => {
  const warnings = [];
  const partly = rows.map((row) => (row.kind === "q" ? { ...row, tag: "" } : row));
  const { folds } = await hmm.crossValidate(partly, { group: "kind", onWarning: ({ text }) => warnings.push(text) });
  expect(folds.map(({ fold }) => fold)).toEqual([1, 3]);
  expect(warnings.join()).toContain("fold 2 lacks labels");
});

test.each([
  [{}, "is required"],
  [{ folds: 1 }, "from 2"],
  [{ folds: 10 }, "the data has 9 sequences"],
  [{ folds: 4, group: "kind" }, "has 3 values"],
  [{ group: "speaker" }, "no column `speaker` to group by"],
  [{ group: "word" }, "changes within a sequence"],
])("%j is refused", async (options, words) => {
  await expect(hmm.crossValidate(rows, options)).rejects.toThrow(words);
});

test("a fault in a fold's data keeps its line", async () => {
  const model = compile(
    'model M {\ndata y: real\nstate tag: {a, b} from "tag" ~ Markov()\nemit y ~ Normal() per tag\n}',
  );
  const file = readCsv("sequence,y,tag\n1,0,a\n1,1,b\n2,0,a\n2,1,z\n", "d.csv");
  await expect(model.crossValidate(file, { folds: 2 })).rejects.toThrow("d.csv:5");
});
