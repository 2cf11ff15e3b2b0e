import fc from "fast-check";
import { expect, test } from "vitest";
import { TrellisError } from "../../src/diagnostics/trellis-error.js";
import { format } from "../../src/grammar/format.js";
import { parse } from "../../src/grammar/parse.js";
import { tokenize } from "../../src/grammar/tokens.js";
import { EFFORT } from "../support/effort.js";
import { WHOLE_LANGUAGE } from "./whole-language.js";

test("the canonical layout is left alone", () => {
  expect(format(WHOLE_LANGUAGE, "m.trl")).toBe(WHOLE_LANGUAGE);
});

test("spacing, indentation and blank lines are made canonical", () => {
  const source =
    "\uFEFFmodel M\r\n{\r\n\r\n\tdata y :real[ 2 ]\r\n\r\n\r\nemit y~Normal(2*y [t - 1])per s\r\nfit{\r\nem( )\r\n}}";
  expect(format(source, "m.trl")).toBe(
    "model M {\n  data y: real[2]\n\n  emit y ~ Normal(2 * y[t-1]) per s\n  fit { em() }\n}\n",
  );
});

test("a syntax error is thrown with its line", () => {
  const work = () => format("model M {\n  data y real\n}", "m.trl");
  expect(work).toThrow(TrellisError);
  expect(work).toThrow(/m\.trl:2:10[\s\S]*data y real/);
});

test("formatting keeps the meaning and every comment, and is idempotent", () => {
  const meaningOf = ({ statements, comments }) => ({
    tree: JSON.stringify(statements, (key, value) => (key === "span" ? undefined : value)),
    comments: comments.map(({ image }) => image.trimEnd()),
  });
  const offsets = tokenize(WHOLE_LANGUAGE).tokens.map(({ startOffset }) => startOffset);
  const insertion = fc.tuple(fc.constantFrom(...offsets), fc.constantFrom("  ", "\n", "\n\n", "// a\n", "\n// b \n"));
  const property = fc.property(fc.array(insertion, { maxLength: 4 }), (insertions) => {
    const source = insertions
      .toSorted(([a], [b]) => b - a)
      .reduce((text, [at, piece]) => text.slice(0, at) + piece + text.slice(at), WHOLE_LANGUAGE);
    const parsed = parse(source, "m.trl");
    fc.pre(parsed.diagnostics.length === 0);
    const formatted = format(source, "m.trl");
    expect(meaningOf(parse(formatted, "m.trl"))).toEqual(meaningOf(parsed));
    expect(format(formatted, "m.trl")).toBe(formatted);
  });
  fc.assert(property, { seed: 1, numRuns: 250 * EFFORT });
});
