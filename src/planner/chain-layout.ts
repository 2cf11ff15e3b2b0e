import type { Factor, Graph, Reference, Variable } from "../ir/graph.js";
import { baseOf, lengthOf } from "../ir/lookup.js";
import { argumentsOf, referencesIn } from "../ir/walk.js";
import { isContinuous } from "./factor-form.js";

/** Emissions, and the mixture variables that only they depend on, summed out together at each frame. */
export interface EmissionGroup {
  mixtures: string[];
  /** Positions in `graph.factors`. */
  factors: number[];
}

/** A variable that is part of the chain's joint state. */
export interface CarriedVariable {
  name: string;
  /** How many earlier values the joint state holds beside the present one. */
  depth: number;
  /** The factors that draw it, each at its own frames. */
  factors: number[];
}

/** How the chain engine sees a graph whose variables are all discrete. */
export interface ChainLayout {
  /** Each combination of their values is one member of a bank of chains. */
  latents: string[];
  latentFactors: number[];
  carried: CarriedVariable[];
  groups: EmissionGroup[];
  endFactors: number[];
  /** The frames before this one lack some of their history, and have joint states of their own. */
  warmUp: number;
}

/** A factor that applies only `when` something holds reads that, and the value that its target otherwise keeps. */
export function hiddenReferences(factor: Factor): Reference[] {
  const { when, name } = factor;
  const gates: Reference[] = when
    ? [
        { op: "variable", name: when.variable, lag: 0 },
        { op: "variable", name, lag: 1 },
      ]
    : [];
  return referencesIn([...argumentsOf(factor), ...gates]).filter(({ op }) => op === "variable");
}

export function sizeOf(graph: Graph, { type }: Variable): number {
  return type.kind === "discrete" ? lengthOf(graph, type.domain) : 1;
}

/** The graph without its continuous variables, and without the factors that touch them. */
export function discretePart(graph: Graph): Graph {
  const variables = graph.variables.filter(({ type }) => type.kind === "discrete");
  return { ...graph, variables, factors: graph.factors.filter((factor) => !isContinuous(graph, factor)) };
}

export function drawsVariable(factor: Factor, name: string): boolean {
  return factor.target.op === "variable" && factor.target.name === name;
}

/** A state is a mixture variable unless it links two frames, or something that does depends on it. */
function carriedNames(graph: Graph, held: string[]): Set<string> {
  const carried = new Set(held);
  // A transcript links the frames of the state that it labels.
  for (const { of, format } of graph.labels) if (format && graph.segments.length === 0) carried.add(baseOf(of).name);
  for (const factor of graph.factors) {
    for (const { name, lag } of hiddenReferences(factor)) if (lag > 0 || factor.frames === "last") carried.add(name);
    if (factor.target.op === "variable" && typeof factor.frames === "object" && factor.frames.from > 0) {
      carried.add(factor.target.name);
    }
  }
  for (const name of carried) {
    const draws = graph.factors.filter((factor) => drawsVariable(factor, name));
    for (const parent of draws.flatMap(hiddenReferences)) carried.add(parent.name);
  }
  return carried;
}

function emissionGroups(graph: Graph, members: number[], mixtures: string[]): EmissionGroup[] {
  let groups: EmissionGroup[] = [];
  for (const index of members) {
    const factor = graph.factors[index];
    const own = mixtures.filter(
      (name) => drawsVariable(factor, name) || hiddenReferences(factor).some((read) => read.name === name),
    );
    const joined = groups.filter((group) => group.mixtures.some((name) => own.includes(name)));
    const names = [...own, ...joined.flatMap((group) => group.mixtures)];
    groups = groups.filter((group) => !joined.includes(group));
    groups.push({
      mixtures: mixtures.filter((name) => names.includes(name)),
      factors: [...joined.flatMap((group) => group.factors), index],
    });
  }
  return groups;
}

/** The states in `held` are part of the joint state, even if they are drawn afresh. */
export function chainLayout(graph: Graph, held: string[] = []): ChainLayout {
  const where = (test: (factor: Factor) => boolean): number[] =>
    graph.factors.flatMap((factor, index) => (test(factor) ? [index] : []));
  const linked = carriedNames(graph, held);
  const states = graph.variables.filter(({ scope }) => scope === "frame").map(({ name }) => name);
  const names = states.filter((name) => linked.has(name));
  const isTransition = (factor: Factor): boolean => names.some((name) => drawsVariable(factor, name));

  // A transition sees the previous joint state too, so it needs one lag less to be held.
  const depthOf = (name: string): number => {
    const needed = graph.factors.flatMap((factor) =>
      hiddenReferences(factor).map((read) => (read.name === name ? read.lag - (isTransition(factor) ? 1 : 0) : 0)),
    );
    return Math.max(0, ...needed);
  };
  const carried = names.map((name) => ({
    name,
    depth: depthOf(name),
    factors: where((factor) => drawsVariable(factor, name)),
  }));
  const lateStarts = graph.factors
    .filter(isTransition)
    .map(({ frames }) => (typeof frames === "object" ? frames.from - 1 : 0));
  return {
    latents: graph.variables.filter(({ scope }) => scope === "sequence").map(({ name }) => name),
    latentFactors: where(({ frames }) => frames === "once"),
    carried,
    groups: emissionGroups(
      graph,
      where((factor) => typeof factor.frames === "object" && !isTransition(factor)),
      states.filter((name) => !linked.has(name)),
    ),
    endFactors: where(({ frames }) => frames === "last"),
    warmUp: Math.max(0, ...lateStarts, ...carried.map(({ depth }) => depth)),
  };
}

/** The (variable, lag) pairs that matter once the first `drawn` carried variables have their new values. */
export function liveAfter(graph: Graph, { carried }: ChainLayout, drawn: number): [name: string, lag: number][] {
  const stillRead = carried
    .slice(drawn)
    .flatMap(({ factors }) => factors.flatMap((f) => hiddenReferences(graph.factors[f])));
  return carried.flatMap(({ name, depth }, position) => {
    const lags = Array.from({ length: depth + 2 }, (_, lag) => lag);
    const isLive = (lag: number): boolean =>
      lag === 0 ? position < drawn : lag <= depth || stillRead.some((read) => read.name === name && read.lag === lag);
    return lags.filter(isLive).map((lag): [string, number] => [name, lag]);
  });
}
