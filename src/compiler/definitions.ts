import type { Span } from "../diagnostics/diagnostic.js";
import { fail } from "../diagnostics/trellis-error.js";
import { listed, nearest, quoted } from "../diagnostics/wording.js";
import type {
  DataStatement,
  LetStatement,
  Name,
  ParamStatement,
  SegmentStatement,
  VariableStatement,
} from "../grammar/syntax.js";
import type { Graph, Parameter } from "../ir/graph.js";
import { axesOf } from "../ir/lookup.js";
import { transforms } from "../stdlib/transforms/index.js";
import { addLabel, dataColumns } from "./columns.js";
import type { Context } from "./context.js";
import { factorsAbout } from "./draws/factors.js";
import { didYouMean } from "./faults.js";
import type { Declaration } from "./names.js";
import { lowerNetCall } from "./nets/application.js";
import { defineGuided } from "./nets/guide.js";
import { abandon } from "./reporter.js";
import { durationName } from "./segments/blocks.js";
import { lowerTie, TIE } from "./segments/contexts.js";
import { computedStream, isOverData, refuseAudio } from "./streams.js";
import { lowerDiscrete, lowerTerm } from "./terms/lower.js";
import { lowerMap } from "./terms/maps.js";
import { lowerTransform } from "./terms/transforms.js";
import { constant, constantOf, extentAbove, type Numeric, numeric, referenceTo, type Value } from "./terms/value.js";
import { parameterTypeOf, valueTypeOf } from "./types.js";

const SCOPES = { state: "frame", latent: "sequence", segment: "segment" } as const;

function defineData(context: Context, statement: DataStatement): Value {
  const { text: name, span } = statement.name;
  const type = valueTypeOf(context, statement);
  const columns = context.reporter.attempt(() => dataColumns(context, statement, type)) ?? null;
  context.graph.streams.push({ name, type, source: { columns }, span });
  return referenceTo("stream", name, type);
}

function defineVariable(context: Context, statement: VariableStatement | SegmentStatement): Value {
  const { graph, names } = context;
  const { text: name, span } = statement.name;
  const type = valueTypeOf(context, statement);
  const guide = statement.kind === "state" && names.guides.get(name);
  if (guide) return defineGuided(context, guide, type);
  const owner = names.blocks.ownerOf(statement);
  const block = owner && { within: owner.name.text };
  graph.variables.push({ name, scope: SCOPES[statement.kind], ...block, type, span });
  if (statement.kind === "segment")
    graph.segments.splice(owner ? graph.segments.length : 0, 0, { name, ...block, span });
  return referenceTo("variable", name, type);
}

export function addParameter(graph: Graph, parameter: Parameter): Numeric {
  graph.parameters.push(parameter);
  return numeric({ op: "parameter", name: parameter.name }, axesOf(parameter));
}

function defineParameter(context: Context, { name, per, type }: ParamStatement): Value {
  const domains = context.reporter.each(per, (term) => lowerDiscrete(context, term, "a parameter's index").domain);
  const parameter = { name: name.text, per: domains, ...parameterTypeOf(context, type), span: name.span };
  return addParameter(context.graph, parameter);
}

function overridden(context: Context, { name }: LetStatement, value: Value): Value {
  const override = context.overrides.get(name.text);
  if (override === undefined) return value;
  const place = name.span;
  if (typeof constantOf(value) !== "number") {
    fail("not-constant", `${quoted(name.text)} cannot be set, because it is not a constant number`, { place });
  }
  if (!Number.isFinite(override)) fail("not-finite", `${quoted(name.text)} must be set to a finite number`, { place });
  return constant(override);
}

function lowerDefinition(context: Context, { name, value: term }: LetStatement): Value {
  if (term.kind !== "call") return lowerTerm(context, term);
  if (term.callee.text === "map") return context.nested(name.span, () => lowerMap(context, term, name.text));
  if (term.callee.text === TIE) return context.nested(name.span, () => lowerTie(context, term, name.text));
  const transform = transforms.get(term.callee.text);
  if (transform) return context.nested(name.span, () => lowerTransform(context, term, transform, name));
  const net = context.names.declarations.get(term.callee.text);
  if (net?.kind === "net") return context.nested(name.span, () => lowerNetCall(context, term, net, name));
  return lowerTerm(context, term);
}

function defineLet(context: Context, statement: LetStatement): Value {
  const { graph } = context;
  const { text: name, span } = statement.name;
  const value = overridden(context, statement, lowerDefinition(context, statement));
  const isStream = graph.streams.some((stream) => stream.name === name);
  if (value.kind === "discrete" || isStream || !isOverData(value)) return value;
  graph.streams.push(computedStream(graph, name, value, span));
  return numeric({ op: "stream", name, lag: 0 }, value.shape, extentAbove([value], span));
}

function define(context: Context, declaration: Exclude<Declaration, { kind: "net" }>): Value {
  if (declaration.kind === "data") return defineData(context, declaration);
  if (declaration.kind === "param") return defineParameter(context, declaration);
  const value = declaration.kind === "let" ? defineLet(context, declaration) : defineVariable(context, declaration);
  context.reporter.attempt(() => addLabel(context, declaration, value));
  return value;
}

export function declaredValue(context: Context, declaration: Declaration, use: Span = declaration.name.span): Value {
  if (declaration.kind === "net") {
    const { text } = declaration.name;
    fail("type-mismatch", `${quoted(text)} is a net, and has no value until it is called`, {
      place: use,
      help: `write \`${text}(x)\``,
    });
  }
  return context.once(context.values, declaration, use, () => define(context, declaration));
}

/** A declared parameter, or one that a left-out argument makes, such as `y.mean`. */
export function parameterFor(context: Context, name: Name): Parameter {
  const { graph, names } = context;
  const [head, second] = name.text.split(".");
  const owner = names.blocks.durations.has(`${head}.${second}`) ? durationName(head) : head;
  const declared = names.declarations.get(head);
  // A net has its weights from its first call on.
  const declaration = declared?.kind === "net" ? undefined : declared;
  if (declaration) declaredValue(context, declaration, name.span);
  const find = (): Parameter | undefined => graph.parameters.find((parameter) => parameter.name === name.text);
  if (!find() && declaration) factorsAbout(context, owner, name.span);
  const found = find();
  if (found) return found;
  if (names.isSpoilt(head)) abandon();
  if (declaration?.kind === "segment" && declaration.body.some(({ kind }) => kind === "broken")) abandon();
  const all = graph.parameters.map((parameter) => parameter.name);
  const own = all.filter((candidate) => candidate.startsWith(`${owner}.`));
  const isGiven = isGivenArgument(context, owner, name.text.slice(owner.length + 1));
  let cure = didYouMean(name.text, all, all.length > 0 ? `the model has ${listed(all)}` : "declare it with `param`");
  if (own.length > 0 && !nearest(name.text, own)) cure = { help: `${quoted(owner)} has ${listed(own)}` };
  if (isGiven) cure = { help: "its statement gives this argument; leave the argument out to make it a parameter" };
  return fail("unknown-parameter", `there is no parameter ${quoted(name.text)}`, {
    place: name.span,
    ...cure,
  });
}

function isGivenArgument({ graph, names }: Context, owner: string, argument: string): boolean {
  const declaration = names.declarations.get(owner) ?? names.blocks.durations.get(owner);
  const written = declaration && "draw" in declaration ? declaration.draw?.distribution.arguments : undefined;
  if (written?.some(({ name }) => name?.text === argument)) return true;
  return graph.factors.some(
    (factor) => factor.name === owner && Object.hasOwn(factor.arguments, argument) && (!written || written.length > 0),
  );
}

export function valueNamed(context: Context, name: Name): Value {
  if (!name.text.includes(".")) {
    const value = declaredValue(context, context.names.lookUp(name, context.subject), name.span);
    refuseAudio(context.graph, value, name);
    return value;
  }
  const parameter = parameterFor(context, name);
  return numeric({ op: "parameter", name: parameter.name }, axesOf(parameter));
}
