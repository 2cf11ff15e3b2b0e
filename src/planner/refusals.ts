import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { listed, quoted } from "../diagnostics/wording.js";
import { hasFeatures } from "../ir/features.js";
import type { Graph } from "../ir/graph.js";
import { domainNamed, isDiscrete, parameterNamed } from "../ir/lookup.js";
import { hasOwnGaussians } from "../ir/structure.js";
import { isEmission, parametersOf } from "../ir/walk.js";
import type { Axis } from "../stdlib/signature.js";
import { type StageSignature, stages } from "../stdlib/stages.js";
import { isWhollyFixed } from "./closed-form.js";
import { conditionalRefusal } from "./conditionals.js";
import { isContinuous } from "./factor-form.js";
import { guideRefusal } from "./guides.js";
import type { Plan } from "./plan.js";
import { mixtureRefusal, searchRefusal } from "./resizing.js";

type Structure = Omit<Plan, "size" | "gaussian" | "refusals" | "schedule">;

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

/** Whether a chain enters a segment at its first value, and leaves from another. */
function mustPassAlong(graph: Graph): boolean {
  const banded = (wanted: string): Axis[] =>
    graph.parameters.flatMap(({ constraint, shape, topology }) => {
      const pattern = topology?.otherwise;
      const isLong =
        pattern?.kind === "band" &&
        shape.length === 1 &&
        (pattern.count ?? domainNamed(graph, String(shape[0])).values?.length) !== 1;
      return isLong && constraint === wanted ? shape : [];
    });
  return banded("probability").some((chain) => banded("simplex").includes(chain));
}

function untimedRefusal({ graph: { labels } }: Structure): Diagnostic | undefined {
  if (!labels.every(({ format, blank }) => format === "transcript" || blank !== undefined)) return undefined;
  const reason = "it needs a label for each frame, and a transcript has no times; use `marginalLog`";
  return error("no-method", reason, { place: labels[0].span });
}

/** Without a boost, `hinge` is the perceptron's loss, which counts no wrong frames. */
function hingeRefusal(structure: Structure): Diagnostic | undefined {
  const isUnboosted = structure.graph.schedule.some(({ method, options }) => method === "hinge" && options.boost === 0);
  return isUnboosted ? undefined : untimedRefusal(structure);
}

/** `crossEntropy` scores each frame as a segment of its own. */
function frameRefusal({ graph }: Structure): Diagnostic | undefined {
  const [segment] = graph.segments;
  if (!segment || (segment.duration ? segment.duration.min === 1 : !mustPassAlong(graph))) return undefined;
  const reason = `it scores single frames, and a segment of ${quoted(segment.name)} lasts longer`;
  return error("no-method", reason, { place: segment.span });
}

function kernelRefusal({ graph }: Structure): Diagnostic | undefined {
  if (!hasFeatures(graph))
    return error("no-method", "it learns the weights of a `feature`, such as `kernel(x)`, and there is none");
  const emitted = graph.factors.filter(isEmission).flatMap(parametersOf);
  const held = graph.parameters.find(({ name, per, fixed }) => emitted.includes(name) && per.length > 0 && fixed);
  if (!held) return undefined;
  const reason = `it takes the place of each \`emit\`, and ${quoted(held.name)} is fixed`;
  return error("no-method", reason, { place: held.fixed?.span });
}

function refusalOf(structure: Structure, { name, isDiscriminative }: StageSignature): Diagnostic | undefined {
  if (!isDiscriminative) return featureRefusal(structure, name) ?? RULES[name]?.(structure);
  return labelRefusal(structure) ?? gradientRefusal(structure) ?? RULES[name]?.(structure);
}

const RULES: Record<string, Rule | undefined> = {
  viterbi: unless(
    ({ variables }) => variables.length === 0 || variables.some(isDiscrete),
    "it trains on a discrete path, and the model has no discrete variable",
  ),
  split: (structure) => searchRefusal(structure, true),
  cluster: (structure) => searchRefusal(structure, false),
  grow: mixtureRefusal,
  predictive: unless(
    (graph) => graph.factors.some((factor) => hasOwnGaussians(graph, factor)),
    "it needs an `emit` from `Normal()` that learns its own means and variances",
  ),
  lbfgs: gradientRefusal,
  crossEntropy: (structure) => untimedRefusal(structure) ?? frameRefusal(structure),
  hinge: hingeRefusal,
  ramp: untimedRefusal,
  kernelMachine: kernelRefusal,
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
