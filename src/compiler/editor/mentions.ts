import type { IToken } from "chevrotain";
import { unquoted } from "../../grammar/term-parser.js";
import { Text } from "../../grammar/tokens.js";
import type { Analysis } from "./analysis.js";
import { type Argument, argumentIn, type Callable, callableAt } from "./callables.js";
import { statements, types, words } from "./glossary.js";
import { callAround, isWord, type Place, placed } from "./places.js";
import type { Position, Range } from "./protocol.js";
import { rangeOf, tokenRange, touches } from "./ranges.js";

export type Meaning =
  | { kind: "name" | "model" | "parameter"; name: string }
  | { kind: "value"; name: string; domain: string }
  | { kind: "import"; name: string }
  | { kind: "callable"; name: string; callable: Callable }
  | { kind: "argument"; name: string; callable: Callable; argument: Argument }
  | { kind: "word"; name: string; doc: string };

/** A token that means something. In `y.mean`, `y` mentions the variable, and `mean` the parameter. */
export type Mention = Meaning & { range: Range; isDefinition?: boolean };

type Read = (Meaning & { isDefinition?: boolean }) | undefined;

const DECLARING = new Set(["data", "let", "state", "latent", "segment", "param", "net", "feature"]);

/** A value in a type's braces, or on the right of the table of a `let`'s own map. */
function definesValue({ clause, bracket, keyword, previous }: Place): boolean {
  if (bracket?.mark !== "{") return false;
  if (clause === "type") return !bracket.outer;
  return keyword === "let" && previous?.image === ":" && bracket.outer?.head === "map" && !bracket.outer.outer;
}

function callMeaning(name: string, place: Place, next: string | undefined): Read {
  const call = callAround(place.bracket);
  const callable = call && callableAt(place, call.head);
  const isKey = next === ":" && call !== undefined && call === place.bracket;
  const argument = call && argumentIn(callable, isKey ? { ...call, key: name } : call);
  const isOption = argument?.words?.includes(name) && next !== ":";
  if (callable && argument && (isKey || isOption)) return { kind: "argument", name, callable, argument };
  const called = next === "(" ? callableAt(place, name) : undefined;
  return called && { kind: "callable", name, callable: called };
}

function wordMeaning(name: string, place: Place, next: string | undefined): Read {
  const { clause, keyword, bracket, previous, path } = place;
  const explained = (doc: string | undefined): Read => (doc === undefined ? undefined : { kind: "word", name, doc });
  if (clause === "keyword") return explained(statements.get(name)?.doc);
  if (path?.endsWith(".")) return { kind: "parameter", name: path + name };
  if (clause === "name" && place.subject === "")
    return {
      kind: keyword === "model" ? "model" : "name",
      name,
      isDefinition: keyword === "model" || DECLARING.has(keyword),
    };
  const isType = clause === "type" && !bracket && previous?.image === ":" && !/^(\.\.|[-+*/^])$/.test(next ?? "");
  if (isType) return explained(types.get(name));
  const inCall = callMeaning(name, place, next);
  if (inCall || next === "(" || (next === ":" && bracket?.mark === "(")) return inCall;
  // The results of a map without a name belong to no variable.
  if (previous?.image === ":" && bracket?.mark === "{" && bracket.outer?.head === "map") return undefined;
  return { kind: "name", name };
}

function mentionsIn(analysis: Analysis, file: string): Mention[] {
  const { valueUses, names } = analysis.lowering.context;
  const uses = new Map<number, typeof valueUses>();
  for (const use of valueUses)
    if (use.span.file === file) uses.set(use.span.line, [...(uses.get(use.span.line) ?? []), use]);
  const read = (token: IToken, range: Range, place: Place, next: string | undefined): Read => {
    const isText = token.tokenType === Text;
    if (!isText && !isWord(token)) return undefined;
    const name = (isText ? unquoted(token.image) : token.image).normalize();
    if (isText && place.keyword === "import")
      return { kind: "import", name: analysis.importedFile(unquoted(token.image), file) ?? "" };
    if (definesValue(place)) return { kind: "value", name, domain: place.subject, isDefinition: true };
    const use = uses
      .get(range.start.line)
      ?.find(({ value, span }) => value === name && touches(rangeOf(span), range.start));
    if (use) return { kind: "value", name, domain: use.domain.name };
    const isNetCall = next === "(" && names.declarations.get(name)?.kind === "net" && place.keyword !== "net";
    if (isNetCall && !isText && place.clause !== "stage") return { kind: "name", name };
    const meaning = isText ? undefined : wordMeaning(name, place, next);
    const doc = meaning?.kind === "name" && !names.declarations.has(name) ? words.get(name) : undefined;
    return doc ? { kind: "word", name, doc } : meaning;
  };
  return placed(analysis.parsed(file).lines).flatMap(({ tokens, places }) =>
    tokens.flatMap((token, i) => {
      const range = tokenRange(file, token);
      const meaning = read(token, range, places[i], tokens[i + 1]?.image);
      return meaning ? [{ ...meaning, range }] : [];
    }),
  );
}

const known = new WeakMap<Analysis, Mention[]>();

/** Those of the document, and then of its imports. */
export function mentionsOf(analysis: Analysis): Mention[] {
  const mentions =
    known.get(analysis) ?? Object.keys(analysis.lowering.sources).flatMap((file) => mentionsIn(analysis, file));
  known.set(analysis, mentions);
  return mentions;
}

export function mentionAt(
  analysis: Analysis,
  at: Position,
  file: string = analysis.document.file,
): Mention | undefined {
  return mentionsOf(analysis).findLast(({ range }) => range.file === file && touches(range, at));
}

/** All mentions of the same thing, for one that the model itself defines. */
export function mentionsLike(analysis: Analysis, mention: Mention): Mention[] {
  if (!["name", "model", "parameter", "value"].includes(mention.kind)) return [];
  const domainOf = (of: Mention): string => (of.kind === "value" ? of.domain : "");
  return mentionsOf(analysis).filter(
    (other) => other.kind === mention.kind && other.name === mention.name && domainOf(other) === domainOf(mention),
  );
}

/** A left-out argument is defined by the distribution that leaves it out. */
function learnerOf(analysis: Analysis, name: string): Range | undefined {
  const { parameters, context } = analysis.lowering;
  const parameter = parameters.find((each) => each.name === name);
  const { emits, starts, declarations, blocks } = context.names;
  const owner = name.slice(0, name.lastIndexOf("."));
  const start = owner.endsWith(".start") ? starts.get(owner.split(".")[0]) : undefined;
  const statement =
    start ?? blocks.durations.get(owner) ?? blocks.durations.get(name) ?? emits.get(owner) ?? declarations.get(owner);
  const callee = statement && "draw" in statement ? statement.draw?.distribution.callee : undefined;
  const span = callee?.span ?? parameter?.span;
  return span && rangeOf(span);
}

export function definitionOf(analysis: Analysis, mention: Mention): Range | undefined {
  if (mention.kind === "parameter") return learnerOf(analysis, mention.name);
  if (mention.kind === "import") return mention.name ? rangeOf({ file: mention.name, length: 0 }) : undefined;
  return mentionsLike(analysis, mention).find(({ isDefinition }) => isDefinition)?.range;
}
