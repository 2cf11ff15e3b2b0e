import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { counted } from "../diagnostics/wording.js";

export const MOST_CHARACTERS = 4_000_000;
const MOST_PIECES = 1_000_000;

/** Judged before the lexer runs, since it takes a few hundred bytes for each word, number and sign. */
export function sizeError(source: string, file: string): Diagnostic | undefined {
  if (source.length <= MOST_PIECES) return undefined;
  const tooLarge = (limit: string): Diagnostic =>
    error("too-large", `this is too long for a model file: it has more than ${limit}`, {
      place: { file },
      help: "if it is data, name it after the model; many parameter values belong in a fit file",
    });
  if (source.length > MOST_CHARACTERS) return tooLarge(counted(MOST_CHARACTERS, "character"));
  const piece = /\/\/.*|\d+\.\d+|\w+|\S/g;
  let count = 0;
  while (piece.test(source))
    if (++count > MOST_PIECES) return tooLarge(counted(MOST_PIECES, "word or sign", "words and signs"));
  return undefined;
}
