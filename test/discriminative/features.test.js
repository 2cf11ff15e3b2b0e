import { expect, test } from "vitest";
import { check, compile } from "../../src/api/index.js";
import { conditionalLikelihood } from "../../src/runtime/discriminative/criterion.js";
import { valuesOfTheta } from "../../src/runtime/parameter-values.js";
import { textFunctions } from "../../src/stdlib/text-functions.js";
import { problemOf, randomRows } from "./support.js";

const TAGS = ["a", "b", "c"];
const paths = (length) =>
  length === 0 ? [[]] : paths(length - 1).flatMap((path) => [0, 1, 2].map((tag) => [...path, tag]));
const at = (table, ...indices) => indices.reduce((part, index) => part?.[index], table) ?? 0;

/** Each gives a frame's score from the weights `w`, the path `s`, the rows `r`, and `index`, a value's place in a domain. */
const CASES = {
  "tag[t-1] per tag": (w, s, _, t) => at(w, s[t], s[t - 1]),
  "tag[t-2] per tag, tag[t-1]": (w, s, _, t) => at(w, s[t], s[t - 1], s[t - 2]),
  "y per tag[t-1], tag": (w, s, r, t) => at(w, s[t - 1], s[t]) * r[t].y,
  "y[t+1] per tag[t-1]": (w, s, r, t) => at(w, s[t - 1]) * (r[t + 1]?.y ?? 0),
  "2 per map(tag, {a: u, _: v})": (w, s, _, t) => 2 * w[Math.min(s[t], 1)],
  "tag per word[t-1]": (w, s, r, t, index) => at(w, index("word", r[t - 1]?.word), s[t]),
  "outer(x, x[t-1]) per tag": (w, s, r, t) =>
    [0, 1, 2, 3].reduce(
      (sum, k) => sum + w[s[t]][k >> 1][k % 2] * r[t][`x${1 + (k >> 1)}`] * (r[t - 1]?.[`x${1 + (k % 2)}`] ?? 0),
      0,
    ),
  "cross(tag[t-1], word, y) per tag": (w, s, r, t, index) => at(w, s[t], s[t - 1], index("word", r[t].word)) * r[t].y,
  "1, tag[t-1], cross(lower(word[t+1]), word), x per tag": (w, s, r, t, index) =>
    [
      ["1", 1],
      [`tag[t-1]=${TAGS[s[t - 1]]}`, 1],
      [`cross(lower(word)[t+1], word)=${r[t + 1]?.word.toLowerCase()}|${r[t].word}`, 1],
      ["x=1", r[t].x1],
      ["x=2", r[t].x2],
    ].reduce((sum, [name, value]) => sum + value * at(w, s[t], index("f", name)), 0),
};

test.each(
  Object.entries(CASES).flatMap((entry) => [
    [...entry, ""],
    [...entry, "~ Markov()"],
  ]),
)("feature f = %s %#, against enumeration", (feature, scoreAt, draw) => {
  const rows = randomRows(7, 1, 5);
  const statements = `data x: real[2]\ndata y: real\ndata word: symbol\nstate tag: {a, b, c} from "tag" ${draw}\nfeature f = ${feature}`;
  const { program, examples } = problemOf(statements, rows);
  const params = valuesOfTheta(program.space, program.theta);
  const index = (domain, value) => program.graph.domains.find(({ name }) => name === domain).values.indexOf(value);
  const chainAt = (path, t) =>
    draw ? Math.log(t === 0 ? params["tag.start"][path[0]] : params["tag.trans"][path[t - 1]][path[t]]) : 0;
  const scoreOf = (path) =>
    path.reduce((sum, _, t) => sum + chainAt(path, t) + scoreAt(params["f.weights"], path, rows, t, index), 0);
  const normaliser = Math.log(paths(5).reduce((sum, path) => sum + Math.exp(scoreOf(path)), 0));
  const labelled = scoreOf(rows.map(({ tag }) => TAGS.indexOf(tag)));
  expect(conditionalLikelihood.add(examples[0])).toBeCloseTo(labelled - normaliser, 10);
  expect(examples[0].bestPaths(examples[0].free)[0].logProbability).toBeCloseTo(Math.max(...paths(5).map(scoreOf)), 10);
});

test.each([
  ["shape", "McDonald's-12", "XxXx'x-d"],
  ["shape", "東京3", "xd"],
  ["suffix", "a😀b", "😀b"],
  ["prefix", "a", "a"],
  ["lower", "ÉTÉ", "été"],
])("%s of %s", (name, word, result) => {
  expect(textFunctions.get(name).apply(word, { length: 2 })).toBe(result);
});

const source = (line) => `model M {\ndata y: real\nstate tag: 1..2 from "tag"\nfeature g = y per tag\n${line}\n}`;

test.each([
  ["feature f = tag * y", "bad-feature"],
  ["feature f = cross(tag) per tag", "bad-argument"],
  ["feature f = cross(y, y) per tag", "bad-argument"],
  ["feature f = suffix(tag) per tag", "type-mismatch"],
  ["feature f = y", "unused"],
  ["feature y = 1 per tag", "duplicate"],
  ["let c = cross(tag, tag)", "type-mismatch"],
  ["state z: real", "no-distribution"],
])("%s is reported", (line, code) => {
  expect(check(source(line))).toMatchObject([{ code, place: { line: 5 } }]);
});

test("what needs a density of the data is refused", async () => {
  const model = compile(source("init g.weights = [1, 2]"));
  const data = { y: [1, 2], tag: [1, 2] };
  expect(() => model.sample({ length: 2 })).toThrow("needs a distribution of the data");
  expect(() => model.forecast(data, { steps: 1 })).toThrow("needs a distribution of the data");
  for (const method of ["em", "gibbs", "vb"])
    await expect(model.fit(data, { method })).rejects.toThrow("cannot learn the weights");
  expect(model.score(data).logLikelihood).toBe(0);
});
