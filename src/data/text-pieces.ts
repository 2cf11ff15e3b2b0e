import { type Diagnostic, warning } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { decoded, encodingOf, type FileContent, SAVE_AS_UTF8, USUAL_CODE_PAGE } from "./text-encoding.js";

export type { ByteSource, FileContent } from "./text-encoding.js";

/** Python's `csv` module on Windows ends lines with CR CR LF. */
const OTHER_LINE_ENDS = /\r\r\n|\r\n?/g;

function* withLineFeeds(pieces: Iterable<string>): Generator<string> {
  let held = "";
  for (const piece of pieces) {
    const text = held + piece;
    // A line end may straddle two pieces.
    held = text.endsWith("\r\r") ? "\r\r" : text.endsWith("\r") ? "\r" : "";
    yield text.includes("\r") ? text.slice(0, text.length - held.length).replace(OTHER_LINE_ENDS, "\n") : text;
  }
  yield held.replace(OTHER_LINE_ENDS, "\n");
}

export function countLineFeeds(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

/** A file whose encoding has been worked out, once. */
export class EncodedText {
  private readonly encoding: string;

  constructor(
    readonly content: FileContent,
    readonly name: string,
    private readonly declared?: string,
  ) {
    this.encoding = encodingOf(content, name, declared);
  }

  /** The text in pieces, since the whole may not fit in a string. Every line end becomes a line feed. */
  *pieces(): Generator<string> {
    try {
      for (const piece of withLineFeeds(decoded(this.content, this.encoding, true))) {
        if (piece.includes("\0")) this.refuseUnreadable();
        yield piece;
      }
    } catch (thrown) {
      if (thrown instanceof TypeError) this.refuseUnreadable();
      throw thrown;
    }
  }

  lineCount(): number {
    let count = 1;
    for (const piece of withLineFeeds(decoded(this.content, this.encoding, false))) count += countLineFeeds(piece);
    return count;
  }

  /** No file says which code page it is in, so a word that depends on the guess gets a warning. */
  guessWarnings(words: string[][]): Diagnostic[] {
    if (this.declared !== undefined || this.encoding !== USUAL_CODE_PAGE) return [];
    const word = words.flat().find((own) => /[^\0-\x7F]/.test(own));
    if (word === undefined) return [];
    const message = `this file is not UTF-8; it is read as Windows-1252, which gives ${quoted(word)}`;
    const help = "if that is misspelt, name the code page, as in `--encoding windows-1250`";
    return [warning("code-page", message, { place: { file: this.name }, help })];
  }

  private refuseUnreadable(): never {
    let line = 1;
    let isBinary = false;
    for (const piece of withLineFeeds(decoded(this.content, this.encoding, false))) {
      const at = piece.search(/[\0\uFFFD]/);
      line += countLineFeeds(at < 0 ? piece : piece.slice(0, at));
      isBinary = piece.includes("\0");
      if (at >= 0) break;
    }
    const place = { file: this.name, line };
    if (isBinary) fail("not-text", "this file holds binary data, not text", { place, help: SAVE_AS_UTF8 });
    const message = `this line is not valid ${this.encoding.toUpperCase()}: the file may be damaged, or mix encodings`;
    fail("bad-encoding", message, { place, help: `name its encoding with \`--encoding\`, or ${SAVE_AS_UTF8}` });
  }
}

/** A whole file's text, with every line end as a line feed. Without an `encoding`, the bytes decide it. */
export function decodeText(content: FileContent, file: string, encoding?: string): string {
  return [...new EncodedText(content, file, encoding).pieces()].join("");
}
