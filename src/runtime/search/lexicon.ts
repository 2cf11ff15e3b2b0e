import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { type TextFile, type Word, wordLines } from "./word-lines.js";

/** Each word's distinct pronunciations. */
export type Lexicon = Map<string, Word[][]>;

/** A word and its labels on each line. As in CMUdict, `read(2)` is another pronunciation of `read`. */
export function readLexicon(text: TextFile): Lexicon {
  const lexicon: Lexicon = new Map();
  const seen = new Set<string>();
  for (const [head, ...labels] of wordLines(text)) {
    const word = head.text.replace(/(?<=.)\(\d+\)$/, "");
    if (labels.length === 0) {
      fail("bad-lexicon", `${quoted(word)} has no pronunciation`, {
        place: head.place,
        help: "write the word and then its labels, with spaces between them",
      });
    }
    if (/^(\[.*\]|\d*\.\d+)$/.test(labels[0].text)) {
      fail("bad-lexicon", "a lexicon has no output symbols or probabilities", {
        place: labels[0].place,
        help: "write the word and its labels alone",
      });
    }
    const key = [word, ...labels.map((label) => label.text)].join(" ");
    if (!seen.has(key) && !lexicon.get(word)?.push(labels)) lexicon.set(word, [labels]);
    seen.add(key);
  }
  if (lexicon.size === 0) fail("bad-lexicon", "the lexicon has no words", { place: { file: text.file } });
  return lexicon;
}

/** In the form that binding takes. */
export function spellingsOf(lexicon: Lexicon): Map<string, string[][]> {
  return new Map(
    Array.from(lexicon, ([word, spellings]) => [word, spellings.map((labels) => labels.map(({ text }) => text))]),
  );
}
