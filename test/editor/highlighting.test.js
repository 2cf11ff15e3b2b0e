import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ALL_KINDS } from "../../src/compiler/types.js";
import { HIGHLIGHTS } from "../../src/grammar/highlighting.js";
import { KEYWORDS } from "../../src/grammar/keywords.js";

const { patterns } = JSON.parse(readFileSync("editors/vscode/trellis.tmLanguage.json", "utf8"));
const anyPattern = new RegExp(patterns.map(({ match }) => `(${match})`).join("|"), "gu");
const scopesOf = (line) =>
  [...line.matchAll(anyPattern)].map(([, ...groups]) =>
    patterns[groups.findIndex(Boolean)].name.replace(".trellis", ""),
  );

test("the TextMate grammar has the patterns that Monaco uses", () => {
  expect(patterns).toEqual(HIGHLIGHTS.map(({ scope, match }) => ({ name: `${scope}.trellis`, match })));
});

test("every keyword and type is highlighted", () => {
  for (const keyword of KEYWORDS) expect(scopesOf(`  ${keyword} x`)).toEqual(["keyword.control", "meta.name"]);
  for (const kind of ALL_KINDS) expect(scopesOf(kind)).toEqual(["support.type"]);
});

test("a keyword is plain as an argument or within a word, and a range is not a decimal", () => {
  expect(scopesOf("  start: upper, data")).toEqual(["meta.name", "meta.name", "meta.name"]);
  expect(scopesOf("1..3")).toEqual(["constant.numeric", "keyword.operator", "constant.numeric"]);
});
