import { type Diagnostic, error, warning } from "../diagnostics/diagnostic.js";
import { listed, quoted } from "../diagnostics/wording.js";
import { scoresSegments } from "../ir/features.js";
import type { Factor, Graph, Segment, Variable } from "../ir/graph.js";
import { boundaryName, isDiscrete, product, variableNamed } from "../ir/lookup.js";
import { type ChainLayout, chainLayout, hiddenReferences, sizeOf } from "./chain-layout.js";
import { chainSize } from "./chain-size.js";
import { isContinuous } from "./factor-form.js";

/** Some of a graph's variables and factors, as a chain of their own. */
export interface ChainPart {
  graph: Graph;
  layout: ChainLayout;
  /** For each of its factors, the position in the whole graph. */
  factors: number[];
}

/** How the segment engine sees a graph. */
export interface SegmentLayout {
  name: string;
  duration: NonNullable<Segment["duration"]>;
  /** The segment that divides each of these into regions. */
  split: Segment | undefined;
  /** The sequence's latents, and the chain of labels, with a step for each segment. */
  labels: ChainPart;
  /** One segment's discrete part, in which all that is constant over the segment is a latent without a factor. */
  body: ChainPart;
  /** The discrete variables that are drawn once a segment, beside the label. */
  latents: string[];
  /** Positions in the whole graph. */
  latentFactors: number[];
  durationFactor: number;
  /** Those that score whole segments. */
  featureFactors: number[];
  /** Those that score whole segments together with the label before. */
  pairFactors: number[];
  /** Whether the continuous variables depend on the segments. */
  holdsContinuous: boolean;
  /** The continuous variables that go on across a boundary. Inference is then approximate. */
  passed: string[];
  /** The discrete states that continuous factors read. Inference is then approximate. */
  aligned: string[];
  /** Roughly, the arithmetic of an E-step at one frame, without labels. */
  operations: number;
}

function chainPart(whole: Graph, variables: Variable[], test: (factor: Factor) => boolean): ChainPart {
  const factors = [...whole.factors.keys()].filter((index) => test(whole.factors[index]));
  const graph = { ...whole, variables, factors: factors.map((index) => whole.factors[index]) };
  return { graph, layout: chainLayout(graph), factors };
}

/** Whether any continuous factor is within a segment, or reads a discrete variable. */
export function segmentsHoldContinuous(graph: Graph): boolean {
  const readsDiscrete = (factor: Factor): boolean =>
    hiddenReferences(factor).some(({ name }) => isDiscrete(variableNamed(graph, name)));
  const isInner = (variable: Variable): boolean => !isDiscrete(variable) && variable.within !== undefined;
  return (
    graph.variables.some(isInner) ||
    graph.factors.some((factor) => isContinuous(graph, factor) && readsDiscrete(factor))
  );
}

/** For a graph that has its boundary variable. */
export function segmentLayout(
  graph: Graph,
  { name, duration = { min: 1, max: 1, censored: false } }: Segment,
): SegmentLayout {
  const discrete = graph.variables.filter((variable) => isDiscrete(variable) && variable.name !== boundaryName(name));
  const outer = discrete.filter(
    (variable) => variable.name === name || (variable.scope === "sequence" && !variable.within),
  );
  const latents = discrete
    .filter(({ scope, within }) => scope === "sequence" && within)
    .map((variable) => variable.name);
  const isAbout = (names: string[], factor: Factor): boolean => names.includes(factor.name);
  const outerNames = outer.map((variable) => variable.name);
  const labels = chainPart(
    graph,
    outer.map((variable) => (variable.name === name ? { ...variable, scope: "frame" } : variable)),
    (factor) => isAbout(outerNames, factor),
  );
  const body = chainPart(
    graph,
    discrete.map((variable) => (variable.scope === "segment" ? { ...variable, scope: "sequence" } : variable)),
    (factor) =>
      !isAbout([...outerNames, ...latents], factor) &&
      !factor.isDuration &&
      !scoresSegments(factor) &&
      !isContinuous(graph, factor),
  );
  const continuous = graph.variables.filter((variable) => !isDiscrete(variable));
  const holdsContinuous = segmentsHoldContinuous(graph);
  const { state } = graph.scoring;
  const goesOn = ({ within, scope }: Variable): boolean =>
    state && scope === "frame" ? state !== "reset" : within === undefined;
  const read = graph.factors.filter((factor) => isContinuous(graph, factor)).flatMap(hiddenReferences);
  const aligned = discrete.filter(
    (variable) => variable.scope === "frame" && read.some((other) => other.name === variable.name),
  );

  const inner = chainSize(body.graph, body.layout);
  const whole = [...graph.factors.keys()].filter((index) => scoresSegments(graph.factors[index]));
  const pairFactors = whole.filter((index) => hiddenReferences(graph.factors[index]).some(({ lag }) => lag > 0));
  const featureFactors = whole.filter((index) => !pairFactors.includes(index));
  const terms = featureFactors.flatMap((index) => graph.factors[index].features ?? []);
  const perLength =
    60 + 20 * terms.length + (body.layout.carried.length > 0 ? 20 * inner.operations : 0) + (holdsContinuous ? 600 : 0);
  const variants = product([name, ...latents].map((own) => sizeOf(graph, variableNamed(graph, own))));
  return {
    name,
    duration,
    split: graph.segments.find(({ within }) => within === name),
    labels,
    body,
    latents,
    latentFactors: [...graph.factors.keys()].filter((index) => isAbout(latents, graph.factors[index])),
    durationFactor: graph.factors.findIndex(({ isDuration }) => isDuration),
    featureFactors,
    pairFactors,
    holdsContinuous,
    passed: holdsContinuous ? continuous.filter(goesOn).map((variable) => variable.name) : [],
    aligned: aligned.map((variable) => variable.name),
    operations: variants * (inner.operations + duration.max * perLength),
  };
}

function notSupported(limit: string, { span }: Pick<Factor, "span">, help: string): Diagnostic {
  return error("not-supported", limit, { place: span, help });
}

/** What keeps a segment without a duration from being flattened. */
export function flatteningErrors(graph: Graph): Diagnostic[] {
  const late = graph.factors.filter(
    ({ within, frames, target }) => within && target.op === "variable" && typeof frames === "object" && frames.from > 1,
  );
  return late.map((factor) =>
    notSupported(
      "in a segment without a `duration`, a state can read only one frame back",
      factor,
      "give the segment a `duration`",
    ),
  );
}

export function segmentErrors(graph: Graph, { name, body, split }: SegmentLayout): Diagnostic[] {
  return body.layout.carried.flatMap((carried) => {
    const variable = variableNamed(graph, carried.name);
    if (split)
      return notSupported(
        "a segment with a `Split` cannot also have a discrete chain",
        variable,
        "keep the parts or the chain",
      );
    if (variable.within) return [];
    return notSupported(
      "a discrete chain cannot go on across segments that have a `duration`",
      variable,
      `declare it inside ${quoted(name)}, or leave the duration out`,
    );
  });
}

/** Where the plan is not exact. */
export function approximationsOf({ scoring }: Graph, { passed, aligned, split }: SegmentLayout): Diagnostic[] {
  const sentences = [
    passed.length > 0 &&
      `${listed(passed)} goes on across boundaries, and only the best path into each keeps its state`,
    aligned.length > 0 && `${listed(aligned)} takes its best path within each segment, and is not summed out`,
    split?.split?.search && `${quoted(split.name)} takes the best cut found in each segment, and is not summed out`,
    scoring.sharing === "sequence" &&
      "latents shared by a sequence's segments are scored on the best segmentations alone",
    scoring.likelihood === "modified" && "the modified likelihood is a score, and no density",
    scoring.latent === "maximised" && "a maximised latent gives a score, and no density",
  ];
  return sentences.flatMap((sentence) =>
    sentence ? warning("approximate", `the result is approximate: ${sentence}`) : [],
  );
}
