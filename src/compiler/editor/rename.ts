import { quoted } from "../../diagnostics/wording.js";
import { inQuotes } from "../../grammar/print.js";
import type { DataStatement } from "../../grammar/syntax.js";
import type { ImportReader } from "../load.js";
import { Analysis } from "./analysis.js";
import { domainIn } from "./describe.js";
import { definitionOf, type Mention, mentionAt, mentionsLike, mentionsOf } from "./mentions.js";
import type { Edit, Position, Refusal } from "./protocol.js";
import { applyEdits, rangeOf, tokenRange, touches } from "./ranges.js";
import { isPlainWord, spelled } from "./spelling.js";

const refuse = (refusal: string): Refusal => ({ refusal });

export function renameTarget(analysis: Analysis, at: Position): Mention | Refusal {
  const mention = mentionAt(analysis, at);
  if (mention?.kind === "parameter")
    return refuse("This parameter is named after its variable and argument. Rename the variable.");
  if (!mention || mention.kind === "import" || !definitionOf(analysis, mention))
    return refuse("Only a name or a value that the model declares can be renamed.");
  if (mention.kind !== "value") return mention;
  const { context, graph } = analysis.lowering;
  const declaration = context.names.declarations.get(mention.domain);
  if (declaration?.kind === "data" || (declaration && "from" in declaration && declaration.from.length > 0))
    return refuse(`The values of ${quoted(mention.domain)} are read from the data, which would no longer match.`);
  // Only lowering tells a value from a name, and an error stops it short.
  return graph ? mention : refuse("Mend the model's errors before renaming a value.");
}

/** Data without `from` is found by its name, so the old name has to be written out. */
function keepColumn(analysis: Analysis, { name, from }: DataStatement): Edit[] {
  if (from.length > 0) return [];
  const { file } = name.span;
  const line = analysis
    .parsed(file)
    .lines.find(({ tokens }) => tokens.length > 1 && touches(tokenRange(file, tokens[1]), rangeOf(name.span).start));
  if (!line) return [];
  const { end } = tokenRange(file, line.tokens[line.tokens.length - 1]);
  return [{ range: { file, start: end, end }, text: ` from ${inQuotes(name.text)}` }];
}

function objection(analysis: Analysis, mention: Mention, name: string): string | undefined {
  if (mention.kind === "value") {
    if (name === "" || /[\r\n]/.test(name)) return "A value needs some text, on one line.";
    const isTaken = domainIn(analysis, mention.domain)?.values?.includes(name);
    return isTaken ? `${quoted(mention.domain)} already has the value ${quoted(name)}.` : undefined;
  }
  if (!isPlainWord(name))
    return `${quoted(name)} cannot be a name. Use letters, digits and \`_\`, and none of \`t\`, \`from\` and \`per\`.`;
  const isTaken = mentionsOf(analysis).some(
    (other) => other.name === name && (name === "pi" || (other.kind === "name" && other.isDefinition)),
  );
  return mention.kind === "name" && isTaken ? `${quoted(name)} is already in use.` : undefined;
}

/** Compiles the result, since a new name can capture an option word or a value, and a value can be shared. */
function harmOf(analysis: Analysis, edits: Edit[], name: string, mention: Mention): string | undefined {
  const edited = (file: string, text: string): string =>
    applyEdits(
      text,
      edits.filter(({ range }) => range.file === file),
    );
  const readImport: ImportReader = (path, from) => {
    const found = analysis.readImport(path, from);
    return found && { file: found.file, source: edited(found.file, found.source) };
  };
  const { file, text } = analysis.document;
  const result = new Analysis({ file, text: edited(file, text) }, readImport);
  const errorsOf = ({ lowering }: Analysis): string[] =>
    lowering.diagnostics.filter(({ severity }) => severity === "error").map(({ message }) => message);
  const [before, after] = [errorsOf(analysis), errorsOf(result)];
  if (after.length > before.length)
    return `That would break the model: ${after.find((message) => !before.includes(message)) ?? after[0]}.`;
  const isSame = mentionsLike(result, { ...mention, name }).length === mentionsLike(analysis, mention).length;
  return isSame || /^-?\d+$/.test(name) ? undefined : `${quoted(name)} already means something else in this model.`;
}

export function rename(analysis: Analysis, at: Position, wanted: string): { edits: Edit[] } | Refusal {
  const mention = renameTarget(analysis, at);
  if ("refusal" in mention) return mention;
  const name = wanted.trim().normalize();
  if (name === mention.name) return { edits: [] };
  const objected = objection(analysis, mention, name);
  if (objected) return refuse(objected);
  const text = mention.kind === "value" ? spelled(name) : name;
  const edits = mentionsLike(analysis, mention).map(({ range }) => ({ range, text }));
  if (mention.kind === "name") {
    const { declarations, features } = analysis.lowering.context.names;
    const declaration = declarations.get(mention.name) ?? features.get(mention.name);
    if (!declaration) return refuse(`Mend the statement that declares ${quoted(mention.name)} first.`);
    if (declaration.kind === "data") edits.push(...keepColumn(analysis, declaration));
  }
  const harm = harmOf(analysis, edits, name, mention);
  return harm ? refuse(harm) : { edits };
}
