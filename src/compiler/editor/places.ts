import { type IToken, tokenMatcher } from "chevrotain";
import { isCloser, isOpener, type Line, splitLines } from "../../grammar/lines.js";
import { keywords, Stray, tokenize, Word } from "../../grammar/tokens.js";

export type Block = "file" | "model" | "segment" | "fit";

/** A bracket that is open. */
export interface Bracket {
  mark: string;
  /** The name that is called or indexed. */
  head?: string;
  /** The first word inside. */
  first?: string;
  /** Which item is being written, from 0. */
  position: number;
  /** What stands before this item's colon. */
  key?: string;
  /** The keys of the earlier items; an empty one for an item without. */
  earlier: string[];
  outer?: Bracket;
}

/** Where a token stands. It is read from the tokens before it alone, so it holds in a half-typed statement. */
export interface Place {
  block: Block;
  keyword: string;
  /** The word after the keyword. */
  subject: string;
  /** The same with its dots, once the clause that follows has begun: `y.mean`. */
  target?: string;
  clause: "keyword" | "stage" | "name" | "type" | "distribution" | "value" | "per" | "from";
  bracket?: Bracket;
  previous?: IToken;
  /** The dotted name that the previous tokens spell, with any last dot. */
  path?: string;
}

const CLAUSES = new Map<string, Place["clause"]>([
  [":", "type"],
  ["~", "distribution"],
  ["=", "value"],
  ["per", "per"],
  ["from", "from"],
]);

export const isWord = (token: IToken | undefined): boolean => token !== undefined && tokenMatcher(token, Word);

function bracketAfter({ bracket, path, previous }: Place, token: IToken): Bracket | undefined {
  if (isOpener(token)) return { mark: token.image, head: path, position: 0, earlier: [], outer: bracket };
  if (!bracket || isCloser(token)) return bracket?.outer;
  if (token.image === ":") return { ...bracket, key: previous?.image.normalize() };
  if (isWord(token) && bracket.first === undefined) return { ...bracket, first: token.image.normalize() };
  if (token.image !== ",") return bracket;
  // Only a call's keys are needed, and a list may be very long.
  const earlier = bracket.mark === "(" ? [...bracket.earlier, bracket.key ?? ""] : [];
  return { ...bracket, position: bracket.position + 1, key: undefined, earlier };
}

function after(place: Place, token: IToken): Place {
  const text = token.image.normalize();
  if (place.clause === "keyword") return { ...place, keyword: text, clause: "name", previous: token };
  const next: Place = { ...place, bracket: bracketAfter(place, token), previous: token, path: undefined };
  const isSubject = place.clause === "name" && place.subject === "" && isWord(token);
  const clause = place.bracket || isSubject ? undefined : CLAUSES.get(text);
  if (isSubject) next.subject = text;
  if (clause && place.clause === "name") next.target = place.path;
  if (clause) next.clause = clause;
  else if (isWord(token)) next.path = place.path?.endsWith(".") ? place.path + text : text;
  else if (text === "." && place.path) next.path = `${place.path}.`;
  return next;
}

/** Each statement, with the place of each of its tokens. */
export function placed(lines: Line[]): { tokens: IToken[]; places: Place[] }[] {
  const blocks: Block[] = [];
  return lines.map(({ tokens, brace }) => {
    const block = blocks.at(-1) ?? "file";
    const first = tokens[0]?.image;
    const isStage = block === "fit" && !(keywords.has(first) && tokens.length > 1);
    let place: Place = { block, keyword: "", subject: "", clause: isStage ? "stage" : "keyword" };
    const places = tokens.map((token) => {
      const own = place;
      place = after(own, token);
      return own;
    });
    if (brace && tokens.length === 0) blocks.pop();
    else if (brace) blocks.push(first === "fit" || first === "segment" ? first : "model");
    return { tokens, places };
  });
}

/** The place of a word that would come next. Undefined within a comment or quotes, and straight after a number. */
export function placeAfter(text: string): Place | undefined {
  const { tokens } = tokenize(`${text}x`);
  const [before, last] = [tokens.at(-2), tokens.at(-1)];
  if (!last || last.tokenType === Stray || last.startOffset + last.image.length !== text.length + 1) return undefined;
  if (before && /^\.?\d/.test(before.image) && before.startOffset + before.image.length === last.startOffset)
    return undefined;
  return placed(splitLines(tokens)).at(-1)?.places.at(-1);
}

/** The innermost call around a place. */
export function callAround(bracket: Bracket | undefined): Bracket | undefined {
  let call = bracket;
  while (call && !(call.mark === "(" && call.head)) call = call.outer;
  return call;
}
