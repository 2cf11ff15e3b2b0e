import { AUTOENCODE, GIBBS, SVI, VB } from "./stages/bayesian.js";
import { CML, CROSS_ENTROPY, MARGINAL_LOG, MMI, MPE } from "./stages/conditional.js";
import { EM, LBFGS, VITERBI } from "./stages/likelihood.js";
import { HINGE, KERNEL_MACHINE, LARGE_MARGIN, MCE, ONLINE, RAMP } from "./stages/margins.js";
import type { StageOption, StageSignature } from "./stages/signature.js";
import { structureStages } from "./stages/structure.js";

export type { StageOption, StageSignature };

/** Any stage may carry these. They hold for the whole fit, and for queries on it unless those say otherwise. */
export const scoringOptions: StageOption[] = [
  { name: "latent", doc: "What becomes of a segment's continuous latent.", type: ["integrated", "maximised", "mean"] },
  { name: "sharing", doc: "What one draw of that latent covers.", type: ["segment", "sequence"] },
  { name: "likelihood", doc: "How a segment's innovations are scored.", type: ["exact", "modified"] },
  { name: "state", doc: "What a continuous state does at a boundary.", type: ["reset", "passed", "mean"] },
];

export const stages: StageSignature[] = [
  ...[EM, VITERBI, LBFGS, GIBBS, VB, SVI, AUTOENCODE],
  ...[CML, MARGINAL_LOG, CROSS_ENTROPY, MMI, MPE, MCE, LARGE_MARGIN, HINGE, RAMP, ONLINE, KERNEL_MACHINE],
  ...structureStages,
];

export function stageNamed(method: string): StageSignature {
  const found = stages.find(({ name }) => name === method);
  if (!found) throw new Error(`there is no stage ${method}`);
  return found;
}

export function isDiscriminative(method: string): boolean {
  return stages.some((stage) => stage.name === method && stage.isDiscriminative);
}
