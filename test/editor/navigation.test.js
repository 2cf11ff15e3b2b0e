import { expect, test } from "vitest";
import { BASE, marked, model } from "./marked.js";

const FILES = { "k.trl": "// sizes\nlet K = 2" };

test.each([
  ["let z = 2 * (‸y)", "main.trl:2 y"],
  ["init y.‸mean = 0", "main.trl:4 Normal"],
  ["init ‸y.mean = 0", "main.trl:2 y"],
  ["fix s.‸trans = 0.5", "main.trl:3 Markov"],
  ["let z = y.mean[‸wild]", "main.trl:3 wild"],
  ['import "k.trl"\n let z = ‸K', "k.trl:2 K"],
  ['import "k‸.trl"', "k.trl:1 "],
  ["let z = exp(‸y +", "main.trl:2 y"],
  ["segment p: 1..2 ~ Markov() {\n duration ~ Poisson()\n}\n init p.duration.‸rate = 3", "main.trl:6 Poisson"],
  ["state x: real ~ Normal(x[t-1])\n start x ~ Normal()\n init x.start.‸mean = 3", "main.trl:6 Normal"],
])("the definition in %j", (line, expected) => {
  const { service, at, shown } = marked(model(...BASE, line), FILES);
  expect(shown(service.definition(...at))).toBe(expected);
});

test("references pass over an argument, an option word and a value of the same spelling", () => {
  const lines = [
    "let ‸slice = 2",
    "state s: {slice, b} ~ Markov(start: slice)",
    "fit { gibbs(steps: slice, chains: slice) }",
  ];
  const { service, at } = marked(model(...lines));
  expect(service.references(...at, false).map(({ start }) => start)).toEqual([{ line: 4, column: 37 }]);
  expect(service.references(...at, true)).toHaveLength(2);
});

/** `§` marks each place that changes. */
test.each([
  ["s", "regime", ["data y: real", "state ‸§: 1..2 ~ Markov()", "emit y ~ Normal() per §", "init §.start = 0.5 // s"]],
  ["mean", "mu", ["data y: real", "param §: real", "emit y ~ Normal(mean: ‸§)"]],
  ["y", "flow", ['data ‸§: real from "q"', "emit § ~ Normal(§[t-1])", "init §.variance = 1"]],
  [
    "a",
    "low",
    ["state s: {‸§, b} ~ Markov(start: §)", "state r: {a, b} ~ Markov(start: a)", "let m = map(s, {§: a, b: a})"],
  ],
  ["x", "near", ["state s: {a, b} ~ Markov()", "let m = map(s, {a: §, b: §})", "param w[m]: real", "let z = w[‸§]"]],
])("renaming %s to %s", (from, to, lines) => {
  const { service, at, edited } = marked(model(...lines).replaceAll("§", from));
  expect(edited(service.rename(...at, to).edits)).toBe(
    model(...lines)
      .replace("‸", "")
      .replaceAll("§", to),
  );
});

test("renamed data keeps its column, and a value gains quotes where it needs them", () => {
  const data = marked(model("data ‸y: real[2] // raw", "emit y ~ Normal()"));
  expect(data.edited(data.service.rename(...data.at, "z").edits)).toBe(
    model('data z: real[2] from "y" // raw', "emit z ~ Normal()"),
  );
  const value = marked(model("state s: {‸a, b} ~ Markov()"));
  expect(value.edited(value.service.rename(...value.at, "a b").edits)).toContain('{"a b", b}');
});

test("a rename reaches into imports", () => {
  const { service, at, edited } = marked(model('import "k.trl"', "state s: 1..‸K ~ Markov()"), FILES);
  const { edits } = service.rename(...at, "N");
  expect([edited(edits), edited(edits, "k.trl")]).toEqual([
    model('import "k.trl"', "state s: 1..N ~ Markov()"),
    "// sizes\nlet N = 2",
  ]);
});

test.each([
  ["let ‸z = 1", "y", "in use"],
  ["let ‸z = 1", "t", "cannot be a name"],
  ["let ‸z = 1", "2 b", "cannot be a name"],
  ["let ‸z = pi\n let w = pi", "pi", "in use"],
  ["let ‸k = 1\n let z = y.mean[k]", "wild", "something else"],
  ["let z = y.mean[‸calm]", "wild", "already has"],
  ["init y.‸mean = 0", "m", "Rename the variable"],
  ["let z = ‸exp(1)", "m", "Only a name"],
  ["data d: {‸a, b}", "c", "read from the data"],
  ["state r: {‸calm, wild} ~ Markov()\n let z = y.mean[r]", "c", "would break"],
])("renaming in %j to %s is refused", (line, name, reason) => {
  const { service, at } = marked(model(...BASE, line));
  expect(service.rename(...at, name).refusal).toContain(reason);
});

test("format lays out a sound text, and leaves a broken one", () => {
  const { service, document, edited } = marked("model M{\r\ndata y:real\r\n}");
  expect(edited(service.format(document))).toBe(model("data y: real"));
  expect(service.format({ ...document, text: "model M{ data" })).toEqual([]);
});

test("the outline nests blocks", () => {
  const { service, document } = marked(model("data y: real", "segment p: 1..2 ~ Markov() {", "emit y ~ Normal()", "}"));
  const brief = ({ name, range, children }) => [name, range.start.line, range.end.line, ...children.map(brief)];
  expect(service.outline(document).map(brief)).toEqual([["M", 1, 6, ["y", 2, 2], ["p", 3, 5, ["y", 4, 4]]]]);
});

test.each(["f", "w"])("renaming the net or feature `%s` reaches its calls and its weights", (name) => {
  const lines = (f, w) => [
    "data x: real",
    'state s: {a, b} from "s"',
    `net ${f} = linear(size: 2)`,
    `feature ${w} = ${f}(x) per s`,
    `init ${f}.bias = 0`,
    `init ${w}.weights = 0`,
  ];
  const { service, at, edited } = marked(model(...lines("f", "w")).replace(` ${name} =`, ` ‸${name} =`));
  const renamed = name === "f" ? lines("fresh", "w") : lines("f", "fresh");
  expect(edited(service.rename(...at, "fresh").edits)).toBe(model(...renamed));
});
