import { fail } from "../diagnostics/trellis-error.js";
import { counted, quoted } from "../diagnostics/wording.js";
import type { DataStatement, LetStatement, Term, VariableStatement } from "../grammar/syntax.js";
import type { ColumnName } from "../ir/graph.js";
import { baseOf } from "../ir/lookup.js";
import type { Context } from "./context.js";
import { notSupported } from "./faults.js";
import { lowerWhole } from "./terms/lower.js";
import type { Value } from "./terms/value.js";

const LABEL_READERS = ["bio", "file", "transcript"];

function columnOf(context: Context, term: Term): ColumnName {
  if (term.kind === "string") return term.text;
  if (term.kind === "call" && LABEL_READERS.includes(term.callee.text)) {
    notSupported(`reading labels with ${quoted(term.callee.text)}`, term.span);
  }
  if (term.kind === "name" && context.names.declarations.get(term.text)?.kind !== "let") {
    fail("bad-column", "a column's name goes in double quotes", { place: term.span, help: `write \`"${term.text}"\`` });
  }
  return lowerWhole(context, term, "a column's position", 1);
}

/** One column may hold a whole array. */
export function dataColumns(context: Context, { name, from }: DataStatement, width: number): ColumnName[] | null {
  if (from.length === 0) return null;
  if (from.length === 1 || from.length === width) return context.reporter.each(from, (term) => columnOf(context, term));
  const message = `${quoted(name.text)} has ${counted(width, "component")}, but reads ${counted(from.length, "column")}`;
  return fail("bad-column", message, { place: from[0].span, help: "name one column for each component" });
}

export function addLabel(context: Context, { name, from }: VariableStatement | LetStatement, value: Value): void {
  if (from.length === 0) return;
  const place = from[0].span;
  if (value.kind !== "discrete" || baseOf(value.selector).op !== "variable" || baseOf(value.selector).lag !== 0) {
    fail("bad-label", `${quoted(name.text)} cannot take labels`, {
      place,
      help: "`from` labels a discrete hidden variable at the present frame, or a `map` of one",
    });
  }
  if (from.length > 1) fail("bad-label", "labels come from one column", { place: from[1].span });
  context.graph.labels.push({
    name: name.text,
    of: value.selector,
    column: columnOf(context, from[0]),
    span: name.span,
  });
}
