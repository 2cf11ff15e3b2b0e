import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import { nearest } from "../../diagnostics/wording.js";
import type { Analysis } from "./analysis.js";
import { mentionsOf } from "./mentions.js";
import type { Fix, Range } from "./protocol.js";
import { compare, rangeOf, rowsOf, tokenRange, touches } from "./ranges.js";
import { spelled } from "./spelling.js";

function nearestValue({ lowering }: Analysis, range: Range): string | undefined {
  const use = lowering.context.valueUses.find(
    ({ span }) => span.file === range.file && compare(span, range.start) === 0,
  );
  const near = use?.domain.kind === "names" ? nearest(use.value, use.domain.values ?? []) : undefined;
  return near === undefined ? undefined : spelled(near);
}

function replacing(analysis: Analysis, range: Range, text: string): Fix {
  const { line, column } = range.start;
  // A fault in `bakiss(3)` covers the whole call, of which only the word changes.
  const callee = /^\p{ID_Continue}+(?=\s*\()/u.exec(
    rowsOf(analysis.document.text)[line - 1].slice(column - 1, range.end.column - 1),
  );
  const replaced = callee ? rangeOf({ file: range.file, line, column, length: callee[0].length }) : range;
  return { title: `Change to ${text}`, edits: [{ range: replaced, text }] };
}

/** Removes an unused declaration, with its line if it has that to itself, or a `per` list that does nothing. */
function removing(analysis: Analysis, range: Range): Fix[] {
  const { file, text } = analysis.document;
  const line = analysis
    .parsed()
    .lines.find(({ tokens }) => tokens.length > 1 && touches(tokenRange(file, tokens[0], tokens.at(-1)), range.start));
  if (!line) return [];
  const { tokens, brace } = line;
  const whole = tokenRange(file, tokens[0], tokens.at(-1));
  const at = tokens.findIndex((token) => compare(tokenRange(file, token).start, range.start) === 0);
  if (at > 1 && tokens[at - 1].image === "per") {
    const start = tokenRange(file, tokens[at - 2]).end;
    return [{ title: "Remove the per list", edits: [{ range: { ...whole, start }, text: "" }] }];
  }
  const name = tokens[1].image.normalize();
  // An `init`, a `prior` or a reader of its parameters would be left dangling.
  const isMentioned = mentionsOf(analysis).some(
    (other) =>
      other.kind === "name" && other.name === name && !(other.range.file === file && touches(whole, other.range.start)),
  );
  if (at !== 1 || brace || isMentioned) return [];
  const rows = rowsOf(text);
  const around =
    rows[whole.start.line - 1].slice(0, whole.start.column - 1) + rows[whole.end.line - 1].slice(whole.end.column - 1);
  const isAlone = around.trim() === "" && whole.end.line < rows.length;
  const removed = isAlone
    ? { file, start: { line: whole.start.line, column: 1 }, end: { line: whole.end.line + 1, column: 1 } }
    : whole;
  return [{ title: `Remove the unused ${name}`, edits: [{ range: removed, text: "" }] }];
}

export function fixesFor(analysis: Analysis, { code, replacement }: Diagnostic, range: Range): Fix[] {
  if (code === "unused") return removing(analysis, range);
  const text = code === "unknown-value" ? nearestValue(analysis, range) : replacement;
  return text === undefined ? [] : [replacing(analysis, range, text)];
}
