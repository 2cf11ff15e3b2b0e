import type { Expression, Factor, Graph, Nested, Variable } from "../ir/graph.js";
import { parameterNamed, typeOf, variableNamed } from "../ir/lookup.js";
import { argumentsOf, inputsIn, isEmission, referencesIn, slicedParameter } from "../ir/walk.js";
import { drawsVariable } from "./chain-layout.js";
import { rootOfSpread } from "./closed-form.js";
import { isContinuous } from "./factor-form.js";
import type { SegmentLayout } from "./segment-layout.js";

/** A block whose continuous part is one Normal latent, and one Normal emit that is centred on it. */
export interface SharedMeanLayout {
  name: string;
  /** Positions in the graph's factors. */
  latent: number;
  emit: number;
  /** Whether the emit's offset or variance changes within a segment. */
  varies: boolean;
}

export const SHARED_MEAN_HELP =
  "it needs a block with a `duration` whose continuous part is `latent c: ... ~ Normal()` and `emit x ~ Normal(c)` " +
  "or `Normal(c + offset[...])`, with arguments that read no data";

export const ZERO: Expression = { op: "constant", value: 0 };

export const isSegmentLatent = ({ type, scope, within }: Variable): boolean =>
  type.kind !== "discrete" && scope === "sequence" && within !== undefined;

/** What is added to the latent, if the expression is such a sum. */
export function offsetOf(mean: Expression): Expression | undefined {
  if (mean.op === "variable") return ZERO;
  if (mean.op !== "call" || !["add", "subtract"].includes(mean.name) || mean.arguments.length !== 2) return undefined;
  const [reads, other] = [0, 1].filter((side) => inputsIn([mean.arguments[side]]).length > 0);
  if (reads === undefined || other !== undefined || (mean.name === "subtract" && reads === 1)) return undefined;
  const inner = offsetOf(mean.arguments[reads]);
  return inner && { ...mean, arguments: mean.arguments.with(reads, inner) };
}

function isNoiseless(graph: Graph, { arguments: { variance } }: Factor): boolean {
  const root = rootOfSpread(variance) ?? variance;
  const name = slicedParameter(root);
  const hasZero = (value: Nested<number | null> | undefined): boolean =>
    Array.isArray(value) ? value.some(hasZero) : value === 0;
  if (!name) return root.op === "constant" && hasZero(root.value);
  const { fixed, init } = parameterNamed(graph, name);
  return hasZero(fixed?.value) || hasZero(init?.value);
}

export function sharedMeanLayout(graph: Graph, segments: SegmentLayout): SharedMeanLayout | undefined {
  const [variable, second] = graph.variables.filter(({ type }) => type.kind !== "discrete");
  const factors = graph.factors.filter((factor) => isContinuous(graph, factor));
  if (!variable || second || !isSegmentLatent(variable) || variable.within !== segments.name) return undefined;
  const [latent, emit] = [factors.find((factor) => drawsVariable(factor, variable.name)), factors.find(isEmission)];
  if (!latent || !emit || factors.length > 2 || factors.some(({ family }) => family !== "Normal")) return undefined;
  const reads = (factor: Factor): ReturnType<typeof referencesIn> => referencesIn(argumentsOf(factor));
  if (factors.flatMap(reads).some(({ op, lag }) => op === "stream" || lag !== 0)) return undefined;
  const varies = (factor: Factor): boolean =>
    reads(factor).some(({ name }) => name === segments.split?.name || variableNamed(graph, name).scope === "frame");
  const shapes = [variable.type, emit.target.op === "stream" ? typeOf(graph, emit.target) : undefined].map((type) =>
    JSON.stringify(type && "shape" in type && type.shape),
  );
  const suits =
    shapes[0] === shapes[1] &&
    offsetOf(emit.arguments.mean) &&
    !varies(latent) &&
    !isNoiseless(graph, emit) &&
    !(segments.split && segments.aligned.length > 0) &&
    !segments.split?.split?.search &&
    graph.scoring.likelihood !== "modified";
  if (!suits) return undefined;
  const [latentAt, emitAt] = [latent, emit].map((factor) => graph.factors.indexOf(factor));
  return { name: variable.name, latent: latentAt, emit: emitAt, varies: varies(emit) };
}
