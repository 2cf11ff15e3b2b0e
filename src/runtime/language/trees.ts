import type { Place } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import { linesOf, type TextFile } from "../search/word-lines.js";
import { wordOf } from "./backoff.js";

export interface Token {
  word: string;
  /** Its part of speech. */
  tag?: string;
  /** In a parsed sentence, the word that it depends on; null for the root. */
  head?: Token | null;
  /** Where brackets tell: a head takes its dependents in rising order of this. */
  turn?: number;
}

export function depthOf({ head }: Token): number {
  let depth = 0;
  for (let above = head; above; above = above.head) depth++;
  return depth;
}

function refuse(message: string, place: Place, help?: string): never {
  return fail("bad-tree", message, { place, help });
}

interface Bracket {
  place: Place;
  label?: string;
  word?: Token;
  children: { top: Token; isHead: boolean }[];
  /** It held an empty element. */
  hadTrace?: boolean;
}

const HEAD_MARK = /(?<=.)(\*|-HD?)$/;

/** The head word of a phrase, on which the others now depend; none if it holds only empty elements. */
function closed({ place, label, word, children, hadTrace }: Bracket, turn: number): Token | undefined {
  if (word) return word;
  if (children.length === 0) return hadTrace ? undefined : refuse("these brackets hold no word", place);
  const heads = children.length === 1 ? children : children.filter(({ isHead }) => isHead);
  if (heads.length !== 1) {
    const help = "end the label of one child with `*`, as in `(NP (DT a) (NN* room))`";
    refuse(`${label ? quoted(label) : "this phrase"} has ${counted(heads.length, "head")}`, place, help);
  }
  for (const { top } of children) if (top !== heads[0].top) Object.assign(top, { head: heads[0].top, turn });
  return heads[0].top;
}

/** `(S (NP (PRP I)) (VP* (VB* reserve) (NP (DT a) (NN* room))))`, over any number of lines. */
export function readBrackets(text: TextFile): Token[][] {
  const [sentences, open]: [Token[][], Bracket[]] = [[], []];
  let turn = 0;
  for (const [row, line] of linesOf(text).entries()) {
    for (const { 0: piece, index } of line.matchAll(/[()]|[^\s()]+/g)) {
      const place = { file: text.file, line: row + 1, column: index + 1, length: piece.length };
      const inner = open.at(-1);
      if (piece === "(") {
        if (!inner) sentences.push([]);
        if (inner?.word) refuse("a phrase cannot follow a bare word", place, "give each word brackets and a tag");
        open.push({ place, children: [] });
      } else if (!inner) refuse(`${quoted(piece)} is outside any tree`, place);
      else if (piece === ")") {
        open.pop();
        const [top, outer] = [closed(inner, turn++), open.at(-1)];
        if (top) outer?.children.push({ top, isHead: HEAD_MARK.test(inner.label ?? "") });
        else if (outer) outer.hadTrace = true;
      } else if (inner.word || inner.children.length > 0)
        refuse(`${quoted(piece)} has no tag`, place, "give each word brackets and a tag, as in `(NN room)`");
      else if (inner.label === undefined) inner.label = piece;
      else if (inner.label === "-NONE-") inner.hadTrace = true;
      else {
        inner.word = { word: wordOf(piece), tag: inner.label.replace(HEAD_MARK, ""), head: null };
        sentences[sentences.length - 1].push(inner.word);
      }
    }
  }
  if (open.length > 0) refuse("this bracket is never closed", open[0].place);
  return sentences.filter(({ length }) => length > 0);
}

const [ID, FORM, UPOS, HEAD, COLUMNS] = [0, 1, 3, 6, 10];

function dependencyTree(rows: { cells: string[]; place: Place }[]): Token[] {
  const tokens = rows.map(({ cells }): Token => ({ word: wordOf(cells[FORM]), tag: cells[UPOS] }));
  if (rows.every(({ cells }) => cells[HEAD] === "_")) return tokens;
  rows.forEach(({ cells, place }, i) => {
    if (!/^\d+$/.test(cells[HEAD]) || Number(cells[HEAD]) > rows.length)
      refuse(`the head ${quoted(cells[HEAD])} is not a number from 0 to ${rows.length}`, place);
    const head = tokens[Number(cells[HEAD]) - 1] ?? null;
    if (!head && tokens.some((token) => token.head === null)) refuse("this is the sentence's second root", place);
    for (let above: Token["head"] = head; above; above = above.head)
      if (above === tokens[i]) refuse(`the heads of ${quoted(above.word)} lead back to it`, place);
    tokens[i].head = head;
  });
  return tokens;
}

export function readDependencies(text: TextFile): Token[][] {
  const sentences: { cells: string[]; place: Place }[][] = [[]];
  for (const [row, whole] of linesOf(text).entries()) {
    const [line, rows] = [whole.trim(), sentences[sentences.length - 1]];
    if (line === "") sentences.push([]);
    if (line === "" || line.startsWith("#")) continue;
    const [cells, place] = [line.split("\t").map((cell) => cell.trim()), { file: text.file, line: row + 1 }];
    if (cells.length !== COLUMNS)
      refuse(`this line has ${counted(cells.length, "column")}, not ${COLUMNS}`, place, "separate them by tabs");
    // Ranges repeat the words that follow, and empty nodes are not in the text.
    if (/^\d+[-.]\d+$/.test(cells[ID])) continue;
    if (cells[ID] !== String(rows.length + 1))
      refuse(`expected word ${rows.length + 1}, and found ${quoted(cells[ID])}`, place, "a blank line ends a sentence");
    if (cells[FORM] === "") refuse("this word is empty", place);
    rows.push({ cells, place });
  }
  return sentences.filter(({ length }) => length > 0).map(dependencyTree);
}
