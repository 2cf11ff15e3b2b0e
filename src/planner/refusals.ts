import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { listed, quoted } from "../diagnostics/wording.js";
import type { Graph } from "../ir/graph.js";
import { baseOf, parameterNamed } from "../ir/lookup.js";
import { hasOwnGaussians } from "../ir/structure.js";
import { parametersOf } from "../ir/walk.js";
import { structureStages } from "../stdlib/stages/structure.js";
import { type StageSignature, stages } from "../stdlib/stages.js";
import { type ChainLayout, chainLayout, discretePart } from "./chain-layout.js";
import { isWhollyFixed } from "./closed-form.js";
import { conditionalRefusal } from "./conditionals.js";
import { isContinuous } from "./factor-form.js";
import { guideRefusal } from "./guides.js";
import type { Plan } from "./plan.js";

type Structure = Pick<Plan, "graph" | "segments" | "switching" | "approximations" | "closedForms" | "conditionals">;

function viterbiRefusal({ graph }: Structure): Diagnostic | undefined {
  if (graph.variables.length === 0 || graph.variables.some(({ type }) => type.kind === "discrete")) return undefined;
  return error("no-method", "it trains on a discrete path, and the model has no discrete variable", {
    place: graph.schedule.find(({ method }) => method === "viterbi")?.span ?? graph.span,
  });
}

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

function labelRefusal({ graph }: Structure, method: string): Diagnostic | undefined {
  if (graph.labels.length > 0) return undefined;
  return error("no-labels", "it learns to tell labels apart, and no hidden variable has a `from` column", {
    place: graph.schedule.find((stage) => stage.method === method)?.span ?? graph.span,
  });
}

/** A model with features is normalised given its data. Only its `~` terms have a likelihood of their own. */
function featureRefusal(structure: Structure, method: string): Diagnostic | undefined {
  const { graph, closedForms } = structure;
  const factor = graph.factors.find(({ features }) => features?.length);
  if (!factor) return undefined;
  if (method === "lbfgs") return labelRefusal(structure, method);
  const isStart = ["em", "viterbi"].includes(method) && closedForms.updates.size + closedForms.obstacles.length > 0;
  return isStart ? undefined : error("no-method", "it cannot learn the weights of features", { place: factor.span });
}

/** What a stage that changes the structure finds missing. */
function lacking(
  method: string,
  what: string,
  has: (graph: Graph) => boolean,
): (structure: Structure) => Diagnostic | undefined {
  return ({ graph }) =>
    has(graph)
      ? undefined
      : error("no-method", `it needs ${what}`, {
          place: graph.schedule.find((stage) => stage.method === method)?.span ?? graph.span,
        });
}

const hasTie = ({ tyings }: Graph): boolean => tyings !== undefined;
const layoutOf = (graph: Graph): ChainLayout => chainLayout(discretePart(graph));
const hasFreeChain = (graph: Graph): boolean =>
  graph.segments.length === 0 &&
  layoutOf(graph).carried.filter(({ name }) => !graph.labels.some(({ of }) => baseOf(of).name === name)).length === 1;

function refusalOf(structure: Structure, { name, isDiscriminative }: StageSignature): Diagnostic | undefined {
  if (!isDiscriminative) return featureRefusal(structure, name) ?? RULES[name]?.(structure);
  return labelRefusal(structure, name) ?? gradientRefusal(structure) ?? RULES[name]?.(structure);
}

const RULES: Record<string, ((structure: Structure) => Diagnostic | undefined) | undefined> = {
  viterbi: viterbiRefusal,
  split: lacking(
    "split",
    "a `tie`, or one chain without labels and no `segment`",
    (graph) => hasTie(graph) || hasFreeChain(graph),
  ),
  cluster: lacking("cluster", "a `tie`", hasTie),
  grow: lacking(
    "grow",
    "one mixture",
    (graph) => layoutOf(graph).groups.flatMap(({ mixtures }) => mixtures).length === 1,
  ),
  predictive: lacking("predictive", "an `emit` from `Normal()` that learns its own means and variances", (graph) =>
    graph.factors.some((factor) => hasOwnGaussians(graph, factor)),
  ),
  lbfgs: gradientRefusal,
  kernelMachine: ({ graph }) =>
    graph.factors.some(({ features }) => features?.length)
      ? undefined
      : error("no-method", "it learns the weights of a `feature`, such as `kernel(x)`, and there is none", {
          place: graph.schedule.find(({ method }) => method === "kernelMachine")?.span ?? graph.span,
        }),
  gibbs: (structure) => bayesianRefusal(structure, false),
  vb: (structure) => bayesianRefusal(structure, true),
  svi: (structure) => bayesianRefusal(structure, true),
};

/** For each method, why it cannot fit the model, and which can; undefined if it can. */
export function refusalsOf(structure: Structure): Map<string, Diagnostic | undefined> {
  const reasons = stages.map((stage) => ({
    name: stage.name,
    reason: guideRefusal(structure.graph, stage.name) ?? refusalOf(structure, stage),
  }));
  const others = reasons.flatMap(({ name, reason }) =>
    reason || structureStages.some((stage) => stage.name === name) ? [] : name,
  );
  return new Map(
    reasons.map(({ name, reason }) => [
      name,
      reason && {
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
