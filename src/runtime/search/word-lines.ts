import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";

/** A file's text, and the name that errors give it. */
export interface TextFile {
  file: string;
  source: string;
}

export interface Word {
  text: string;
  place: Span;
}

const COMMENT = /^\s*(;;;|\/\/|#(\s|$))/;

export function linesOf({ file, source }: TextFile): string[] {
  const lines = source.replace(/^\uFEFF/, "").split(/\r\n|\r|\n/);
  const line = lines.findIndex((text) => /[^\P{Cc}\s]/u.test(text)) + 1;
  if (line > 0) fail("bad-encoding", "this is not UTF-8 text", { place: { file, line }, help: "save it as UTF-8" });
  return lines;
}

/** The words of each line that is not blank or a comment, in form NFC as a table's cells are. */
export function wordLines(text: TextFile): Word[][] {
  return linesOf(text)
    .map((content, row) =>
      Array.from(COMMENT.test(content) ? [] : content.matchAll(/\S+/g), ({ 0: word, index }) => ({
        text: word.normalize("NFC"),
        place: { file: text.file, line: row + 1, column: index + 1, length: word.length },
      })),
    )
    .filter(({ length }) => length > 0);
}
