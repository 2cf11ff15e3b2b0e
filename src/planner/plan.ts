import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { TrellisError } from "../diagnostics/trellis-error.js";
import { hasFeatures } from "../ir/features.js";
import type { Graph, Stage } from "../ir/graph.js";
import { isDiscrete } from "../ir/lookup.js";
import { hasGuides } from "../ir/nets.js";
import { isEmission } from "../ir/walk.js";
import { processes } from "../stdlib/processes.js";
import { type ChainLayout, chainLayout, discretePart } from "./chain-layout.js";
import { type ChainSize, chainSize } from "./chain-size.js";
import { type ClosedForms, closedForms } from "./closed-form.js";
import { type Conditional, conditionalsOf } from "./conditionals.js";
import { withContexts } from "./contexts.js";
import { flattened, withBoundary } from "./flatten.js";
import { gaussianErrors } from "./gaussian-errors.js";
import { type GaussianLayout, gaussianLayout } from "./gaussian-layout.js";
import { guideErrors } from "./guides.js";
import { chainLimitErrors, countLimitErrors, tableLimitErrors } from "./limits.js";
import { netErrors } from "./net-limits.js";
import { refusalsOf } from "./refusals.js";
import { scoringErrors, withLatentsAtMeans } from "./scoring.js";
import {
  approximationsOf,
  flatteningErrors,
  type SegmentLayout,
  segmentErrors,
  segmentLayout,
} from "./segment-layout.js";
import {
  type SwitchingLayout,
  stateNames,
  switchingApproximations,
  switchingErrors,
  switchingLayout,
} from "./switching-layout.js";

/** A graph's discrete and continuous parts each have an engine. `segments` or `switching` say how they share factors. */
export interface Plan {
  /** The graph as the engines see it: with a variable for the boundaries of segments, and flattened if it can be. */
  graph: Graph;
  segments: SegmentLayout | undefined;
  switching: SwitchingLayout | undefined;
  /** Warnings of what is not exact. */
  approximations: Diagnostic[];
  /** Of the chain of labels if there are `segments`, and otherwise of `discretePart(graph)`, which may be empty. */
  layout: ChainLayout;
  size: ChainSize;
  gaussian: GaussianLayout | undefined;
  /** The variables that are drawn afresh at each frame, and summed out when decoding. */
  mixtures: string[];
  closedForms: ClosedForms;
  /** For the Bayesian methods, by the name of each learned parameter. */
  conditionals: Map<string, Conditional>;
  /** For each method, why it cannot fit this model; undefined if it can. */
  refusals: Map<string, Diagnostic | undefined>;
  /** The file's schedule, or else the planner's choice. */
  schedule: Stage[];
}

/** EM gets near a maximum from afar, and L-BFGS finishes where EM would crawl or has no closed form. */
const EM_ITERATIONS_BEFORE_LBFGS = 12;
/** Mean field has new matrices at every frame, and EM on it needs many passes. In Kalman passes, beside one a regime. */
const MEAN_FIELD_COST = 16;

function refuseIfAny(errors: Diagnostic[]): void {
  if (errors.length > 0) throw new TrellisError(errors);
}

function defaultSchedule(
  graph: Graph,
  { updates, obstacles }: ClosedForms,
  refusals: Plan["refusals"],
  isContinuous: boolean,
): Stage[] {
  const { span, parameters } = graph;
  if (hasFeatures(graph)) {
    const start = graph.factors.some(isEmission) && !refusals.get("em") ? ["em"] : [];
    return [...start, "cml"].map((method) => ({ method, options: {}, span }));
  }
  const bayesian = (hasGuides(graph) ? ["svi"] : ["vb", "gibbs"]).find((method) => !refusals.get(method));
  if (bayesian && parameters.some(({ prior }) => prior && processes.has(prior.family)))
    return [{ method: bayesian, options: {}, span }];
  if (hasGuides(graph)) return [{ method: "autoencode", options: {}, span }];
  if ((obstacles.length === 0 && !isContinuous) || refusals.get("lbfgs")) return [{ method: "em", options: {}, span }];
  const lbfgs = { method: "lbfgs", options: {}, span };
  return updates.size === 0
    ? [lbfgs]
    : [{ method: "em", options: { iterations: EM_ITERATIONS_BEFORE_LBFGS }, span }, lbfgs];
}

/** Reads a graph's structure and picks its engines. Throws a `TrellisError` if there are none. */
export function planFor(model: Graph): Plan {
  const [segment] = model.segments;
  refuseIfAny(countLimitErrors(model));
  refuseIfAny(guideErrors(model));
  refuseIfAny(netErrors(model));
  refuseIfAny(gaussianErrors(model));
  if (segment && !segment.duration) refuseIfAny(flatteningErrors(model));
  const graph = !segment
    ? model
    : withContexts(segment.duration ? withBoundary(withLatentsAtMeans(model), segment) : flattened(model, segment));
  const segments = segment?.duration && segmentLayout(graph, segment);
  const switching = segments ? undefined : switchingLayout(graph);
  if (switching) refuseIfAny(switchingErrors(graph, switching));
  const discrete = segments?.labels.graph ?? switching?.graph ?? discretePart(graph);
  const layout = segments?.labels.layout ?? chainLayout(discrete, switching && stateNames(switching));
  const size = chainSize(discrete, layout);
  refuseIfAny(chainLimitErrors(discrete, size));
  if (segments) {
    const { body } = segments;
    refuseIfAny([
      ...segmentErrors(graph, segments),
      ...chainLimitErrors(body.graph, chainSize(body.graph, body.layout)),
    ]);
  }
  refuseIfAny(scoringErrors(graph, segments));
  refuseIfAny(tableLimitErrors(graph));
  const forms = closedForms(graph);
  const gaussian = graph.variables.every(isDiscrete) ? undefined : gaussianLayout(graph);
  if (gaussian && switching?.states.length) gaussian.operations *= MEAN_FIELD_COST + switching.regimeCount;
  const structure = {
    graph,
    segments,
    switching,
    layout,
    mixtures: (segments?.body.layout ?? layout).groups
      .flatMap(({ mixtures }) => mixtures)
      .filter((name) => !segments?.aligned.includes(name)),
    approximations: segments ? approximationsOf(graph, segments) : switching ? switchingApproximations(switching) : [],
    closedForms: forms,
    conditionals: conditionalsOf(graph, forms),
  };
  const refusals = refusalsOf(structure);
  refuseIfAny(
    graph.schedule
      .flatMap(({ method }) => refusals.get(method) ?? [])
      .filter(({ code }) => code === "no-labels")
      .slice(0, 1),
  );
  return {
    ...structure,
    size,
    gaussian,
    refusals,
    schedule:
      graph.schedule.length > 0
        ? graph.schedule
        : defaultSchedule(
            graph,
            forms,
            refusals,
            gaussian !== undefined && !segments?.holdsContinuous && !switching?.states.length,
          ),
  };
}
