import type { DiagnosticDetails, Span } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { listed, nearest, quoted } from "../diagnostics/wording.js";
import type { Name } from "../grammar/syntax.js";

/** For a limit of the language or the engines. `help` says what to write instead. */
export function notSupported(limit: string, place: Span, help: string): never {
  return fail("not-supported", limit, { place, help });
}

type Cure = Pick<DiagnosticDetails, "help" | "replacement">;

/** Offers the candidate that is nearest to a name, or else gives the `otherwise` help. */
export function didYouMean(name: string, candidates: Iterable<string>, otherwise?: string): Cure {
  const near = nearest(name, candidates);
  return near === undefined ? { help: otherwise } : { help: `did you mean ${quoted(near)}?`, replacement: near };
}

export function notInLibrary(
  kind: "distribution" | "function" | "layer" | "stage",
  { text, span }: Name,
  known: string[],
): never {
  const choices = `choose from ${listed(known, "and", 30)}`;
  return fail(`unknown-${kind}`, `there is no ${kind} ${quoted(text)}`, {
    place: span,
    ...didYouMean(text, known, choices),
  });
}

export function repeated(message: string, place: Span, first: Span, cure = "remove one of them"): never {
  const where = first.file === place.file ? `on line ${first.line}` : `at ${first.file}:${first.line}`;
  return fail("duplicate", message, { place, help: `the first is ${where}; ${cure}` });
}
