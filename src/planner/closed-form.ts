import type { Expression, Factor, Graph, Nested, Parameter } from "../ir/graph.js";
import { parameterNamed } from "../ir/lookup.js";
import { weightsBehind } from "../ir/nets.js";
import { keyOf, parametersIn, parametersOf, slicedParameter } from "../ir/walk.js";
import { distributionNamed } from "../stdlib/distributions/index.js";
import { factorCovariance } from "../stdlib/numerics/covariance.js";
import { processes } from "../stdlib/processes.js";
import type { Constraint } from "../stdlib/signature.js";
import { formOf, spreadOf } from "./factor-form.js";
import { stationaryNames } from "./gaussian-layout.js";

/** The rule by which EM's M-step updates a parameter. */
export type Update = "shares" | "probability" | "rate" | "mean" | "variance" | "sd" | "covariance" | "duration";

/** Each update's constraints and conjugate priors. */
const SUITS: Record<Exclude<Update, "duration">, { constraints: Constraint[]; priors: string[] }> = {
  shares: { constraints: ["simplex"], priors: ["Dirichlet", ...processes.keys()] },
  probability: { constraints: ["probability"], priors: ["Beta"] },
  rate: { constraints: ["positive", "nonnegative"], priors: ["Gamma"] },
  mean: { constraints: ["real"], priors: ["Normal", "MvNormal"] },
  variance: { constraints: ["positive"], priors: ["InverseGamma"] },
  sd: { constraints: ["positive"], priors: [] },
  covariance: { constraints: ["covariance"], priors: ["InverseWishart"] },
};

export interface Obstacle {
  parameter: Parameter;
  /** Where the parameter is used in a way that no update covers; undefined when its prior is what is in the way. */
  factor?: Factor;
}

export interface ClosedForms {
  updates: Map<string, Update>;
  /** The parameters that are left, and not wholly fixed. */
  obstacles: Obstacle[];
}

/** The standard deviation, if the spread is written as one. */
export function rootOfSpread(spread: Expression): Expression | undefined {
  return spread.op === "call" && spread.name === "square" ? spread.arguments[0] : undefined;
}

/** Whether constants or fixed values leave some direction without noise. */
export function isSingular(graph: Graph, { family }: Factor, spread: Expression): boolean {
  const root = rootOfSpread(spread) ?? spread;
  const name = slicedParameter(root);
  const given = name ? parameterNamed(graph, name).fixed?.value : root.op === "constant" ? root.value : undefined;
  const lacksNoise = (value: Nested<number | null> | undefined): boolean => {
    if (!Array.isArray(value)) return value === 0;
    const isMatrix = family !== "Normal" && Array.isArray(value[0]) && !Array.isArray(value[0][0]);
    if (!isMatrix) return value.some(lacksNoise);
    const entries = (value as (number | null)[][]).flat();
    return entries.includes(null)
      ? entries.some((entry, i) => entry === 0 && i % (value.length + 1) === 0)
      : !factorCovariance(entries as number[]);
  };
  return lacksNoise(given);
}

/** Where noise is exactly 0, the smoothed states fit the present mean exactly, and EM cannot move it. */
function mayBeSingular(graph: Graph, factor: Factor, spread: Expression): boolean {
  const root = rootOfSpread(spread) ?? spread;
  return (!slicedParameter(root) && root.op !== "constant") || isSingular(graph, factor, spread);
}

function updateFor(graph: Graph, factor: Factor, argument: string): Update | undefined {
  const expression = factor.arguments[argument];
  const form = formOf(graph, factor);
  if (form === "duration" && !(factor.family === "Categorical" && slicedParameter(expression))) return "duration";
  // A stationary start depends on these parameters too.
  if (form === "pointwise" || form === "varying" || stationaryNames(graph).includes(factor.name)) return undefined;
  const spread = spreadOf(factor);
  if (spread) {
    if (
      form === "linear" &&
      mayBeSingular(graph, factor, spread) &&
      (argument === "mean" || factor.family !== "Normal")
    )
      return undefined;
    if (argument === "mean") return "mean";
    const root = factor.family === "Normal" ? rootOfSpread(expression) : undefined;
    if (!slicedParameter(root ?? expression)) return undefined;
    return root ? "sd" : factor.family === "Normal" ? "variance" : "covariance";
  }
  if (!slicedParameter(expression)) return undefined;
  if (factor.family === "Categorical") return "shares";
  const family = distributionNamed(factor.family);
  if (!family.scalar?.exponential?.evidence?.[argument]) return undefined;
  return family.arguments.find(({ name }) => name === argument)?.constraint === "probability" ? "probability" : "rate";
}

export function isWhollyFixed({ fixed }: Parameter): boolean {
  const isGiven = (value: unknown): boolean => (Array.isArray(value) ? value.every(isGiven) : value !== null);
  return fixed !== undefined && isGiven(fixed.value);
}

/** A parameter has a closed-form update when all of its uses, its constraint and its prior agree on one. */
export function closedForms(graph: Graph): ClosedForms {
  const uses = graph.factors.flatMap((factor) =>
    Object.entries(factor.arguments).flatMap(([argument, expression]) =>
      parametersIn([expression]).map((name) => ({ name, factor, update: updateFor(graph, factor, argument) })),
    ),
  );
  for (const factor of graph.factors.filter(({ features }) => !features))
    uses.push(...weightsBehind(graph, factor).map((name) => ({ name, factor, update: undefined })));
  const forms: ClosedForms = { updates: new Map(), obstacles: [] };
  for (const parameter of graph.parameters) {
    const own = uses.filter(({ name }) => name === parameter.name);
    if (own.length === 0 || isWhollyFixed(parameter)) continue;
    const { update } = own[0];
    const odd = own.find((use) => !use.update || use.update !== update);
    // The counts of lengths are few, so the M-step can climb on them alone, whatever the family and its prior.
    if (!odd && update === "duration") forms.updates.set(parameter.name, update);
    else if (odd || !update || update === "duration" || !SUITS[update].constraints.includes(parameter.constraint)) {
      forms.obstacles.push({ parameter, factor: (odd ?? own[0]).factor });
    } else if (parameter.prior && !SUITS[update].priors.includes(parameter.prior.family)) {
      forms.obstacles.push({ parameter });
    } else {
      forms.updates.set(parameter.name, update);
    }
  }
  for (const mean of graph.parameters) {
    const scale = mean.prior?.scaledBy && parameterNamed(graph, mean.prior.scaledBy);
    if (!scale || isWhollyFixed(scale)) continue;
    if (forms.updates.has(mean.name) && forms.updates.has(scale.name) && goTogether(graph, mean, scale)) continue;
    for (const parameter of [mean, scale])
      if (forms.updates.delete(parameter.name)) forms.obstacles.push({ parameter });
  }
  return forms;
}

/** Whether each entry of a mean is used with that entry alone of the spread which scales its prior. */
function goTogether(graph: Graph, mean: Parameter, scale: Parameter): boolean {
  const renamed = (node: Expression): Expression | undefined => {
    if (node.op === "parameter") return { ...node, name: scale.name };
    const of = node.op === "select" && renamed(node.of);
    return of ? (scale.per.length > 0 ? { ...node, of } : of) : undefined;
  };
  return graph.factors.every((factor) => {
    if (!parametersOf(factor).includes(mean.name)) return true;
    const [wanted, spread] = [renamed(factor.arguments.mean), spreadOf(factor)];
    return factor.family === mean.prior?.family && wanted && spread && keyOf(wanted) === keyOf(spread);
  });
}
