import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { listed, quoted } from "../diagnostics/wording.js";
import type { Graph } from "../ir/graph.js";
import { baseOf, isDiscrete, parameterNamed } from "../ir/lookup.js";
import { hasOwnGaussians } from "../ir/structure.js";
import { parametersOf } from "../ir/walk.js";
import { type StageSignature, stages } from "../stdlib/stages.js";
import { type ChainLayout, chainLayout, discretePart } from "./chain-layout.js";
import { isWhollyFixed } from "./closed-form.js";
import { conditionalRefusal } from "./conditionals.js";
import { isContinuous } from "./factor-form.js";
import { guideRefusal } from "./guides.js";
import type { Plan } from "./plan.js";

type Structure = Pick<Plan, "graph" | "segments" | "switching" | "approximations" | "closedForms" | "conditionals">;

/** Why a method cannot fit a model, if it cannot. A reason without a place is about the stage itself. */
type Rule = (structure: Structure) => Diagnostic | undefined;

function unless(suits: (graph: Graph) => boolean, reason: string, code = "no-method"): Rule {
  return ({ graph }) => (suits(graph) ? undefined : error(code, reason));
}

const labelRefusal = unless(
  ({ labels }) => labels.length > 0,
  "it learns to tell labels apart, and no hidden variable has a `from` column",
  "no-labels",
);

function gradientRefusal({ graph, segments, switching }: Structure): Diagnostic | undefined {
  if (switching && !switching.isLabelled) {
    const { name, span } = graph.factors[switching.factors[0]];
    const message = `${quoted(name)} switches, and the bound jumps where mean field finds other regimes`;
    return error("no-method", message, { place: span });
  }
  const { likelihood, latent } = graph.scoring;
  if (!segments || (segments.passed.length === 0 && likelihood !== "modified" && latent !== "maximised"))
    return undefined;
  return error("no-method", "the statistics of these segments do not give the gradient of their approximate score", {
    place: graph.segments[0].span,
  });
}

function bayesianRefusal(structure: Structure, isVariational: boolean): Diagnostic | undefined {
  const { graph, segments, approximations, closedForms, conditionals } = structure;
  if (segments && approximations.length > 0) {
    return error("no-method", "a posterior needs the exact likelihood, and these segments are scored approximately", {
      place: graph.segments[0].span,
    });
  }
  const isLearned = (name: string): boolean => !isWhollyFixed(parameterNamed(graph, name));
  const inner = graph.factors.find((factor) => isContinuous(graph, factor) && parametersOf(factor).some(isLearned));
  if (isVariational && segments?.holdsContinuous && inner) {
    return error(
      "no-method",
      `${quoted(inner.name)} has learned parameters around a continuous variable in a segment`,
      {
        place: inner.span,
      },
    );
  }
  return conditionalRefusal(graph, closedForms, conditionals, isVariational);
}

/** A model with features is normalised given its data. Only its `~` terms have a likelihood of their own. */
function featureRefusal(structure: Structure, method: string): Diagnostic | undefined {
  const { graph, closedForms } = structure;
  const factor = graph.factors.find(({ features }) => features?.length);
  if (!factor) return undefined;
  if (method === "lbfgs") return labelRefusal(structure);
  const isStart = ["em", "viterbi"].includes(method) && closedForms.updates.size + closedForms.obstacles.length > 0;
  return isStart ? undefined : error("no-method", "it cannot learn the weights of features", { place: factor.span });
}

const hasTie = ({ tyings }: Graph): boolean => tyings !== undefined;
const layoutOf = (graph: Graph): ChainLayout => chainLayout(discretePart(graph));
const hasFreeChain = (graph: Graph): boolean =>
  graph.segments.length === 0 &&
  layoutOf(graph).carried.filter(({ name }) => !graph.labels.some(({ of }) => baseOf(of).name === name)).length === 1;

function refusalOf(structure: Structure, { name, isDiscriminative }: StageSignature): Diagnostic | undefined {
  if (!isDiscriminative) return featureRefusal(structure, name) ?? RULES[name]?.(structure);
  return labelRefusal(structure) ?? gradientRefusal(structure) ?? RULES[name]?.(structure);
}

const RULES: Record<string, Rule | undefined> = {
  viterbi: unless(
    ({ variables }) => variables.length === 0 || variables.some(isDiscrete),
    "it trains on a discrete path, and the model has no discrete variable",
  ),
  split: unless(
    (graph) => hasTie(graph) || hasFreeChain(graph),
    "it needs a `tie`, or one chain without labels and no `segment`",
  ),
  cluster: unless(hasTie, "it needs a `tie`"),
  grow: unless(
    (graph) => layoutOf(graph).groups.flatMap(({ mixtures }) => mixtures).length === 1,
    "it needs one mixture",
  ),
  predictive: unless(
    (graph) => graph.factors.some((factor) => hasOwnGaussians(graph, factor)),
    "it needs an `emit` from `Normal()` that learns its own means and variances",
  ),
  lbfgs: gradientRefusal,
  kernelMachine: unless(
    ({ factors }) => factors.some(({ features }) => features?.length),
    "it learns the weights of a `feature`, such as `kernel(x)`, and there is none",
  ),
  gibbs: (structure) => bayesianRefusal(structure, false),
  vb: (structure) => bayesianRefusal(structure, true),
  svi: (structure) => bayesianRefusal(structure, true),
};

/** For each method, why it cannot fit the model, and which can; undefined if it can. */
export function refusalsOf(structure: Structure): Map<string, Diagnostic | undefined> {
  const { graph } = structure;
  const reasons = stages.map((stage) => ({
    ...stage,
    reason: guideRefusal(graph, stage.name) ?? refusalOf(structure, stage),
  }));
  const others = reasons.flatMap(({ name, isStructural, reason }) => (reason || isStructural ? [] : name));
  return new Map(
    reasons.map(({ name, reason }) => [
      name,
      reason && {
        place: graph.schedule.find(({ method }) => method === name)?.span ?? graph.span,
        ...reason,
        message: `${quoted(name)} cannot fit this model: ${reason.message}`,
        help:
          reason.code === "no-labels"
            ? 'write `from "column"` after the type of the variable to predict'
            : `use ${listed(others, "or")}`,
      },
    ]),
  );
}
