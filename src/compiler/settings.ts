import { fail } from "../diagnostics/trellis-error.js";
import { listed } from "../diagnostics/wording.js";
import type { Term } from "../grammar/syntax.js";
import { didYouMean } from "./faults.js";

/** An option word, whatever else has that name. `what` starts the sentence "... must be". */
export function lowerWord(term: Term, what: string, words: readonly string[]): string {
  const word = term.kind === "name" || term.kind === "string" ? term.text : undefined;
  if (word !== undefined && words.includes(word)) return word;
  return fail("bad-argument", `${what} must be ${listed([...words], "or")}`, {
    place: term.span,
    help: word === undefined ? undefined : didYouMean(word, words),
  });
}

export function lowerFlag(term: Term, what: string): boolean {
  return lowerWord(term, what, ["true", "false"]) === "true";
}
