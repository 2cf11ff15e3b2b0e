import type { Diagnostic, Place } from "./diagnostic.js";

/** The text of each model file, by the name that spans give it. */
export type Sources = Record<string, string>;

const WIDEST_EXCERPT = 140;

/** Control characters from a user's file must not reach a terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => (character === "\t" ? " " : "\uFFFD"));
}

function location({ file, line, column }: Place): string {
  return [file, line, column].filter((part) => part !== undefined).join(":");
}

function excerpt(text: string, place: Place, label: string | undefined, gutter: string): string[] {
  const column = (place.column ?? 1) - 1;
  const cut = text.length > WIDEST_EXCERPT ? Math.max(0, column - WIDEST_EXCERPT / 2) : 0;
  const shown = text.slice(cut, cut + WIDEST_EXCERPT);
  const carets = "^".repeat(Math.max(1, Math.min(place.length ?? 1, shown.length - (column - cut))));
  const indent = " ".repeat(Math.min(column - cut, WIDEST_EXCERPT));
  return [`${gutter} |`, ` ${place.line} | ${shown}`, `${gutter} | ${indent}${carets} ${label ?? ""}`];
}

function render({ severity, code, message, place, label, help }: Diagnostic, sources: Sources): string {
  const gutter = " ".repeat(String(place?.line ?? "").length + 1);
  const lines = [`${severity}[${code}]: ${message}`];
  if (place) {
    lines.push(`${gutter}--> ${location(place)}`);
    const source = Object.hasOwn(sources, place.file) ? sources[place.file].replace(/^\uFEFF/, "") : undefined;
    const text = place.line === undefined ? undefined : source?.split(/\r\n|\r|\n/)[place.line - 1];
    if (text !== undefined) lines.push(...excerpt(text, place, label, gutter));
  }
  if (help) lines.push(`${gutter} = help: ${help}`);
  return lines.map((line) => printable(line).trimEnd()).join("\n");
}

export function renderDiagnostics(diagnostics: Diagnostic[], sources: Sources = {}): string {
  return diagnostics.map((diagnostic) => render(diagnostic, sources)).join("\n\n");
}
