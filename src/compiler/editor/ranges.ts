import type { IToken } from "chevrotain";
import type { Place } from "../../diagnostics/diagnostic.js";
import { spanOf } from "../../grammar/tokens.js";
import type { Position, Range } from "./protocol.js";

export function rangeOf({ file, line = 1, column = 1, length = 1 }: Place): Range {
  return { file, start: { line, column }, end: { line, column: column + length } };
}

export function tokenRange(file: string, first: IToken, last: IToken = first): Range {
  return { file, start: rangeOf(spanOf(file, first)).start, end: rangeOf(spanOf(file, last)).end };
}

export const compare = (a: Position, b: Position): number => a.line - b.line || a.column - b.column;

/** A position at either end counts. */
export const touches = ({ start, end }: Range, at: Position): boolean =>
  compare(start, at) <= 0 && compare(at, end) <= 0;

export const rowsOf = (text: string): string[] => text.split(/\r\n?|\n/);

/** A position beyond its line, or beyond the text, is taken back to the end. */
export function offsetOf(text: string, { line, column }: Position): number {
  const rows = text.split(/(?<=\n|\r(?!\n))/);
  const before = rows.slice(0, line - 1).reduce((total, row) => total + row.length, 0);
  return before + Math.min(column - 1, (rows[line - 1] ?? "").replace(/[\r\n]+$/, "").length);
}

export function applyEdits(text: string, edits: { range: Range; text: string }[]): string {
  return edits
    .toSorted((a, b) => compare(b.range.start, a.range.start))
    .reduce(
      (result, edit) =>
        result.slice(0, offsetOf(text, edit.range.start)) + edit.text + result.slice(offsetOf(text, edit.range.end)),
      text,
    );
}
