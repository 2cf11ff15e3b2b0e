import { expect, test } from "vitest";
import { readCsv, tablesOf } from "../../src/api/data.js";
import { compileSource } from "../../src/compiler/compile.js";
import { bind } from "../../src/runtime/binding/bind.js";

function bound(body, ...texts) {
  const { graph } = compileSource(`model M {\n${body}\n}`, { file: "m.trl" });
  return bind(graph, tablesOf(texts.map((text, i) => readCsv(text, `${"ab"[i]}.csv`))), graph.labels);
}

const REAL = "data y: real\nemit y ~ Normal()";
const CLASS = `${REAL} per c\nlatent c: {u, v} from "c" ~ Categorical()`;

test("rows are grouped by sequence, even when interleaved", () => {
  const { data } = bound(REAL, "sequence,y\nq,1\np,2\nq,NA\np,4\nq,5\n");
  expect([data.ids, [...data.offsets], [...data.streams.get("y")]]).toEqual([
    ["q", "p"],
    [0, 3, 5],
    [1, Number.NaN, 5, 2, 4],
  ]);
  expect(data.placeOf(2)).toMatchObject({ file: "a.csv", line: 6 });
});

test("each file has sequences of its own", () => {
  expect(bound(REAL, "y\n1\n", "y\n2\n").data.ids).toEqual(["a.csv", "b.csv"]);
  expect(bound(REAL, "sequence,y\n1,1\n", "y,sequence\n2,1\n").data.ids).toEqual(["a.csv:1", "b.csv:1"]);
});

test("a vector reads numbered columns, named ones, or positions without a header", () => {
  const values = (from, text) => [...bound(`data y: real[2] ${from}\nemit y ~ Normal()`, text).data.streams.get("y")];
  expect(values("", "y2,y1\n1,2\n")).toEqual([2, 1]);
  expect(values('from "b", "a"', "a,b\n1,2\n")).toEqual([2, 1]);
  expect(values("from 3, 1", "1,2,3\n4,5,6\n")).toEqual([3, 1, 6, 4]);
});

test("symbols sort by code point, and NA is a word among them", () => {
  const { graph } = bound("data o: symbol\nemit o ~ Categorical()", "o\n😀\nb\nNA\n\uFF5E\nB\n");
  expect(graph.domains[0].values).toEqual(["B", "NA", "b", "\uFF5E", "😀"]);
});

test("a symbol unseen in training is missing, with a warning", () => {
  const { graph } = bound("data o: symbol\nemit o ~ Categorical()", "o\na\nb\n");
  const { data, warnings } = bind(graph, tablesOf(readCsv("o\nb\nc\n")), []);
  expect([...data.streams.get("o")]).toEqual([1, Number.NaN]);
  expect(warnings).toMatchObject([{ code: "unseen-symbol", place: { line: 3 } }]);
});

test("a range takes 2.0 for 2", () => {
  expect([...bound("data o: 1..3\nemit o ~ Categorical()", "o\n2.0\nNA\n3\n").data.streams.get("o")]).toEqual([
    1,
    Number.NaN,
    2,
  ]);
});

test("one cell labels a latent's whole sequence", () => {
  expect([...bound(CLASS, "y,c\n1,\n2,v\n3,\n").data.labels.get("c")]).toEqual([1, 1, 1]);
});

test.each([
  [REAL, "yy,z\n1,2\n", /no column `y`[\s\S]*the columns are `yy`/],
  [REAL, "y,y\n1,2\n", /two columns are named `y`/],
  [REAL, "y\n", /no rows/],
  [REAL, "y\n1\n1e200\n", /a\.csv:3/],
  [REAL, "sequence,y\na,1\n,2\n", /`sequence` cell is empty\n.*a\.csv:3/],
  [CLASS, "y,c\n1,u\n2,v\n", /changes from `u` to `v`.*\n.*a\.csv:3/],
  [CLASS, "y\n1\n", /no column `c`/],
  [
    "data o: {rain, sun}\nemit o ~ Categorical()",
    "o\nsun\nrian\n",
    /`rian` is not a value of `o`\n.*a\.csv:3[\s\S]*write `rain`/,
  ],
  ["data n: int\nemit n ~ Poisson()", "n\n1\n-2\n", /`n` is -2 .*`Poisson` needs a whole number from 0 up\n.*a\.csv:3/],
  ["data n: int\nemit n ~ Bernoulli()", "n\n2\n", /needs 0 or 1/],
  ["data y: real\nlet z = log(y)\nemit z ~ Normal()", "y\n1\n0\n", /no finite value.*\n.*a\.csv:3/],
])("bad data is refused with its place: %#", (body, text, message) => {
  expect(() => bound(body, text)).toThrow(message);
});

test("a column with no values gets a warning", () => {
  const { warnings } = bound("data y: real[2]\nemit y ~ Normal()", "y1,y2\n1,\n2,NA\n");
  expect(warnings.map(({ message }) => message)).toEqual(["every value of column `y2` is missing"]);
});
