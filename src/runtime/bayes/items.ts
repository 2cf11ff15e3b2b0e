import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Variable } from "../../ir/graph.js";
import { parametersOf } from "../../ir/walk.js";
import { drawsVariable } from "../../planner/chain-layout.js";
import type { Slot } from "../parameter-space.js";
import type { Program } from "../program.js";

/** Sequences or segments that are independent given θ, each with a label drawn from one row of weights. */
export interface Items {
  label: string;
  areSegments: boolean;
  weights: Slot;
}

interface Obstacle {
  reason: string;
  place: Span;
}

function itemsUnder({ model, space }: Program, { name, scope, span }: Variable): Items | Obstacle {
  const [factor, second] = model.factors.filter((own) => drawsVariable(own, name));
  const probs = factor?.arguments.probs;
  if (second || probs?.op !== "parameter")
    return { reason: `${quoted(name)} is not drawn from a plain \`Categorical()\``, place: span };
  const weights = space.slot(probs.name);
  const { prior, fixed, init } = weights.parameter;
  const reader = model.factors.find((own) => own !== factor && parametersOf(own).includes(probs.name));
  if (reader) return { reason: `${quoted(reader.name)} reads ${quoted(probs.name)} too`, place: reader.span };
  if (weights.size > 1 && weights.held.includes(1))
    return { reason: `some of ${quoted(probs.name)} are held`, place: (fixed ?? init)?.span ?? span };
  if (prior && !["Dirichlet", "DirichletProcess"].includes(prior.family))
    return { reason: "their prior is neither `Dirichlet` nor `DirichletProcess`", place: prior.span };
  const areSegments = scope === "segment";
  const carried = areSegments && model.variables.find((own) => own.name !== name && !own.within);
  if (carried) return { reason: `${quoted(carried.name)} ties the segments together`, place: carried.span };
  if (areSegments && model.scoring.sharing === "sequence")
    return { reason: "`sharing: sequence` ties the segments together", place: span };
  return { label: name, areSegments, weights };
}

/** Of several labels that would serve, the first under a Dirichlet process, or else the first. */
export function itemsOf(program: Program): Items {
  const { variables, span } = program.model;
  const found = variables
    .filter(({ scope, within, type }) => scope !== "frame" && !within && type.kind === "discrete")
    .map((variable) => itemsUnder(program, variable));
  const usable = found.filter((own) => "label" in own);
  if (usable.length > 0) return usable.find(({ weights }) => weights.process) ?? usable[0];
  const { reason, place } = found.find((own) => "reason" in own) ?? {
    reason: "the model has no discrete `latent` or `segment`",
    place: span,
  };
  return fail("no-method", `the weights cannot be integrated out: ${reason}`, {
    place,
    help: "remove `weights: integrated`",
  });
}
