import { fail } from "../diagnostics/trellis-error.js";
import { counted, listed, quoted } from "../diagnostics/wording.js";
import type { Call, DataStatement, LetStatement, Term, VariableStatement } from "../grammar/syntax.js";
import type { ColumnName, Label, ValueType, Variable } from "../ir/graph.js";
import { baseOf, domainOf, variableNamed, widthOf } from "../ir/lookup.js";
import type { Context } from "./context.js";
import { didYouMean, notSupported } from "./faults.js";
import { positionalArguments } from "./terms/calls.js";
import { lowerWhole } from "./terms/lower.js";
import type { Value } from "./terms/value.js";

export const LABEL_FORMATS = ["bio", "file", "transcript"] as const;

function formatOf(term: Term): Label["format"] {
  return LABEL_FORMATS.find((format) => term.kind === "call" && term.callee.text === format);
}

function columnOf(context: Context, term: Term): ColumnName {
  if (term.kind === "string") return term.text;
  const format = formatOf(term);
  if (format) {
    fail("bad-label", `${quoted(format)} reads only the labels of a segment`, {
      place: term.span,
      help: 'write `from "col"` to read a value from each cell',
    });
  }
  if (term.kind === "name" && context.names.declarations.get(term.text)?.kind !== "let") {
    fail("bad-column", "a column's name goes in double quotes", {
      place: term.span,
      help: `write \`"${term.text}"\``,
      replacement: `"${term.text}"`,
    });
  }
  return lowerWhole(context, term, "a column's position", 1);
}

/** One column may hold a whole array. */
export function dataColumns(context: Context, { name, from }: DataStatement, type: ValueType): ColumnName[] | null {
  if (from.length === 0) return type.kind === "audio" ? [name.text] : null;
  if (type.kind === "audio" && from.length > 1) {
    fail("bad-column", "audio comes from one column, which names its files", { place: from[1].span });
  }
  const width = widthOf(context.graph, type);
  if (from.length === 1 || from.length === width) return context.reporter.each(from, (term) => columnOf(context, term));
  const message = `${quoted(name.text)} has ${counted(width, "component")}, but reads ${counted(from.length, "column")}`;
  return fail("bad-column", message, { place: from[0].span, help: "name one column for each component" });
}

/** A state's labels in a file or a transcript are its runs, which a blank may separate. */
function runSource(context: Context, call: Call, format: Label["format"]): Pick<Label, "column" | "format" | "blank"> {
  const blank = call.arguments.find(({ name }) => name?.text === "blank");
  const [column] = positionalArguments({ ...call, arguments: call.arguments.filter((own) => own !== blank) }, [
    '"col"',
  ]);
  const source = { column: columnOf(context, column), format };
  if (!blank) return source;
  if (blank.value.kind === "string" && /^\S+$/.test(blank.value.text)) return { ...source, blank: blank.value.text };
  return fail("bad-label", "`blank` names a value, in double quotes", {
    place: blank.value.span,
    help: 'write `blank: "_"`',
  });
}

function labelSource(
  context: Context,
  term: Term,
  { name, scope, within }: Variable,
): Pick<Label, "column" | "format" | "blank"> {
  const declaration = context.names.declarations.get(name);
  const written = declaration?.kind === "segment" ? declaration.draw?.distribution.arguments : undefined;
  if (scope === "segment" && within && !written?.some((argument) => argument.name?.text === "search"))
    notSupported(
      "the parts of a `Split` in fixed proportions take no labels",
      term.span,
      "with `Split(search: exact)`, they may lie anywhere",
    );
  if (scope === "segment" && within && formatOf(term) === "transcript")
    notSupported(
      "the parts of a `Split` take no transcript",
      term.span,
      "they always come in order; remove it, or give labels with times",
    );
  const isChain = scope === "frame" && ![...context.names.declarations.values()].some(({ kind }) => kind === "segment");
  if (isChain && term.kind === "call" && formatOf(term) && formatOf(term) !== "bio")
    return runSource(context, term, formatOf(term));
  if (scope !== "segment" || term.kind !== "call") return { column: columnOf(context, term) };
  const blank = term.arguments.find(({ name }) => name?.text === "blank");
  if (blank) {
    fail("bad-label", "a segment has no `blank`", {
      place: blank.value.span,
      help: "label a `state` instead, or remove it",
    });
  }
  const format = formatOf(term);
  if (!format) {
    const { text, span: place } = term.callee;
    fail("bad-label", `there is no label format ${quoted(text)}`, {
      place,
      ...didYouMean(text, LABEL_FORMATS, `choose from ${listed([...LABEL_FORMATS])}`),
    });
  }
  return { column: columnOf(context, positionalArguments(term, ['"col"'])[0]), format };
}

export function addLabel(
  context: Context,
  { name, from }: VariableStatement<string> | LetStatement,
  value: Value,
): void {
  if (from.length === 0) return;
  const place = from[0].span;
  if (value.kind !== "discrete" || baseOf(value.selector).op !== "variable" || baseOf(value.selector).lag !== 0) {
    fail("bad-label", `${quoted(name.text)} cannot take labels`, {
      place,
      help: "`from` labels a discrete hidden variable at the present frame, or a `map` of one",
    });
  }
  if (from.length > 1) fail("bad-label", "labels come from one column", { place: from[1].span });
  const source = labelSource(context, from[0], variableNamed(context.graph, baseOf(value.selector).name));
  const { values } = domainOf(context.graph, value.selector);
  if (source.blank !== undefined && values && !values.includes(source.blank)) {
    fail("bad-label", `the blank ${quoted(source.blank)} is not a value of ${quoted(name.text)}`, {
      place,
      help: "add it to the type",
    });
  }
  context.graph.labels.push({ name: name.text, of: value.selector, ...source, span: name.span });
}
