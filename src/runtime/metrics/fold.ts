import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { type TextFile, wordLines } from "../search/word-lines.js";

/** What a label is folded to if it is to be left out. */
export const DROPPED = "";

/** A label and what it is scored as, on each line. A label alone is dropped. */
export function readFold(text: TextFile): Record<string, string> {
  const fold = new Map<string, string>();
  for (const [label, target, extra] of wordLines(text)) {
    const help = "write a label and what it is scored as, with a space between them, or a label alone to drop it";
    if (extra) fail("bad-fold", "this line has more than two labels", { place: extra.place, help });
    const folded = target?.text ?? DROPPED;
    if ((fold.get(label.text) ?? folded) !== folded)
      fail("bad-fold", `${quoted(label.text)} is folded in two ways`, { place: label.place, help: "keep one line" });
    fold.set(label.text, folded);
  }
  if (fold.size === 0) fail("bad-fold", "the map has no labels", { place: { file: text.file } });
  return Object.fromEntries(fold);
}
