import { createToken, type IToken, Lexer, type TokenType } from "chevrotain";
import type { Span } from "../diagnostics/diagnostic.js";
import { KEYWORDS } from "./keywords.js";

/** Chevrotain drops a pattern's Unicode flag, so such a pattern runs as a custom matcher. */
function unicodeToken(name: string, pattern: RegExp): TokenType {
  const exec = (text: string, offset: number): RegExpExecArray | null => {
    pattern.lastIndex = offset;
    return pattern.exec(text);
  };
  return createToken({ name, pattern: { exec }, line_breaks: false });
}

const category = (name: string, ...categories: TokenType[]): TokenType =>
  createToken({ name, pattern: Lexer.NA, categories });
const mark = (name: string, pattern: string, ...categories: TokenType[]): TokenType =>
  createToken({ name, pattern, categories });

export const Additive = category("Additive");
export const Multiplicative = category("Multiplicative");
export const Comma = mark("Comma", ",");
export const Colon = mark("Colon", ":");
export const Equals = mark("Equals", "=");
export const Tilde = mark("Tilde", "~");
export const Range = mark("Range", "..");
export const Dot = mark("Dot", ".");
export const Minus = mark("Minus", "-", Additive);
export const Caret = mark("Caret", "^");
export const OpenRound = mark("OpenRound", "(");
export const CloseRound = mark("CloseRound", ")");
export const OpenSquare = mark("OpenSquare", "[");
export const CloseSquare = mark("CloseSquare", "]");
export const OpenCurly = mark("OpenCurly", "{");
export const CloseCurly = mark("CloseCurly", "}");
export const Numeral = createToken({ name: "Numeral", pattern: /(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][+-]?\d+)?/ });
export const Text = unicodeToken("Text", /"(?:[^"\\\r\n]|\\[^\r\n]){0,10000}"/y);
export const Word = unicodeToken("Word", /[\p{ID_Start}_]\p{ID_Continue}*/uy);
export const Blank = category("Blank");
export const From = category("From", Word);
export const Per = category("Per", Word);
/** Anything else. Another language's comment or an unclosed quote takes the rest of its line with it. */
export const Stray = unicodeToken("Stray", /["#][^\r\n]*|[^\r\n]/uy);

/** A word is a keyword only at the start of a statement, so the lexer never produces these. */
export const keywords: ReadonlyMap<string, TokenType> = new Map(KEYWORDS.map((word) => [word, category(word)]));

// biome-ignore format: in order of matching, with what fills long literals first
const matched = [
  createToken({ name: "Space", pattern: /[ \t\r\n\u00A0]+/, group: Lexer.SKIPPED, line_breaks: true }),
  Comma, Numeral, OpenSquare, CloseSquare, Minus, Word, OpenRound, CloseRound, OpenCurly, CloseCurly,
  unicodeToken("Comment", /\/\/[^\r\n]*/y),
  mark("Plus", "+", Additive), mark("Star", "*", Multiplicative), mark("Slash", "/", Multiplicative),
  Caret, Colon, Equals, Tilde, Range, Dot, Text, Stray,
];

export const vocabulary = [...matched, Additive, Multiplicative, Blank, From, Per, ...keywords.values()];

const specialWords = new Map([
  ["_", Blank],
  ["from", From],
  ["per", Per],
]);

let lexer: Lexer | undefined;

export function retyped(token: IToken, tokenType: TokenType): IToken {
  return { ...token, tokenType, tokenTypeIdx: tokenType.tokenTypeIdx ?? 0 };
}

export function tokenize(text: string): { tokens: IToken[]; comments: IToken[] } {
  lexer ??= new Lexer(matched, { positionTracking: "onlyStart", skipValidations: true, safeMode: true });
  const tokens: IToken[] = [];
  const comments: IToken[] = [];
  for (const token of lexer.tokenize(text).tokens) {
    const special = token.tokenType === Word ? specialWords.get(token.image) : undefined;
    if (token.tokenType.name === "Comment") comments.push(token);
    else tokens.push(special ? retyped(token, special) : token);
  }
  return { tokens, comments };
}

export const lineOf = (token: IToken): number => token.startLine ?? 1;

export function spanOf(file: string, first: IToken, last: IToken = first): Span {
  const length = last.startOffset + last.image.length - first.startOffset;
  return { file, line: lineOf(first), column: first.startColumn ?? 1, length };
}
