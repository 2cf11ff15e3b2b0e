import { fail } from "../diagnostics/trellis-error.js";
import { listed, quoted } from "../diagnostics/wording.js";
import type { Call, Term } from "../grammar/syntax.js";
import type { Given, Nested, Parameter, Prior } from "../ir/graph.js";
import { axesOf } from "../ir/lookup.js";
import type { Constraint, Signature, Support } from "../stdlib/signature.js";
import type { Context } from "./context.js";
import { parameterFor } from "./definitions.js";
import { familiesFor, familyOf, writtenArguments } from "./draws/bind.js";
import { applyFunction } from "./terms/calls.js";
import { lowerConstant } from "./terms/lower.js";
import { constant, constantOf, entriesOf, sameShape } from "./terms/value.js";

const SUPPORTS: Record<Constraint, Support[]> = {
  real: ["real"],
  positive: ["positive", "nonnegative"],
  nonnegative: ["positive", "nonnegative"],
  probability: ["unit"],
  simplex: ["simplex"],
  covariance: ["covariance"],
};

const HOLDS: Record<Constraint, string> = {
  real: "any real numbers",
  positive: "positive numbers",
  nonnegative: "numbers from 0",
  probability: "single probabilities",
  simplex: "probabilities that add up to 1",
  covariance: "covariance matrices",
};

export function suitsAsPrior({ name, support, rank }: Signature, parameter: Parameter): boolean {
  const axes = axesOf(parameter);
  const isTransition = typeof axes.at(-1) === "string" && axes.at(-1) === axes.at(-2);
  return (
    SUPPORTS[parameter.constraint].includes(support) &&
    rank <= parameter.shape.length &&
    (name !== "HierarchicalDirichletProcess" || isTransition)
  );
}

function requireFit(family: Signature, parameter: Parameter, { callee }: Call): void {
  const suits = (other: Signature): boolean => suitsAsPrior(other, parameter);
  if (suits(family)) return;
  const others = familiesFor("prior").flatMap((other) => (suits(other) ? [other.name] : []));
  const holds = !SUPPORTS[parameter.constraint].includes(family.support)
    ? HOLDS[parameter.constraint]
    : family.support === "simplex"
      ? "no transitions"
      : "single numbers";
  fail("bad-prior", `${quoted(family.name)} is no prior for ${quoted(parameter.name)}, which holds ${holds}`, {
    place: callee.span,
    help: `use ${listed(others, "or")}`,
  });
}

/** For a Gaussian prior's spread that is written `v`, `v / k` or `v * k`, where `v` is a parameter. */
function scaledSpread(
  context: Context,
  term: Term,
  family: Signature,
  mean: Parameter,
): { name: string; multiple: number } | undefined {
  const [first, [step, further]] = term.kind === "chain" ? [term.first, term.rest] : [term, []];
  if (first.kind !== "name" || further || (step && step.operator !== "*" && step.operator !== "/")) return undefined;
  if (!first.text.includes(".") && context.names.declarations.get(first.text)?.kind !== "param") return undefined;
  const scale = parameterFor(context, first);
  const isMatrix = family.name === "MvNormal";
  const own = isMatrix ? [...mean.shape, ...mean.shape] : scale.shape.length > 0 ? mean.shape : [];
  const fits =
    scale.constraint === (isMatrix ? "covariance" : "positive") &&
    sameShape(context.graph, scale.shape, own) &&
    (scale.per.length === 0 || String(scale.per) === String(mean.per));
  if (!fits) {
    fail("bad-prior", `${quoted(scale.name)} cannot scale the prior of ${quoted(mean.name)}`, {
      place: first.span,
      help: `it must be a ${isMatrix ? "covariance" : "variance"} of the same size, with the same \`per\` list or none`,
    });
  }
  const factor = step ? lowerConstant(context, step.operand, "the weight of a prior") : 1;
  if (typeof factor !== "number" || factor <= 0)
    fail("out-of-range", "the weight of a prior must be one number above 0", { place: step.operand.span });
  return { name: scale.name, multiple: step?.operator === "/" ? 1 / factor : factor };
}

/** `given` keeps a value with the term that it was written as. */
export function lowerPrior(
  context: Context,
  call: Call,
  parameter: Parameter,
  given: (term: Term, value: Nested) => Given,
): Prior {
  const family = familyOf(call, "prior");
  requireFit(family, parameter, call);
  const written = writtenArguments(context, call, family);
  const prior: Prior = { family: family.name, arguments: {}, span: call.span };
  for (const { name, fallback } of family.arguments)
    if (fallback !== undefined) prior.arguments[name] = { value: fallback, span: call.span };
  const missing = family.arguments
    .map(({ name }) => name)
    .filter((name) => !written.has(name) && !prior.arguments[name]);
  if (missing.length > 0) {
    fail("missing-argument", `this prior needs ${listed(missing)}`, {
      place: call.span,
      help: "a prior's arguments are never learned; give each a value",
    });
  }
  context.reporter.each([...written], ([key, { name, term, via }]) => {
    const scaled = ["variance", "covariance"].includes(name) && scaledSpread(context, term, family, parameter);
    if (scaled) prior.scaledBy = scaled.name;
    const value = scaled ? scaled.multiple : lowerConstant(context, term, "a prior's argument");
    const isPositive = family.arguments.some((argument) => argument.name === key && argument.constraint === "positive");
    if (via && isPositive && entriesOf(value).some((entry) => entry <= 0))
      fail("out-of-range", `${quoted(name)} must be above 0`, { place: term.span });
    const converted = via ? constantOf(applyFunction(context.graph, via, [constant(value)], term.span)) : undefined;
    prior.arguments[key] = given(term, converted ?? value);
  });
  return prior;
}
