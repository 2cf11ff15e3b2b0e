import { expect, test } from "vitest";
import { check } from "../../src/api/compilation.js";
import { BASE, marked, model } from "./marked.js";

const [DATA, STATE, EMIT] = BASE;

test.each([
  [[DATA, STATE, "emit y ~ «Normel|Normal»() per s"]],
  [[DATA, STATE, "«emitt|emit» y ~ Normal() per s"]],
  [["data y: «reel|real»", STATE, EMIT]],
  [[DATA, STATE, "emit y ~ Normal(«varience|variance»: 1) per s"]],
  [[DATA, STATE, "emit y ~ Normal(variance«=|:» 1) per s"]],
  [[DATA, "state regime: 1..2 ~ Markov()", "emit y ~ Normal() per «regme|regime»"]],
  [[...BASE, "init «y.maen|y.mean» = 0"]],
  [[...BASE, "init y.mean = «sqr|sqrt»(2)"]],
  [[...BASE, "init y.mean = «−|-»2"]],
  [[...BASE, "«# a note|// a note»"]],
  [[...BASE, "fit { «gibs|gibbs»() }"]],
  [[...BASE, "fit { gibbs(steps: «slise|slice») }"]],
  [[DATA, "state s: 1..3 ~ Markov(topology: «bakiss|bakis»(3))", EMIT]],
  [[DATA, "state s: 1..3 ~ Markov(start: «stationery|stationary»)", EMIT]],
  [[DATA, 'state s: {calm, "very wild"} ~ Markov(start: «"very wilt"|"very wild"»)', EMIT]],
  [[DATA, STATE, "param a[s]: real", "emit y ~ Normal(a[«clam|calm»]) per s"]],
  [['data y: real from «flow|"flow"»', STATE, EMIT]],
  [[DATA, "«param a: real\n  |»state s: 1..2 ~ Markov()", EMIT]],
  [[DATA, "emit y ~ Normal(0, sd: 1)« per k|»", "data k: 1..2"]],
])("a quick fix mends %j", (lines) => {
  const [wrong, right] = ["$1", "$2"].map((side) => model(...lines).replace(/«(.*?)\|(.*?)»/s, side));
  const { service, document, edited } = marked(wrong);
  expect(edited(service.findings(document)[0].fixes[0].edits)).toBe(right);
});

test("an unused parameter that has a prior is not removed", () => {
  const { service, document } = marked(model(...BASE, "param a: real", "prior a ~ Normal(0, sd: 1)"));
  expect(service.findings(document).flatMap(({ fixes }) => fixes)).toEqual([]);
});

test("the planner's refusals are findings, as in `check`", () => {
  const { service, document } = marked(model(DATA, "state z: real ~ Normal(sin(z[t-1]))", "emit y ~ Normal(z)"));
  const codes = check(document.text).map(({ code }) => code);
  expect(codes).toHaveLength(1);
  expect(service.findings(document).map(({ code }) => code)).toEqual(codes);
});

test("a fault two imports away shows at the import, and goes when that file is mended", () => {
  const files = { "a.trl": 'import "b.trl"', "b.trl": "\nlet K = sqr(2)" };
  const { service, document, shown } = marked(model(...BASE, 'import "a.trl"'), files);
  const [{ range, origin, message }] = service.findings(document);
  expect([shown(range), shown(origin)]).toEqual(['main.trl:5 import "a.trl"', "b.trl:2 sqr"]);
  expect(message).toContain("in b.trl, line 2");
  files["b.trl"] = "let K = 2";
  expect(service.findings(document)).toEqual([]);
});

test("a file without a model is a mistake, unless files to import are allowed", () => {
  const codes = (allowsFragments) => {
    const { service, document } = marked(EMIT, {}, { allowsFragments });
    return service.findings(document).map(({ code }) => code);
  };
  expect(codes(false)).toContain("no-model");
  expect(codes(true)).toEqual([]);
});
