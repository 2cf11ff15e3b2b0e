import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { counted, quoted } from "../diagnostics/wording.js";
import type { Factor, Graph, Reference, Scoring, Variable } from "../ir/graph.js";
import { boundaryName, typeOf, variableNamed, widthOf } from "../ir/lookup.js";
import { argumentsOf, isEmission, referencesIn } from "../ir/walk.js";
import { drawsVariable, hiddenReferences } from "./chain-layout.js";
import { firstNonAffine, isContinuous, spreadOf, withDensity } from "./factor-form.js";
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

// Set so that one frame's matrices fit in the kernels' scratch memory.
const MOST_STATE_NUMBERS = 400;
const MOST_EMITTED_NUMBERS = 1000;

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

function emittedWidth(graph: Graph, { target }: Factor): number {
  return target.op === "stream" ? widthOf(graph, typeOf(graph, target)) : 0;
}

/** Why a factor that touches a continuous variable is not linear-Gaussian. */
function nonLinearity(graph: Graph, factor: Factor): Diagnostic | undefined {
  const isDiscrete = (read: Reference): boolean => typeOf(graph, read).kind === "discrete";
  const isContinuousRead = (read: Reference): boolean => read.op === "variable" && !isDiscrete(read);
  const reads = hiddenReferences(factor);
  const subject = reads.find((read) => !isDiscrete(read))?.name ?? factor.name;
  const refusal = (why: string, help: string, place = factor.span): Diagnostic =>
    error("not-linear-gaussian", `the model is not linear-Gaussian: ${why}`, { place, help });
  const spread = spreadOf(factor);
  if (!spread) {
    const why =
      subject === factor.name ? "is continuous and hidden" : `depends on the continuous variable ${quoted(subject)}`;
    return refusal(
      `${quoted(factor.name)} ${why}, but is not drawn from a Gaussian`,
      "use `Normal` or `MvNormal`, on transformed data if need be, or make the variable discrete",
    );
  }
  const inSpread = referencesIn([spread]).find(isContinuousRead);
  if (inSpread) {
    const why = `the spread of ${quoted(factor.name)} depends on the hidden ${quoted(inSpread.name)}`;
    return refusal(
      why,
      "a variance may depend on parameters and data alone",
      spread.op === "call" ? spread.span : factor.span,
    );
  }
  const call = firstNonAffine(factor.arguments.mean, ({ op }) => op === "variable");
  if (!call) return undefined;
  const hidden = quoted(referencesIn([call]).find(isContinuousRead)?.name ?? subject);
  const what: Record<string, string> = {
    multiply: "multiplies hidden values together",
    matrixProduct: "multiplies hidden values together",
    dot: "multiplies hidden values together",
    divide: `divides by the hidden ${hidden}`,
    power: `takes a power with the hidden ${hidden}`,
  };
  const why = `this ${what[call.name] ?? `applies ${quoted(call.name)} to the hidden ${hidden}`}`;
  return refusal(why, "a mean may add hidden values, and multiply them by parameters and data", call.span);
}

function stationarityErrors(graph: Graph): Diagnostic[] {
  return stationaryNames(graph).flatMap((name) => {
    const own = graph.factors.filter((factor) => drawsVariable(factor, name));
    const refusal = (why: string, help: string): Diagnostic =>
      error("not-stationary", `a \`Stationary\` start depends on ${quoted(name)}, which ${why}`, {
        place: own[own.length - 1].span,
        help,
      });
    const data = referencesIn(own.flatMap(argumentsOf)).find(({ op }) => op === "stream");
    if (data)
      return refusal(`reads the data ${quoted(data.name)}`, "move the regressor to the `emit`, or use another start");
    if (variableNamed(graph, name).scope === "sequence")
      return refusal("is a `latent`", "move it to the `emit`, or use another start");
    const hasOwnStart = own.length > 1 && own.every(({ family }) => family !== "Stationary");
    return hasOwnStart ? refusal("starts in another way", `write \`start ${name} ~ Stationary()\``) : [];
  });
}

/** What the scoring options cannot do to a state. */
function departureErrors(graph: Graph, { parts, emissions, scoring }: GaussianLayout): Diagnostic[] {
  const refusal = (option: string, why: string, index: number): Diagnostic =>
    error("bad-argument", `${quoted(option)} does not apply to this model`, {
      place: graph.factors[index].span,
      help: why,
    });
  const restarting = scoring.state === "reset" || scoring.state === "mean" ? `state: ${scoring.state}` : undefined;
  const departure = scoring.likelihood === "modified" ? "likelihood: modified" : restarting;
  const diffuse = parts.flatMap(({ start }) =>
    departure && start?.isDiffuse ? refusal(departure, "it needs a start other than `Diffuse()`", start.factor) : [],
  );
  const readsPast = (index: number): boolean =>
    hiddenReferences(graph.factors[index]).some(({ name, lag }) => lag > 0 && parts.some((part) => part.name === name));
  const lagged = emissions.flatMap((index) =>
    restarting && readsPast(index)
      ? refusal(restarting, "this `emit` reads an earlier state, which a segment's first frame would not have", index)
      : [],
  );
  return [...diffuse, ...lagged];
}

export function gaussianErrors(graph: Graph): Diagnostic[] {
  const factors = graph.factors.filter((factor) => isContinuous(graph, factor));
  const errors = factors.flatMap((factor) => nonLinearity(graph, withDensity(factor)) ?? []);
  if (errors.length > 0 || factors.length === 0) return errors;
  const layout = gaussianLayout(graph);
  const emitted = factors.reduce((total, factor) => total + emittedWidth(graph, factor), 0);
  const limits: [string, number, number][] = [
    ["the continuous state, with its lags,", layout.size, MOST_STATE_NUMBERS],
    ["what the continuous state emits", emitted, MOST_EMITTED_NUMBERS],
  ];
  const tooLarge = limits
    .filter(([, count, most]) => count > most)
    .map(([what, count, most]) =>
      error("too-large", `${what} is too large for memory: it has ${counted(count, "number")}`, {
        place: factors[0].span,
        help: `the limit is ${counted(most, "number")}`,
      }),
    );
  return [...tooLarge, ...stationarityErrors(graph), ...departureErrors(graph, layout)];
}
