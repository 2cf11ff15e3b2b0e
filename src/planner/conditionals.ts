import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { quoted } from "../diagnostics/wording.js";
import type { Expression, Factor, Graph, Parameter } from "../ir/graph.js";
import { axesOf, parameterNamed } from "../ir/lookup.js";
import { hasGuides } from "../ir/nets.js";
import { argumentsOf, parametersIn, parametersOf, slicedParameter } from "../ir/walk.js";
import { distributionNamed } from "../stdlib/distributions/index.js";
import { processes } from "../stdlib/processes.js";
import { type ClosedForms, isWhollyFixed, type Update } from "./closed-form.js";
import { firstNonAffine, formOf } from "./factor-form.js";

/**
 * How a parameter's distribution given the hidden variables is found. Besides the conjugate ones, it is `summed` where
 * its density can be computed from statistics, and `marginal` where that takes a pass over the data.
 */
export type Conditional = Exclude<Update, "sd" | "duration"> | "summed" | "marginal";

/** Quadrature costs a power of the number of unknowns. */
const MOST_INTEGRATED = 2;

const users = new WeakMap<Graph, Map<string, Factor[]>>();

function usersOf(graph: Graph, name: string): Factor[] {
  let byName = users.get(graph);
  if (!byName) {
    byName = new Map();
    for (const factor of graph.factors)
      for (const own of parametersOf(factor)) byName.set(own, [...(byName.get(own) ?? []), factor]);
    users.set(graph, byName);
  }
  return byName.get(name) ?? [];
}

function learnedIn(graph: Graph, expressions: Expression[]): Parameter[] {
  const parameters = parametersIn(expressions).map((name) => parameterNamed(graph, name));
  return parameters.filter((parameter) => !isWhollyFixed(parameter));
}

/** Whether the log density in a cell is linear in the cell's statistics, with coefficients that the arguments give. */
function hasNaturals(graph: Graph, factor: Factor): boolean {
  const form = formOf(graph, factor);
  if (form === "exponential") return distributionNamed(factor.family).scalar?.exponential?.natural !== undefined;
  return form === "table" || form === "duration";
}

function isConjugate(graph: Graph, parameter: Parameter, update: Update, users: Factor[]): boolean {
  if (update === "covariance") return !parameter.fixed;
  if (update === "variance") return true;
  const isLearned = (node: Expression): boolean => node.op === "parameter" && learnedIn(graph, [node]).length > 0;
  if (update === "mean") return users.every((factor) => !firstNonAffine(factor.arguments.mean, isLearned));
  return users.every(
    (factor) => !distributionNamed(factor.family).inflates && learnedIn(graph, argumentsOf(factor)).length === 1,
  );
}

/** By name, for each parameter that is learned. */
export function conditionalsOf(graph: Graph, { updates }: ClosedForms): Map<string, Conditional> {
  const conjugateUpdate = (parameter: Parameter): Conditional | undefined => {
    const update = updates.get(parameter.name);
    if (!update || update === "sd" || update === "duration") return undefined;
    return isConjugate(graph, parameter, update, usersOf(graph, parameter.name)) ? update : undefined;
  };
  const isSummed = (factor: Factor): boolean =>
    hasNaturals(graph, factor) || ["diagonal", "regression"].includes(formOf(graph, factor));
  const conditionals = new Map<string, Conditional>();
  const scaled = graph.parameters.filter(({ prior }) => prior?.scaledBy !== undefined);
  for (const parameter of learnedIn(graph, graph.factors.flatMap(argumentsOf))) {
    const { name, prior } = parameter;
    // A mean and the spread that scales its prior are conjugate together, or not at all.
    const scale =
      prior?.scaledBy === undefined ? [] : graph.parameters.filter((other) => other.name === prior.scaledBy);
    const partners = [...scale, ...scaled.filter((other) => other.prior?.scaledBy === name)].filter(
      (other) => !isWhollyFixed(other),
    );
    const conjugate = partners.every(conjugateUpdate) ? conjugateUpdate(parameter) : undefined;
    const conditional = conjugate ?? (usersOf(graph, name).every(isSummed) ? "summed" : "marginal");
    // Beside a guide, such a parameter takes gradient steps, as the nets do.
    if (conditional !== "marginal" || !hasGuides(graph)) conditionals.set(name, conditional);
  }
  return conditionals;
}

/** Whether a parameter's entries fall into groups small enough to integrate over: entry i of each of a factor's. */
function isIntegrable(graph: Graph, [factor, other]: Factor[]): boolean {
  const learned = learnedIn(graph, argumentsOf(factor));
  return (
    !other &&
    hasNaturals(graph, factor) &&
    learned.length <= MOST_INTEGRATED &&
    argumentsOf(factor).every((argument) => slicedParameter(argument) || learnedIn(graph, [argument]).length === 0) &&
    learned.every(
      (parameter) =>
        parameter.constraint !== "simplex" &&
        usersOf(graph, parameter.name).length === 1 &&
        String(axesOf(parameter)) === String(axesOf(learned[0])),
    )
  );
}

/** Why the parameters cannot be given a posterior by sampling, or with `isVariational` by variational Bayes. */
export function conditionalRefusal(
  graph: Graph,
  forms: ClosedForms,
  conditionals: Map<string, Conditional>,
  isVariational: boolean,
): Diagnostic | undefined {
  for (const [name, conditional] of conditionals) {
    if (conditional !== "summed" && conditional !== "marginal") continue;
    const { prior } = parameterNamed(graph, name);
    const users = usersOf(graph, name);
    const obstacle = forms.obstacles.find(({ parameter }) => parameter.name === name);
    const { span: place } = obstacle?.factor ?? users[0];
    if (prior && processes.has(prior.family))
      return error("no-method", `under ${quoted(prior.family)}, ${quoted(name)} must be used as it stands`, { place });
    if (!isVariational || (conditional === "summed" && isIntegrable(graph, users))) continue;
    return prior && obstacle && !obstacle.factor
      ? error("no-method", `the prior of ${quoted(name)} is not conjugate`, { place: prior.span })
      : error("no-method", `${quoted(name)} has no conjugate update here`, { place });
  }
  return undefined;
}

/** The family of the weak prior that a Bayesian method gives a parameter without one. */
export function defaultPriorFamily({ constraint }: Parameter, conditional: Conditional): string {
  if (conditional === "rate") return "Gamma";
  if (conditional === "variance") return "InverseGamma";
  const families = { real: "Normal", probability: "Beta", simplex: "Dirichlet", covariance: "InverseWishart" };
  return constraint === "positive" || constraint === "nonnegative" ? "LogNormal" : families[constraint];
}
