import { TrellisError } from "../../src/diagnostics/trellis-error.js";

export function wordsOf({ words, codes }) {
  return Array.from(codes, (code) => (code < 0 ? "" : words[code]));
}

/** The diagnostic that `action` throws, with its place's fields beside the others. */
export function faultOf(action) {
  try {
    action();
  } catch (thrown) {
    if (!(thrown instanceof TrellisError)) throw thrown;
    return { ...thrown.diagnostics[0], ...thrown.diagnostics[0].place };
  }
  throw new Error("expected a TrellisError");
}
