import Papa from "papaparse";
import { fail } from "../diagnostics/trellis-error.js";
import { counted } from "../diagnostics/wording.js";
import { SPACES } from "./csv-options.js";
import { countLineFeeds } from "./text-pieces.js";

export interface CsvRow {
  /** Unquoted, but not trimmed. */
  cells: string[];
  /** The line on which the row starts. */
  line: number;
  /** Whether the row opens with a quote. */
  quoted: boolean;
}

/** Is offered each whole row of a text without quotes. Returns where the next row starts, or `start` to decline. */
export type RowShortcut = (text: string, start: number, line: number) => number;

const LONGEST_ROW = 1 << 22;
const QUOTE_HELP = 'close the quote at the end of its cell, and write a quote inside a quoted cell twice: "5"" disk"';

/** Only spaces and separators. A row that opens with `""` is a value left empty on purpose, as pandas writes one. */
export function isBlank({ cells, quoted }: CsvRow): boolean {
  return !quoted && cells.every((cell) => cell.trim() === "");
}

/** The parser takes a quote after a space for plain text. `text` must begin at the start of a row. */
function withoutSpacesBeforeQuotes(text: string, separator: string): string {
  if (!text.includes(' "')) return text;
  const escaped = separator.replace(/[\\\]^]/, "\\$&");
  return text.replace(new RegExp(`(?<=^|[${escaped}\\n]) *((?:"[^"]*"?)+)`, "g"), "$1");
}

/** Leaves one space between cells, and none at the ends of a line. `text` must begin at the start of a row. */
function withSingleSpaces(text: string): string {
  return text.replace(/(?<=^|\s)((?:"[^"]*"?)+)|[ \t]{2,}|\t|(?<=^|\n) | (?=\n)/g, (run, cell, at) => {
    const isAtEdge = at === 0 || text[at - 1] === "\n" || text[at + run.length] === "\n";
    return cell ?? (isAtEdge ? "" : " ");
  });
}

/** Splits text into rows, wherever its pieces are cut. */
export class CsvRowSplitter {
  private readonly parser: Papa.Parser;
  private rest = "";
  private line = 1;
  /** An unfinished row is parsed again only once it has doubled, which keeps the time linear. */
  private nextAttempt = 0;

  constructor(
    private readonly file: string,
    private readonly separator: string,
    private readonly visit: (row: CsvRow) => void,
    private readonly shortcut?: RowShortcut,
    /** The lines before this one are passed over, whatever they hold. */
    private readonly firstLine = 1,
  ) {
    // The parser's "fast mode" is built on `split`, which is the slower way for short cells.
    this.parser = new Papa.Parser({ delimiter: separator, newline: "\n", fastMode: false });
  }

  push(piece: string): void {
    this.rest += piece;
    if (this.rest.length < this.nextAttempt) return;
    this.visitFinishedRows();
    this.nextAttempt = Math.min(2 * this.rest.length, LONGEST_ROW);
    if (this.rest.length > LONGEST_ROW) {
      fail("long-row", `this row runs on for more than ${counted(LONGEST_ROW, "character")}`, {
        place: { file: this.file, line: this.line },
        help: "look for a quote that is never closed, and put each frame on a line of its own",
      });
    }
  }

  end(): void {
    if (this.rest === "") return;
    this.rest += "\n";
    this.visitFinishedRows();
    if (this.rest !== "") this.refuseQuote();
  }

  private visitFinishedRows(): void {
    for (; this.line < this.firstLine; this.line++) {
      const end = this.rest.indexOf("\n");
      if (end < 0) return;
      this.rest = this.rest.slice(end + 1);
    }
    if (this.separator === SPACES) this.rest = withSingleSpaces(this.rest);
    if (this.rest.includes('"')) this.visitQuotedRows();
    else this.visitPlainRows();
  }

  private visitPlainRows(): void {
    const { rest: text, shortcut } = this;
    const finished = text.lastIndexOf("\n") + 1;
    for (let start = 0; start < finished; this.line++) {
      let next = shortcut ? shortcut(text, start, this.line) : start;
      if (next === start) {
        next = text.indexOf("\n", start) + 1;
        this.visit({ cells: text.slice(start, next - 1).split(this.separator), line: this.line, quoted: false });
      }
      start = next;
    }
    this.rest = text.slice(finished);
  }

  private visitQuotedRows(): void {
    const text = this.separator === SPACES ? this.rest : withoutSpacesBeforeQuotes(this.rest, this.separator);
    const { data, errors, meta }: Papa.ParseResult<string[]> = this.parser.parse(text, 0, true);
    let offset = 0;
    for (let index = 0; index < data.length; index++) {
      if (errors.length > 0 && errors[0].row === index) this.refuseQuote();
      const cells = data[index];
      this.visit({ cells, line: this.line, quoted: text[offset] === '"' });
      let lines = 1;
      for (const cell of cells) lines += countLineFeeds(cell);
      for (let passed = 0; passed < lines; passed++) offset = text.indexOf("\n", offset) + 1;
      this.line += lines;
    }
    this.rest = text.slice(meta.cursor);
  }

  private refuseQuote(): never {
    fail("unclosed-quote", "a quote in this row is not closed at the end of its cell", {
      place: { file: this.file, line: this.line },
      help: QUOTE_HELP,
    });
  }
}
