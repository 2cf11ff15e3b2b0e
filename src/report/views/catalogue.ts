import { unnormalisedFactor } from "../../ir/features.js";
import type { Graph } from "../../ir/graph.js";
import { planFor } from "../../planner/plan.js";
import { emittedStreams } from "../../runtime/queries/simulator.js";
import { explanation } from "../explain.js";
import { factorGraphSvg } from "../factor-svg.js";
import { confusionBlocks } from "./confusion.js";
import { dataBlocks } from "./data-panels.js";
import { densityBlocks, densityScorers } from "./densities.js";
import { canForecast, forecastBlocks } from "./forecast.js";
import { parameterBlocks } from "./parameters.js";
import { residualBlocks } from "./residuals.js";
import { continuousVariables, smoothedBlocks } from "./smoothed.js";
import { decodedBlocks, probabilityBlocks } from "./states.js";
import { discreteVariables, type Fit, type Reading } from "./subject.js";
import { isSampled, objectiveBlocks, traceBlocks } from "./training.js";
import { transitionBlocks, transitionScorers } from "./transitions.js";
import type { Block, ViewName } from "./view.js";

const WORDS = {
  data: ["Data", "The data as the model reads it, after any transforms. A gap is a missing value."],
  decoded: ["Decoded", "The colours give the single most probable path of hidden values, found without any labels."],
  probabilities: ["Probabilities", "Each value's probability, given the whole sequence. Mixed colours mean doubt."],
  smoothed: ["Smoothed", "Each hidden state's mean, given the whole sequence, in a band of 95% probability."],
  forecast: [
    "Forecast",
    "Right of the rule, what the model expects next: the mean, in a band that should hold 95% of new values.",
  ],
  confusion: ["Confusion", "A row for each label and a column for each decision. Errors lie off the diagonal."],
  transitions: ["Transitions", "The probability of each next value. Those that leave one value add up to 1."],
  parameters: ["Parameters", "The fitted values. A wide interval means that the data says little about that one."],
  densities: [
    "Densities",
    "Each state's distribution, times its share of the frames. Their sum should follow the grey bars.",
  ],
  residuals: [
    "Residuals",
    "Each value against its prediction. Under a good model, numbers give independent standard normal noise.",
  ],
  traces: ["Traces", "Chains that have mixed overlap like noise. One that drifts or stays apart has not converged."],
  objective: [
    "Objective",
    "What the fit climbs. It should level off; under a sampler or mini-batches it then wanders.",
  ],
  graph: ["Factor graph", "Each factor is one term of the joint density, joined to what it reads. A plate repeats."],
  plan: ["Plan", "The structure that the compiler found, the engine that it chose, and the methods that apply."],
} as const;

export interface Subject {
  graph: Graph;
  fit?: Fit;
  /** Absent without data. */
  read?: () => Reading;
  /** Whether the data has a column for each of the model's labels. */
  hasLabels: boolean;
}

export interface Offer extends ViewName {
  caption: string;
  blocks(): Block[];
}

type Entry = [id: keyof typeof WORDS, applies: boolean, blocks: () => Block[]];

function inferenceEntries(fit: Fit, read: () => Reading, { graph, hasLabels }: Subject): Entry[] {
  const hasStates = discreteVariables(graph).length > 0;
  const hasContexts = fit.program.graph.contexts !== undefined;
  // These views hide the labels, from which contexts under a duration come.
  if (hasContexts && graph.segments[0].duration) return [["data", true, () => dataBlocks(read())]];
  const predicts = !unnormalisedFactor(graph) && !hasContexts;
  return [
    ["data", graph.variables.length === 0, () => dataBlocks(read())],
    ["decoded", hasStates, () => decodedBlocks(fit, read())],
    ["smoothed", continuousVariables(graph).length > 0, () => smoothedBlocks(fit, read())],
    ["probabilities", hasStates, () => probabilityBlocks(fit, read())],
    ["confusion", hasLabels, () => confusionBlocks(fit, read())],
    ["forecast", predicts && canForecast(graph), () => forecastBlocks(fit, read())],
    ["densities", densityScorers(fit).length > 0, () => densityBlocks(fit, read())],
    ["residuals", predicts && emittedStreams(graph).length > 0, () => residualBlocks(fit, read())],
  ];
}

function fitEntries(fit: Fit, { read }: Subject): Entry[] {
  const hasTransitions = transitionScorers(fit, read !== undefined).length > 0;
  return [
    ["parameters", fit.program.space.slots.length > 0, () => parameterBlocks(fit)],
    ["transitions", hasTransitions, () => transitionBlocks(fit, read && (() => read().data))],
    ["traces", isSampled(fit), () => traceBlocks(fit)],
    ["objective", fit.record.trace.length > 0, () => objectiveBlocks(fit)],
  ];
}

/** The views that apply, most telling first. Nothing is computed until a view's blocks are asked for. */
export function offersFor(subject: Subject): Offer[] {
  const { graph, fit, read } = subject;
  const entries: Entry[] = [];
  if (read && fit) entries.push(...inferenceEntries(fit, read, subject));
  else if (read) entries.push(["data", true, () => dataBlocks(read())]);
  if (fit) entries.push(...fitEntries(fit, subject));
  entries.push(
    ["graph", true, () => [{ kind: "svg", text: factorGraphSvg(graph) }]],
    ["plan", true, () => [{ kind: "code", text: explanation(graph, planFor(graph)) }]],
  );
  return entries
    .filter(([, applies]) => applies)
    .map(([id, , blocks]) => ({ id, title: WORDS[id][0], caption: WORDS[id][1], blocks }));
}
