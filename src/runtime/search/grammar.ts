import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { nearest, quoted } from "../../diagnostics/wording.js";
import { linesOf, type TextFile, type Word } from "./word-lines.js";

/** A regular set of word sequences. The uses of one definition share its phrase. */
export type Phrase =
  | { kind: "word"; word: Word }
  | { kind: "sequence" | "choice"; items: Phrase[] }
  | { kind: "group"; of: Phrase; mayLack: boolean; mayRepeat: boolean };

interface Token extends Word {
  kind: "word" | "name" | "mark" | "end";
}

const CLOSERS = new Map(Object.entries({ "(": ")", "[": "]", "{": "}", "<": ">" }));
const TOKEN = /(\/\*|\/\/)|([=;|()[\]{}<>])|(\$?)((?:\\.|(?!\/\*)[^\s=;|()[\]{}<>$\\])+)|\S/gu;
const DEEPEST = 200;

function refuse(message: string, place: Span, help?: string): never {
  return fail("bad-grammar", message, { place, help });
}

function tokensOf(text: TextFile): Token[] {
  const tokens: Token[] = [];
  let comment: Span | undefined;
  linesOf(text).forEach((line, row) => {
    for (let at = 0; at < line.length; ) {
      if (comment) {
        const end = line.indexOf("*/", at);
        if (end < 0) return;
        [comment, at] = [undefined, end + 2];
      }
      TOKEN.lastIndex = at;
      const match = TOKEN.exec(line);
      if (!match || match[1] === "//") return;
      const [whole, opener, mark, dollar, word] = match;
      const place = { file: text.file, line: row + 1, column: match.index + 1, length: whole.length };
      at = match.index + whole.length;
      if (opener) comment = place;
      else if (mark) tokens.push({ kind: "mark", text: mark, place });
      else if (!word) refuse(`${quoted(whole)} stands alone`, place, "put a name after `$`, or a character after `\\`");
      else tokens.push({ kind: dollar ? "name" : "word", text: word.replace(/\\(.)/gu, "$1").normalize("NFC"), place });
    }
  });
  if (comment) refuse("this comment is never closed", comment, "end it with `*/`");
  const place = tokens.at(-1)?.place ?? { file: text.file, line: 1, column: 1, length: 1 };
  return [...tokens, { kind: "end", text: "", place }];
}

const isMark = ({ kind, text }: Token, mark: string): boolean => kind === "mark" && text === mark;
const shown = ({ kind, text }: Token): string =>
  kind === "end" ? "the end of the file" : quoted(kind === "name" ? `$${text}` : text);

/** A definition is parsed where it is first used, so definitions may come in any order. */
class GrammarParser {
  private at = 0;
  private depth = 0;
  private readonly starts = new Map<string, number>();
  /** Null while it is being parsed. */
  private readonly phrases = new Map<string, Phrase | null>();

  constructor(private readonly tokens: Token[]) {}

  parse(): Phrase {
    const { tokens, starts } = this;
    const names: Token[] = [];
    while (this.isAtDefinition()) {
      const name = tokens[this.at];
      if (starts.has(name.text)) refuse(`${shown(name)} is defined twice`, name.place, "join the two with `|`");
      names.push(name);
      this.at += 2;
      starts.set(name.text, this.at);
      for (; !isMark(tokens[this.at], ";"); this.at++) {
        if (tokens[this.at].kind === "end" || this.isAtDefinition())
          refuse(`the definition of ${shown(name)} does not end`, name.place, "end it with `;`");
      }
      this.at++;
    }
    if (tokens[this.at].kind === "end")
      refuse(
        "the grammar allows no sentence",
        tokens[this.at].place,
        "after any definitions, write one: `( yes | no )`",
      );
    for (const name of names) this.named(name);
    const phrase = this.choice();
    if (isMark(tokens[this.at], ";")) this.at++;
    const next = tokens[this.at];
    if (next.kind !== "end")
      refuse(`${shown(next)} is out of place`, next.place, "write the definitions first, and then one sentence");
    return phrase;
  }

  private isAtDefinition(): boolean {
    return this.tokens[this.at].kind === "name" && isMark(this.tokens[this.at + 1], "=");
  }

  private named(name: Token): Phrase {
    const known = this.phrases.get(name.text);
    if (known) return known;
    if (known === null)
      refuse(`${shown(name)} is defined in terms of itself`, name.place, "repeat with `{ }` or `< >` instead");
    const [start, back] = [this.starts.get(name.text), this.at];
    if (start === undefined) {
      const near = nearest(name.text, this.starts.keys());
      refuse(
        `${shown(name)} is not defined`,
        name.place,
        near ? `write \`$${near}\`` : "define it before the sentence",
      );
    }
    this.phrases.set(name.text, null);
    this.at = start;
    const phrase = this.closedBy(";", name);
    this.phrases.set(name.text, phrase);
    this.at = back;
    return phrase;
  }

  private closedBy(closer: string, opener: Token): Phrase {
    if (++this.depth > DEEPEST) refuse(`the grammar nests more than ${DEEPEST} deep`, opener.place);
    const phrase = this.choice();
    const next = this.tokens[this.at++];
    if (!isMark(next, closer)) {
      const message = `expected ${quoted(closer)} for the ${shown(opener)} of line ${opener.place.line}, and found ${shown(next)}`;
      refuse(message, next.place);
    }
    this.depth--;
    return phrase;
  }

  private choice(): Phrase {
    const items = [this.sequence()];
    while (isMark(this.tokens[this.at], "|")) {
      this.at++;
      items.push(this.sequence());
    }
    return items.length > 1 ? { kind: "choice", items } : items[0];
  }

  private sequence(): Phrase {
    const items: Phrase[] = [];
    for (let item = this.item(); item; item = this.item()) items.push(item);
    const next = this.tokens[this.at];
    if (items.length === 0)
      refuse(`expected a word, and found ${shown(next)}`, next.place, "what may be left out goes in `[ ]`");
    return items.length > 1 ? { kind: "sequence", items } : items[0];
  }

  private item(): Phrase | undefined {
    const token = this.tokens[this.at];
    const closer = token.kind === "mark" ? CLOSERS.get(token.text) : undefined;
    if (token.kind === "end" || (token.kind === "mark" && !closer) || this.isAtDefinition()) return undefined;
    this.at++;
    if (!closer) return token.kind === "name" ? this.named(token) : { kind: "word", word: token };
    const of = this.closedBy(closer, token);
    return closer === ")" ? of : { kind: "group", of, mayLack: closer !== ">", mayRepeat: closer !== "]" };
  }
}

/** HTK's notation: definitions `$name = ...;`, and then the sentence. */
export function readGrammar(text: TextFile): Phrase {
  return new GrammarParser(tokensOf(text)).parse();
}
