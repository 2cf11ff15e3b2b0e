import type { Factor, Graph, Reference, Scoring, Variable } from "../ir/graph.js";
import { boundaryName, typeOf, widthOf } from "../ir/lookup.js";
import { isEmission } from "../ir/walk.js";
import { drawsVariable, hiddenReferences } from "./chain-layout.js";
import { isContinuous } from "./factor-form.js";
import { segmentsHoldContinuous } from "./segment-layout.js";

/** A continuous variable's place in the Kalman filter's state: its present value, and then `depth` earlier ones. */
export interface StatePart {
  name: string;
  first: number;
  width: number;
  depth: number;
  /** Its place among the noises that drive one step. */
  firstNoise: number;
  /** Positions in `graph.factors`: what draws it in the frames before `until`, and from then on. A latent has no step. */
  start: { factor: number; until: number; isDiffuse: boolean } | undefined;
  step: number | undefined;
  /** It has been running forever, so it needs no start. */
  isStationary: boolean;
  /** What it does where a segment begins, and whether it starts afresh with each further region. */
  atSegment: NonNullable<Scoring["state"]>;
  resetsAtRegion: boolean;
}

/** How the Gaussian engine sees a graph's continuous part. */
export interface GaussianLayout {
  parts: StatePart[];
  /** The lengths of the state, and of a step's noise. */
  size: number;
  noiseSize: number;
  emissions: number[];
  /** The variables that mark where segments begin, and regions; none unless the continuous part depends on them. */
  boundaries: string[];
  scoring: Scoring;
  /** Roughly, the arithmetic of an E-step at one frame. */
  operations: number;
}

/** The states with a `Stationary` start, and all that they read. */
export function stationaryNames(graph: Graph): string[] {
  const names = new Set(graph.factors.filter(({ family }) => family === "Stationary").map(({ name }) => name));
  for (const name of names) {
    for (const read of graph.factors.filter((factor) => drawsVariable(factor, name)).flatMap(hiddenReferences))
      names.add(read.name);
  }
  return [...names];
}

function atSegment({ scoring }: Graph, { scope, within }: Variable): StatePart["atSegment"] {
  return (scope === "frame" && scoring.state) || (within === undefined ? "passed" : "reset");
}

export function gaussianLayout(graph: Graph): GaussianLayout {
  const entries = [...graph.factors.entries()].filter(([, factor]) => isContinuous(graph, factor));
  const stationary = stationaryNames(graph);
  const segments = graph.segments[0]?.duration && segmentsHoldContinuous(graph) ? graph.segments : [];
  const layout: GaussianLayout = {
    parts: [],
    size: 0,
    noiseSize: 0,
    emissions: [],
    boundaries: segments.map(({ name }) => boundaryName(name)),
    scoring: segments.length > 0 ? graph.scoring : {},
    operations: 0,
  };
  for (const variable of graph.variables.filter(({ type }) => type.kind !== "discrete")) {
    const { name, type, within } = variable;
    // A step sees the previous state too, so it needs one lag less to be held.
    const lags = entries.flatMap(([, factor]) =>
      hiddenReferences(factor).map((read) => (read.name === name ? read.lag - (isEmission(factor) ? 0 : 1) : 0)),
    );
    const [depth, width, isStationary] = [Math.max(0, ...lags), widthOf(graph, type), stationary.includes(name)];
    const part: StatePart = {
      name,
      first: layout.size,
      width,
      depth,
      firstNoise: layout.noiseSize,
      start: undefined,
      step: undefined,
      isStationary,
      atSegment: segments.length > 0 ? atSegment(graph, variable) : "passed",
      resetsAtRegion: segments.slice(1).some((split) => split.name === within),
    };
    for (const [factor, { frames, family }] of entries.filter(([, own]) => drawsVariable(own, name))) {
      const until = typeof frames === "string" ? 1 : frames.until;
      if (until === null) part.step = factor;
      else if (!isStationary) part.start = { factor, until, isDiffuse: family === "Diffuse" };
    }
    layout.parts.push(part);
    layout.size += (depth + 1) * width;
    layout.noiseSize += width;
  }
  layout.emissions = entries.filter(([, factor]) => isEmission(factor)).map(([index]) => index);
  const emitted = layout.emissions.reduce((total, index) => total + emittedWidth(graph, graph.factors[index]), 0);
  layout.operations = 2000 + 20 * (layout.size + emitted) ** 2 + 4 * layout.size ** 3;
  return layout;
}

/** The layout with further emissions, at positions from `firstFactor` on. The state holds all that they read. */
export function withEmissions(layout: GaussianLayout, firstFactor: number, reads: Reference[][]): GaussianLayout {
  let size = 0;
  const parts = layout.parts.map((part) => {
    const lags = reads.flat().map(({ name, lag }) => (name === part.name && part.step !== undefined ? lag : 0));
    const [first, depth] = [size, Math.max(part.depth, ...lags)];
    size += (depth + 1) * part.width;
    return { ...part, first, depth };
  });
  return { ...layout, parts, size, emissions: [...layout.emissions, ...reads.map((_, i) => firstFactor + i)] };
}

export function emittedWidth(graph: Graph, { target }: Factor): number {
  return target.op === "stream" ? widthOf(graph, typeOf(graph, target)) : 0;
}
