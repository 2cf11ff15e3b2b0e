import { expect, test } from "vitest";
import { KEYWORDS } from "../../src/grammar/keywords.js";
import { parse } from "../../src/grammar/parse.js";
import { StatementParser } from "../../src/grammar/statement-parser.js";
import { WHOLE_LANGUAGE } from "./whole-language.js";

const kindsOf = (statements) => statements.flatMap(({ kind, body = [] }) => [kind, ...kindsOf(body)]);

function bodyOf(text) {
  const { statements, diagnostics } = parse(`model M {\n${text}\n}`, "m.trl");
  expect(diagnostics).toEqual([]);
  return statements[0].body;
}

test("the grammar passes the validations that are skipped at run time", () => {
  expect(() => new StatementParser({ validate: true })).not.toThrow();
});

test("every statement parses", () => {
  const { statements, diagnostics } = parse(WHOLE_LANGUAGE, "m.trl");
  expect(diagnostics).toEqual([]);
  expect(new Set(kindsOf(statements))).toEqual(new Set(KEYWORDS));
});

test.each(["\r\n", "\r"])("a byte order mark and %j line ends change nothing", (end) => {
  const changed = parse(`\uFEFF${WHOLE_LANGUAGE.replaceAll("\n", end)}`, "m.trl");
  expect(changed.statements).toEqual(parse(WHOLE_LANGUAGE, "m.trl").statements);
});

test("names are composed, and spans cover what was written", () => {
  const [{ name }] = bodyOf("  data e\u0301te\u0301: real");
  expect(name).toEqual({ text: "été", span: { file: "m.trl", line: 2, column: 8, length: 5 } });
});

test.each([...KEYWORDS, "from", "per"])("`%s` can be a name", (word) => {
  const lines = [
    `data ${word}: real from "a"`,
    `let a = 1 +\n${word}`,
    `emit ${word} ~ Normal(\n${word}: 1) per ${word}`,
  ];
  expect(kindsOf(bodyOf(lines.join("\n")))).toEqual(["data", "let", "emit"]);
});

test("a block's brace ends a statement", () => {
  const { statements } = parse("model M { segment p: {a, b} { data y: {c} } }", "m.trl");
  expect(kindsOf(statements)).toEqual(["model", "segment", "data"]);
});

test("parsing goes on after each bad line", () => {
  const { statements, diagnostics } = parse("model M {\ndata y\nlet a = f(1\nlet b = 2\nemit ~\nlet c = 3\n}", "m.trl");
  expect(diagnostics.map(({ place }) => place.line)).toEqual([2, 3, 5]);
  expect(kindsOf(statements)).toEqual(["model", "broken", "broken", "let", "broken", "let"]);
});

test.each(["(", "[", "f(", "2^", "-(", "{a:", "x["])("deep nesting of %s is refused", (opening) => {
  const { diagnostics } = parse(`model M {\nlet a = ${opening.repeat(20_000)}1\n}`, "m.trl");
  expect(diagnostics[0].code).toBe("too-deep");
});
