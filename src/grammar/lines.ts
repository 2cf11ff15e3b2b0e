import { type IToken, tokenMatcher } from "chevrotain";
import { keywords, lineOf, Text, Word } from "./tokens.js";

/** A statement's tokens, or the `}` that ends a block. Each parses alone, so one mistake cannot spoil the next. */
export interface Line {
  /** Empty for the end of a block. */
  tokens: IToken[];
  /** The `{` that opens this statement's block, or the `}` that ends one. */
  brace?: IToken;
  /** The innermost bracket that is still open at the end. */
  unclosed?: IToken;
}

const CONTINUING = new Set(["+", "-", "*", "/", "^", ",", "=", "~", ":", ".."]);

export const isOpener = ({ image }: IToken): boolean => image === "(" || image === "[" || image === "{";
export const isCloser = ({ image }: IToken): boolean => image === ")" || image === "]" || image === "}";

/** No expression holds these pairs of tokens, so they start a statement even after an unclosed bracket. */
function startsStatement(token: IToken, next: IToken | undefined): boolean {
  if (!keywords.has(token.image) || !next || lineOf(next) !== lineOf(token)) return false;
  if (token.image === "duration") return next.image === "~";
  if (token.image === "fit") return next.image === "{";
  return next.tokenType === (token.image === "import" ? Text : Word);
}

/** A brace that comes where a type or a value could is theirs; any other opens a block. */
function opensBlock(line: IToken[]): boolean {
  const previous = line[line.length - 1];
  if (line.length === 1 || previous.image === ")") return true;
  if (CONTINUING.has(previous.image) || isOpener(previous)) return false;
  if (line.length === 2 && tokenMatcher(previous, Word))
    return !keywords.has(line[0].image) || line[0].image === "model";
  return line[0].image === "model" || line[0].image === "segment" || !keywords.has(line[0].image);
}

export function splitLines(tokens: IToken[]): Line[] {
  const lines: Line[] = [];
  let current: IToken[] = [];
  let open: IToken[] = [];
  let openCurlies = 0;
  const finish = (brace?: IToken): void => {
    if (current.length > 0) lines.push({ tokens: current, brace, unclosed: open.at(-1) });
    [current, open, openCurlies] = [[], [], 0];
  };
  tokens.forEach((token, i) => {
    const previous = current.at(-1);
    if (previous && lineOf(token) > lineOf(previous)) {
      const goesOn = open.length > 0 || CONTINUING.has(previous.image) || token.image === "{";
      if (!goesOn || startsStatement(token, tokens[i + 1])) finish();
    }
    const endsLine = i === tokens.length - 1 || lineOf(tokens[i + 1]) > lineOf(token);
    const mayOpenBlock = current.length > 0 && (open.length === 0 || current[0].image === "segment");
    if (token.image === "{" && mayOpenBlock && opensBlock(current)) {
      finish(token);
    } else if (token.image === "}" && openCurlies === 0 && (open.length === 0 || endsLine)) {
      finish();
      lines.push({ tokens: [], brace: token });
    } else {
      current.push(token);
      if (isOpener(token)) open.push(token);
      if (token.image === "{") openCurlies++;
      if (isCloser(token) && open.pop()?.image === "{") openCurlies--;
    }
  });
  finish();
  return lines;
}
