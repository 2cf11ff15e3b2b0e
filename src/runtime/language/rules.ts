import { fail } from "../../diagnostics/trellis-error.js";
import { type TextFile, wordLines } from "../search/word-lines.js";
import { depthOf, type Token } from "./trees.js";

export interface Rules {
  /** By the first word of `from`, longest first. */
  rewrites: Map<string, { from: Token[]; to: Token[] }[]>;
  /** For the tag of a content word, its name in a marker. */
  content: Map<string, string>;
  /** The tags of the function words that stand between the two sides of a node. */
  boundaries: Set<string>;
}

/** A marker's tag, which no file can give to a word. */
export const MARKER = "\n";

function tokenOf(text: string): Token {
  const [, word, tag] = /^(.+)\/(.*)$/.exec(text) ?? [text, text];
  return { word, tag: tag || undefined };
}

export function readRules(text: TextFile): Rules {
  const rules: Rules = { rewrites: new Map(), content: new Map(), boundaries: new Set([MARKER]) };
  for (const line of wordLines(text)) {
    const words = line.map((word) => word.text);
    const arrow = words.indexOf("->");
    if (arrow > 0 && arrow < words.length - 1 && arrow === words.lastIndexOf("->")) {
      const [from, to] = [words.slice(0, arrow).map(tokenOf), words.slice(arrow + 1).map(tokenOf)];
      const all = [...(rules.rewrites.get(from[0].word) ?? []), { from, to }];
      rules.rewrites.set(
        from[0].word,
        all.sort((a, b) => b.from.length - a.from.length),
      );
    } else if (arrow < 0 && words[0] === "content" && words.length > 2)
      for (const tag of words.slice(2)) rules.content.set(tag, words[1]);
    else if (arrow < 0 && words[0] === "boundary" && words.length > 1)
      for (const tag of words.slice(1)) rules.boundaries.add(tag);
    else {
      const help = "write `WORDS -> WORDS`, `content NAME TAGS` or `boundary TAGS`";
      fail("bad-rule", "this line is not a rule", { place: line[0].place, help });
    }
  }
  return rules;
}

/** The last new word takes the place in the tree of the highest old one, and the other new words depend on it. */
function rewritten(tokens: Token[], { rewrites }: Rules): Token[] {
  const [result, heirs, ancestors] = [[] as Token[], new Map<Token, Token>(), new Map<Token, Token>()];
  for (let at = 0; at < tokens.length; ) {
    const fits = ({ word, tag }: Token, i: number): boolean =>
      tokens[at + i]?.word === word && (tag === undefined || tokens[at + i].tag === tag);
    const { from, to } = rewrites.get(tokens[at].word)?.find((rule) => rule.from.every(fits)) ?? {};
    const old = tokens.slice(at, at + (from?.length ?? 1));
    const top = old.reduce((a, b) => (depthOf(b) < depthOf(a) ? b : a));
    const fresh = (to ?? old).map(({ word, tag }): Token => ({ word, tag: tag ?? top.tag, turn: top.turn }));
    const heir = fresh[fresh.length - 1];
    if (top.head !== undefined) for (const token of fresh.slice(0, -1)) Object.assign(token, { head: heir, turn: -1 });
    for (const token of old) heirs.set(token, heir);
    ancestors.set(heir, top);
    result.push(...fresh);
    at += old.length;
  }
  for (const [heir, { head }] of ancestors) heir.head = head && heirs.get(head);
  return result;
}

/** Merges, divides and normalises words, and then puts a marker wherever two content words meet. */
export function modified(tokens: Token[], rules: Rules): Token[] {
  return rewritten(tokens, rules).flatMap((token, i, all) => {
    const [before, own] = [all[i - 1], token].map((word) => rules.content.get(word?.tag ?? ""));
    return before && own ? [{ word: `<${before}-${own}>`, tag: MARKER }, token] : [token];
  });
}
