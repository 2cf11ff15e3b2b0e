import { fail } from "../diagnostics/trellis-error.js";
import { listed, quoted } from "../diagnostics/wording.js";
import type { DataStatement, Term, TypeSyntax, VariableStatement } from "../grammar/syntax.js";
import type { Parameter, ValueType } from "../ir/graph.js";
import { domainNamed } from "../ir/lookup.js";
import type { Axis } from "../stdlib/signature.js";
import type { Context } from "./context.js";
import { domainFor, knownValues } from "./domains.js";
import { didYouMean, notSupported } from "./faults.js";
import { lowerTerm, wholeOf } from "./terms/lower.js";

export const VALUE_KINDS = ["real", "positive", "int"] as const;
export const PARAMETER_KINDS = ["real", "positive", "probability", "simplex", "covariance"] as const;
export const ALL_KINDS = [...new Set([...VALUE_KINDS, ...PARAMETER_KINDS, "symbol", "audio"])];
const MOST_AXES = 16;

const HIDDEN_CURES: Record<string, string> = {
  int: "give it a range, such as `0..20`",
  positive: "a continuous one is Gaussian; make it `real`, perhaps as a logarithm",
};

function axesOf(context: Context, sizes: Term[]): Axis[] {
  if (sizes.length > MOST_AXES) {
    fail("too-large", `a type has at most ${MOST_AXES} sizes`, { place: sizes[MOST_AXES].span });
  }
  return context.reporter.each(sizes, (size) => {
    const value = lowerTerm(context, size);
    return value.kind === "discrete" ? value.domain : wholeOf(value, "a size", size.span, 1);
  });
}

function arrayType<Kind extends string>(
  context: Context,
  type: TypeSyntax,
  kinds: readonly Kind[],
  owner: string,
  choices: string[],
): { kind: Kind; shape: Axis[] } {
  const help = `choose from ${listed(choices)}`;
  if (type.kind === "named") {
    const { text, span } = type.name;
    const kind = kinds.find((candidate) => candidate === text);
    if (kind) return { kind, shape: axesOf(context, type.sizes) };
    if (!ALL_KINDS.includes(text)) {
      fail("unknown-type", `there is no type ${quoted(text)}`, {
        place: span,
        ...didYouMean(text, choices, help),
      });
    }
  }
  return fail("bad-type", `${owner} cannot have this type`, { place: type.span, help });
}

/** Also adds the domain of a discrete type to the graph. */
export function valueTypeOf(
  context: Context,
  { kind, name, type }: DataStatement | VariableStatement<string>,
): ValueType {
  const domain = domainFor(context, name.text, type);
  if (domain) {
    context.graph.domains.push(domain);
    return { kind: "discrete", domain: domain.name };
  }
  if (kind === "segment") {
    fail("bad-type", "a segment's label is discrete", {
      place: type.span,
      help: "give it a type like `{a, b}`, `1..3` or `symbol`; a `latent` in the block can be continuous",
    });
  }
  if (kind === "data" && type.kind === "named" && type.name.text === "audio") {
    if (type.sizes.length === 0) return { kind: "audio", shape: [] };
    fail("bad-type", "`audio` takes no size", { place: type.span, help: "a transform such as `mfcc` gives it one" });
  }
  const isData = kind === "data";
  if (!isData && type.kind === "named" && Object.hasOwn(HIDDEN_CURES, type.name.text)) {
    const { text } = type.name;
    notSupported(`a hidden variable cannot be ${quoted(text)}`, type.span, HIDDEN_CURES[text]);
  }
  const kinds = isData ? VALUE_KINDS : (["real"] as const);
  const choices = [...kinds, "symbol", ...(isData ? ["audio"] : []), "{a, b}", "1..3"];
  const array = arrayType(context, type, kinds, isData ? "data" : "a hidden variable", choices);
  for (const axis of array.shape)
    if (typeof axis === "string") knownValues(domainNamed(context.graph, axis), type.span);
  return array;
}

export function parameterTypeOf(context: Context, type: TypeSyntax): Pick<Parameter, "constraint" | "shape"> {
  const { kind, shape } = arrayType(context, type, PARAMETER_KINDS, "a parameter", [...PARAMETER_KINDS]);
  if ((kind === "simplex" && shape.length === 0) || (kind === "covariance" && shape.length !== 1)) {
    fail("bad-type", `${quoted(kind)} needs one size`, { place: type.span, help: `write \`${kind}[3]\`` });
  }
  return { constraint: kind, shape: kind === "covariance" ? [shape[0], shape[0]] : shape };
}
