import type { Expression, Factor, Graph } from "../ir/graph.js";
import { typeOf } from "../ir/lookup.js";
import { readsLive } from "../ir/nets.js";
import { argumentsOf, childrenOf, distinct, inputsIn, isReference, nodesOf } from "../ir/walk.js";
import { distributionNamed } from "../stdlib/distributions/index.js";
import { functionNamed } from "../stdlib/functions/index.js";

/**
 * How a factor is computed, which decides what its statistics are.
 * - `table`: a discrete target, and arguments that read no numeric data: counts.
 * - `diagonal`: a Normal whose arguments read no numeric data: moments of each component.
 * - `regression`: a Normal or MvNormal whose mean is affine in its terms and whose spread reads none: joint moments.
 * - `exponential`: an exponential family whose arguments read no numeric data: sums of its statistics.
 * - `linear`: a `regression` that draws or reads a continuous variable: the Kalman smoother's moments.
 * - `varying`: such a factor whose coefficients or spread change with the data: the gradient.
 * - `duration`: the length of a segment: counts.
 * - `features`: a sum of weights times features: the gradient.
 * - `pointwise`: anything else, frame by frame: the gradient.
 */
export type FactorForm =
  "table" | "diagonal" | "regression" | "exponential" | "linear" | "varying" | "duration" | "features" | "pointwise";

function readsDataAlone(expression: Expression): boolean {
  const nodes = nodesOf(expression);
  const isData = ({ op }: Expression): boolean =>
    op !== "parameter" && op !== "variable" && op !== "select" && op !== "number";
  return nodes.every(isData) && nodes.some(isReference);
}

/** What the expressions read at each frame: continuous variables, and the largest parts that read data alone. */
export function termsOf(expressions: Expression[]): Expression[] {
  const search = (node: Expression): Expression[] =>
    node.op === "variable" || readsDataAlone(node) ? [node] : childrenOf(node).flatMap(search);
  return distinct(expressions.flatMap(search));
}

/** The innermost call that keeps the expression from being affine in the parts that `isUnknown` picks. */
export function firstNonAffine(
  expression: Expression,
  isUnknown: (node: Expression) => boolean,
): Extract<Expression, { op: "call" }> | undefined {
  let culprit: Extract<Expression, { op: "call" }> | undefined;
  const varies = (node: Expression): boolean => {
    if (isUnknown(node)) return true;
    const marked = childrenOf(node).map(varies);
    if (!marked.includes(true)) return false;
    if (node.op === "call" && !functionNamed(node.name).isAffineIn(marked)) culprit ??= node;
    return true;
  };
  varies(expression);
  return culprit;
}

/** The variance or covariance of a Normal or MvNormal factor; undefined for any other family. */
export function spreadOf(factor: Factor): Expression | undefined {
  if (factor.family === "Normal") return factor.arguments.variance;
  return factor.family === "MvNormal" ? factor.arguments.covariance : undefined;
}

/** Whether a factor draws or reads a continuous hidden variable. */
export function isContinuous(graph: Graph, factor: Factor): boolean {
  return inputsIn([factor.target, ...argumentsOf(factor)]).some(
    (read) => read.op === "variable" && typeOf(graph, read).kind !== "discrete",
  );
}

/** `Diffuse` and `Stationary` have no density of their own: the engine supplies it, around a point at 0. */
export function withDensity(factor: Factor): Factor {
  if (factor.family !== "Diffuse" && factor.family !== "Stationary") return factor;
  const zero: Expression = { op: "constant", value: 0 };
  return { ...factor, family: "Normal", arguments: { mean: zero, variance: zero } };
}

function hasConstantCoefficients(factor: Factor): boolean {
  const spread = spreadOf(factor);
  const isTerm = (node: Expression): boolean => node.op === "variable" || readsDataAlone(node);
  return spread !== undefined && inputsIn([spread]).length === 0 && !firstNonAffine(factor.arguments.mean, isTerm);
}

export function formOf(graph: Graph, factor: Factor): FactorForm {
  if (factor.isDuration) return "duration";
  if (factor.features) return "features";
  if (isContinuous(graph, factor)) return hasConstantCoefficients(withDensity(factor)) ? "linear" : "varying";
  if (readsLive(graph, argumentsOf(factor))) return "pointwise";
  const readsNoInputs = inputsIn(argumentsOf(factor)).length === 0;
  if (factor.target.op === "constant" || typeOf(graph, factor.target).kind === "discrete") {
    return readsNoInputs ? "table" : "pointwise";
  }
  const spread = spreadOf(factor);
  if (!spread)
    return readsNoInputs && distributionNamed(factor.family).scalar?.exponential ? "exponential" : "pointwise";
  if (readsNoInputs && factor.family === "Normal") return "diagonal";
  return hasConstantCoefficients(factor) ? "regression" : "pointwise";
}
