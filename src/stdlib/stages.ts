import { classificationErrorStages } from "./stages/classification-error.js";
import { conditionalStages } from "./stages/conditional.js";
import { costStages } from "./stages/costs.js";
import { autoencodeStage, guidedOptions, netRate } from "./stages/guided.js";
import { marginStages } from "./stages/margin.js";
import { mutualInformationStages } from "./stages/mutual-information.js";
import { onlineStages } from "./stages/online.js";
import { type StageOption, type StageSignature, stoppingOptions } from "./stages/signature.js";
import { structureStages } from "./stages/structure.js";

export type { StageOption, StageSignature };

const clip: StageOption = {
  name: "clip",
  doc: "After each M-step, cap at this the singular values of each matrix that multiplies a state's own last value.",
  type: "nonnegative",
};

const radius: StageOption = {
  name: "radius",
  doc: "After each M-step, cap at this the spectral radius of each autoregression's companion form.",
  type: "nonnegative",
};

const mStep: StageOption = {
  name: "mStep",
  doc: "For a latent drawn once a segment: one step of EM on it, the true maximum, the closed form for long segments, or one step of Quickprop.",
  type: ["plain", "true", "approximate", "quickprop"],
};

const components: StageOption = {
  name: "components",
  doc: "How many values of the model's mixture to use. Where the stage before had fewer, they are split.",
  type: "count",
};

const folds: StageOption = {
  name: "folds",
  doc: "Cross-validation EM: each of this many parts of the sequences is weighed by a fit to the others.",
  type: "count",
};

const boundaries: StageOption = {
  name: "boundaries",
  doc: "Take the segments as given by the model's `jumps(...)`.",
  type: ["jumps"],
};

const start: StageOption = {
  name: "start",
  doc: "First count the parameters from the parts that the model's `ordered(...)` finds.",
  type: ["ordered"],
};

const sweepOptions: StageOption[] = [
  {
    name: "start",
    doc: "In place of a short climb: a draw from the prior, or one given random labels and equal parts.",
    type: ["prior", "flat"],
  },
  { name: "steps", doc: "How a parameter without a conjugate draw moves.", type: ["slice", "metropolis"] },
  {
    name: "weights",
    doc: "With `integrated`, each sequence's or segment's label is drawn in turn, given the counts of the others.",
    type: ["drawn", "integrated"],
  },
  { name: "parameters", doc: "With `maximised`, a step of EM follows the labels.", type: ["drawn", "maximised"] },
  {
    ...boundaries,
    doc: "Take the segments from the model's `jumps(...)`, or before each sweep from the best path.",
    type: ["jumps", "viterbi"],
  },
  { name: "stayDivisor", doc: "For that path, divides the probability of not ending a segment.", type: "nonnegative" },
  { name: "exits", doc: "For that path, count all of a state's exits, or only one.", type: ["counted", "once"] },
];

/** Any stage may carry these. They hold for the whole fit, and for queries on it unless those say otherwise. */
export const scoringOptions: StageOption[] = [
  { name: "latent", doc: "What becomes of a segment's continuous latent.", type: ["integrated", "maximised", "mean"] },
  { name: "sharing", doc: "What one draw of that latent covers.", type: ["segment", "sequence"] },
  { name: "likelihood", doc: "How a segment's innovations are scored.", type: ["exact", "modified"] },
  { name: "state", doc: "What a continuous state does at a boundary.", type: ["reset", "passed", "mean"] },
];

export const stages: StageSignature[] = [
  {
    name: "em",
    doc: "Expectation maximisation: maximum likelihood, or MAP under priors.",
    options: [...stoppingOptions, clip, radius, mStep, components, boundaries, folds, start],
  },
  {
    name: "viterbi",
    doc: "Like `em`, on the best discrete path alone.",
    options: [...stoppingOptions, clip, radius, mStep, start],
  },
  { name: "lbfgs", doc: "Quasi-Newton ascent on the same objective as `em`.", options: stoppingOptions },
  {
    name: "gibbs",
    doc: "Draws from the posterior: whole paths, and then the parameters.",
    options: [
      { name: "iterations", doc: "The sweeps of each chain, warm-up included.", type: "count" },
      { name: "warmup", doc: "The first sweeps, which are not kept.", type: "count" },
      { name: "chains", doc: "How many chains to run.", type: "count" },
      ...sweepOptions,
      components,
    ],
  },
  {
    name: "vb",
    doc: "Variational Bayes: a posterior that keeps parameters and hidden variables apart, and a bound on the evidence.",
    options: stoppingOptions,
  },
  {
    name: "svi",
    doc: "The same by natural-gradient steps on mini-batches. An iteration goes through the data once.",
    options: [
      ...stoppingOptions,
      { name: "batch", doc: "The sequences in a mini-batch.", type: "count" },
      { name: "rate", doc: "A constant step, up to 1, in place of a falling one.", type: "nonnegative" },
      netRate,
      ...guidedOptions,
    ],
  },
  autoencodeStage,
  ...conditionalStages,
  ...mutualInformationStages,
  ...classificationErrorStages,
  ...marginStages,
  ...costStages,
  ...onlineStages,
  ...structureStages,
];

export function isDiscriminative(method: string): boolean {
  return stages.some((stage) => stage.name === method && stage.isDiscriminative);
}
