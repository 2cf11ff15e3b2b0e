import { axesOf } from "../../ir/lookup.js";
import { mismatchOf } from "../draws/draw.js";
import { suitsAsPrior } from "../priors.js";
import { PARAMETER_KINDS, VALUE_KINDS } from "../types.js";
import { Analysis } from "./analysis.js";
import {
  argumentIn,
  type Callable,
  callableAt,
  distributionsAt,
  docOf,
  functionCallables,
  inflatable,
  labelFormatsFor,
  layerCallables,
  stageCallables,
} from "./callables.js";
import { describeCallable, describeName, describeParameter, domainIn, typeOfName } from "./describe.js";
import { statements, types, words } from "./glossary.js";
import { mentionsOf } from "./mentions.js";
import { type Bracket, callAround, isWord, type Place } from "./places.js";
import type { Suggestion } from "./protocol.js";
import { spelled } from "./spelling.js";

const OPERAND_FOLLOWS = /^([-+*/^=~:,([{]|\.\.|per|from)$/;

function called(callable: Callable, kind: Suggestion["kind"]): Suggestion {
  const { code, markdown } = describeCallable(callable);
  return {
    label: callable.name,
    kind,
    detail: code,
    markdown,
    snippet: `${callable.name}(${callable.arguments.length > 0 ? "$1" : ""})`,
  };
}

const word = (label: string): Suggestion => ({ label, kind: "Keyword", markdown: words.get(label) });

function keywords({ block }: Place): Suggestion[] {
  const isAllowed = (keyword: string): boolean => {
    if (block === "file") return ["model", "import", "let"].includes(keyword);
    return block === "segment"
      ? !["model", "fit", "import"].includes(keyword)
      : !["model", "duration"].includes(keyword);
  };
  return [...statements]
    .filter(([keyword]) => isAllowed(keyword))
    .map(([label, { doc, snippet }]) => ({ label, kind: "Keyword", markdown: doc, snippet }));
}

/** Those of statements that do not parse too. */
function names(analysis: Analysis, isWanted: (name: string) => boolean = () => true): Suggestion[] {
  const declared = mentionsOf(analysis).filter(({ kind, isDefinition }) => kind === "name" && isDefinition);
  const { features } = analysis.lowering.context.names;
  const usable = new Set(declared.flatMap(({ name }) => (features.has(name) ? [] : name)));
  return [...usable].filter(isWanted).map((label) => {
    const description = describeName(analysis, label);
    return { label, kind: "Variable", detail: description?.code, markdown: description?.markdown };
  });
}

function parameters(analysis: Analysis, isWanted: (name: string) => boolean): Suggestion[] {
  return analysis.lowering.parameters
    .filter(({ name }) => isWanted(name))
    .map((parameter) => {
      const { code, markdown } = describeParameter(analysis, parameter);
      return { label: parameter.name, kind: "Field", detail: code, markdown };
    });
}

function values(analysis: Analysis, name: string | number | undefined): Suggestion[] {
  const type = typeof name === "string" ? typeOfName(analysis, name) : undefined;
  const domain = type?.kind === "discrete" ? domainIn(analysis, type.domain) : undefined;
  const listed = domain?.kind === "names" ? (domain.values ?? []) : [];
  return listed.map((value) => ({ label: spelled(value), kind: "EnumMember", detail: `a value of ${name}` }));
}

function discrete(analysis: Analysis): Suggestion[] {
  return names(analysis, (name) => (typeOfName(analysis, name)?.kind ?? "discrete") === "discrete");
}

function expressions(analysis: Analysis, { keyword, subject }: Place): Suggestion[] {
  return [
    ...names(analysis, (name) => name !== subject || keyword === "state" || keyword === "emit"),
    ...parameters(analysis, (name) => name.includes(".") && !name.startsWith(`${subject}.`)),
    ...functionCallables.map((callable) => called(callable, "Function")),
    word("pi"),
  ];
}

/** What the word after a statement's keyword may be. A declaration's is new, so nothing is offered for it. */
function subjects(analysis: Analysis, { keyword }: Place): Suggestion[] {
  const { graph, names: table } = analysis.lowering.context;
  if (["init", "fix", "prior"].includes(keyword)) return parameters(analysis, () => true);
  if (keyword === "start" || keyword === "guide")
    return names(
      analysis,
      (name) => table.declarations.get(name)?.kind === "state" && typeOfName(analysis, name)?.kind !== "discrete",
    );
  if (keyword !== "emit") return [];
  return names(analysis, (name) =>
    graph.streams.some((stream) => stream.name === name && stream.type.kind !== "audio"),
  );
}

function typeNames({ keyword }: Place): Suggestion[] {
  const byKeyword = new Map<string, readonly string[]>([
    ["param", PARAMETER_KINDS],
    ["data", [...VALUE_KINDS, "symbol", "audio"]],
    ["segment", ["symbol"]],
  ]);
  const named = (byKeyword.get(keyword) ?? ["real", "symbol"]).map(
    (label): Suggestion => ({ label, kind: "TypeParameter", markdown: types.get(label) }),
  );
  if (keyword === "param") return named;
  return [
    ...named,
    { label: "{a, b}", kind: "TypeParameter", markdown: "One of these values.", snippet: "{$1}" },
    { label: "1..3", kind: "TypeParameter", markdown: "A whole number in this range.", snippet: "1..$1" },
  ];
}

/** A variable whose statement is unfinished has no type yet, so the model is lowered again without its draw. */
function withSubjectTyped(analysis: Analysis, place: Place, before: string): Analysis {
  if (!["state", "latent", "segment"].includes(place.keyword) || typeOfName(analysis, place.subject)) return analysis;
  const { file, text } = analysis.document;
  const block = place.keyword === "segment" ? " {" : "";
  const cut = before.slice(0, before.lastIndexOf("~")) + block + text.slice(before.length).replace(/^[^\r\n]*/, "");
  return new Analysis({ file, text: cut }, analysis.readImport);
}

function suitable(analysis: Analysis, place: Place, before: string, offered: Callable[]): Suggestion[] {
  const { keyword, target } = place;
  const drawn = withSubjectTyped(analysis, place, before);
  const type = keyword === "prior" ? undefined : typeOfName(drawn, place.subject);
  const parameter = keyword === "prior" ? analysis.lowering.parameters.find(({ name }) => name === target) : undefined;
  const suits = ({ name, family }: Callable): boolean => {
    if (parameter && family) return suitsAsPrior(family, parameter);
    if (keyword === "segment") return !family || family.support === "category" || family.support === "binary";
    if (!type) return true;
    return family
      ? !mismatchOf(drawn.lowering.context.graph, family, type)
      : (name === "Markov") === (type.kind === "discrete");
  };
  return offered.filter(suits).map((callable) => called(callable, "Class"));
}

function inIndex(analysis: Analysis, place: Place, { head, position }: Bracket): Suggestion[] {
  const parameter = analysis.lowering.parameters.find(({ name }) => name === head);
  const type = head === undefined ? undefined : typeOfName(analysis, head);
  const axes = parameter ? axesOf(parameter) : type && type.kind !== "discrete" ? type.shape : [];
  const time = parameter || position > 0 || place.clause === "type" ? [] : [word("t")];
  return [...time, ...values(analysis, axes[position]), ...names(analysis)];
}

function inCall(analysis: Analysis, place: Place, call: Bracket, before: string): Suggestion[] {
  const callable = callableAt(place, call.head);
  const argument = argumentIn(callable, call);
  const isDirect = call === place.bracket;
  const isItemStart = isDirect && /^[(,]$/.test(place.previous?.image ?? "");
  if (argument?.name === "distribution" && isItemStart) return suitable(analysis, place, before, inflatable());
  if (call.head === "map" && !isDirect) return place.previous?.image === ":" ? [] : values(analysis, call.first);
  const given = call.earlier.map((key, i) => key || callable?.arguments[i]?.name);
  const keys = (isItemStart && !argument?.isPositional ? (callable?.arguments ?? []) : [])
    .filter(
      ({ name, rival, isPositional }) => !isPositional && !given.includes(name) && !(rival && given.includes(rival)),
    )
    .map((own): Suggestion => ({ label: own.name, kind: "Property", markdown: docOf(own), snippet: `${own.name}: ` }));
  if (isItemStart && callable && (!argument || place.clause === "stage" || call.head === "Markov")) return keys;
  const options = (argument?.words ?? []).map(
    (label): Suggestion => ({ label, kind: "EnumMember", markdown: argument?.doc }),
  );
  if (argument?.isClosed) return options;
  const own =
    call.head === "Markov" && argument?.words ? values(withSubjectTyped(analysis, place, before), place.subject) : [];
  if (argument?.name === "topology") return place.bracket?.mark === "[" ? own : options;
  return [...keys, ...options, ...own, ...(place.clause === "stage" ? names(analysis) : expressions(analysis, place))];
}

/** The clauses that may follow a finished operand. */
function clauses({ keyword, clause, bracket }: Place): Suggestion[] {
  if (bracket) return [];
  if ((clause === "distribution" && keyword !== "prior") || (clause === "value" && keyword === "feature"))
    return [word("per")];
  return (clause === "type" && keyword !== "param") || (clause === "value" && keyword === "let") ? [word("from")] : [];
}

/** `before` is the text up to the dotted name that is being typed, and `place` is that name's. */
export function suggestionsAt(analysis: Analysis, place: Place, before: string): Suggestion[] {
  const { clause, bracket, previous } = place;
  if (clause === "keyword") return keywords(place);
  if (clause === "stage" && !previous) return stageCallables.map((stage) => called(stage, "Function"));
  if (clause === "name" && !bracket) return place.subject === "" && isWord(previous) ? subjects(analysis, place) : [];
  if (!OPERAND_FOLLOWS.test(previous?.image ?? "")) return clauses(place);
  if (clause === "name" || (clause === "per" && !bracket)) return discrete(analysis);
  if (clause === "from")
    return bracket ? [] : labelFormatsFor(place.keyword).map((format) => called(format, "Function"));
  if (clause === "type" && bracket?.mark === "{") return [];
  if (clause === "type" && !bracket)
    return previous?.image === ":" ? typeNames(place) : names(analysis, (name) => name !== place.subject);
  if (clause === "distribution" && !bracket) return suitable(analysis, place, before, distributionsAt(place));
  if (bracket?.mark === "[" && bracket.head) return inIndex(analysis, place, bracket);
  const call = callAround(bracket);
  if (!call && place.keyword === "net") return layerCallables.map((layer) => called(layer, "Function"));
  return call ? inCall(analysis, place, call, before) : expressions(analysis, place);
}
