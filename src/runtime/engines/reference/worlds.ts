import type { Graph, Reference, Selector, Variable } from "../../../ir/graph.js";
import { baseOf, boundaryName, lengthOf, variableNamed } from "../../../ir/lookup.js";
import { isEmission } from "../../../ir/walk.js";
import type { Automaton } from "../../search/search.js";
import type { Conditions } from "../engine.js";
import { DenseGaussian } from "./dense-gaussian.js";
import { choose } from "./evaluate.js";
import { tilingsOf } from "./tilings.js";
import type { Term, Unrolled } from "./unroll.js";

const MOST_WORLDS = 2 ** 21;

/** A tiling, a value for each of its discrete sites, and the log weight of that assignment. */
export interface World {
  model: Unrolled;
  values: number[];
  log: number;
  /** The continuous variables, given the discrete ones. */
  gaussian?: DenseGaussian;
  /** Under an automaton, the arc that each segment takes. */
  arcs?: number[];
}

/** How much of a sequence counts: the first `length` frames, with the data and clamps of the first `seen`. */
export interface Extent {
  length: number;
  seen: number;
  isOpen: boolean;
}

/** A log weight that is known once the sites up to `lastSite` have values. */
interface Potential {
  lastSite: number;
  log(values: number[]): number;
}

export const isDiscrete = ({ type }: Variable): boolean => type.kind === "discrete";

/** A continuous variable counts as having one value. */
export function sizeOf(graph: Graph, { type }: Variable): number {
  return type.kind === "discrete" ? lengthOf(graph, type.domain) : 1;
}

/** The value at frame t of a discrete variable, a map of one, or the mark of a segment's first frame. */
export function valueAt({ model, values }: Pick<World, "model" | "values">, of: Selector, t: number): number {
  const marked = model.graph.segments.find(({ name }) => of.op === "variable" && of.name === boundaryName(name));
  if (marked) return model.blockAt(marked.name, t).start === t ? 1 : 0;
  return choose(
    of,
    model.environmentAt(t, (site) => [values[site]]),
  );
}

function walks(world: World, { of, arcs, finals }: Automaton, isOpen: boolean): World[] {
  let partial = [{ state: 0, log: world.log, taken: [] as number[] }];
  const { model } = world;
  // A state takes an arc at each frame.
  const steps = model.sites.filter(({ variable }) => variable.name === baseOf(of).name);
  for (const { t: start } of steps) {
    const label = valueAt(world, of, start);
    partial = partial.flatMap(({ state, log, taken }) =>
      arcs.flatMap(({ from, to, value, logWeight }, arc) =>
        from === state && value === label ? { state: to, log: log + logWeight, taken: [...taken, arc] } : [],
      ),
    );
  }
  return partial.map(({ state, log, taken }) => ({ ...world, log: log + (isOpen ? 0 : finals[state]), arcs: taken }));
}

/** Lists every tiling of a sequence, with every assignment of its discrete variables that has any weight. */
export class Worlds {
  private readonly densities = new Map<string, number>();

  constructor(
    private readonly whole: Unrolled,
    private readonly conditions: Conditions,
    private readonly temperature: number,
  ) {}

  over(extent: Extent): World[] {
    const { automaton } = this.conditions;
    const worlds = tilingsOf(this.whole.graph, extent.length).flatMap((tiling) =>
      this.under(this.whole.tiled(extent.length, tiling), extent),
    );
    const walked = automaton ? worlds.flatMap((world) => walks(world, automaton, extent.isOpen)) : worlds;
    return walked.filter(({ log }) => log !== -Infinity);
  }

  private under(model: Unrolled, { seen, isOpen }: Extent): World[] {
    const { graph, sites } = model;
    const isTabled = (term: Term): boolean => term.sites.every((site) => isDiscrete(sites[site].variable));
    const terms = model.terms(isOpen);
    const potentials = [
      ...terms
        .filter((term) => isTabled(term) && (term.t < seen || !isEmission(term.factor)))
        .map((term) => this.termPotential(model, term)),
      ...this.clampPotentials(model, seen),
    ];
    const weighed = (worlds: World[], site: number): World[] => {
      const due = potentials.filter(({ lastSite }) => lastSite === site);
      for (const world of worlds) for (const potential of due) world.log += potential.log(world.values);
      return worlds.filter(({ log }) => log !== -Infinity);
    };
    let worlds = weighed([{ model, values: [], log: 0 }], -1);
    sites.forEach(({ variable, t }, site) => {
      const decided = model.blockAt(variable.name, t).value;
      const choices = decided === undefined ? [...Array(sizeOf(graph, variable)).keys()] : [decided];
      if (worlds.length * choices.length > MOST_WORLDS) throw new RangeError("too many assignments to enumerate");
      worlds = weighed(
        worlds.flatMap(({ values, log }) => choices.map((value) => ({ model, values: [...values, value], log }))),
        site,
      );
    });
    if (graph.variables.every(isDiscrete)) return worlds;
    const read = terms.filter((term) => !isTabled(term)).flatMap((term) => term.sites);
    const gaussians = new Map<string, DenseGaussian>();
    return worlds.map(({ values, log }) => {
      const key = read.map((site) => values[site]).join();
      const gaussian = gaussians.get(key) ?? new DenseGaussian(model, (site) => [values[site]]);
      gaussians.set(key, gaussian);
      return { model, values, log: log + gaussian.logLikelihood(seen) / this.temperature, gaussian };
    });
  }

  private termPotential(model: Unrolled, term: Term): Potential {
    const { factor, t, sites, lasts, stays } = term;
    const sizes = sites.map((site) => sizeOf(model.graph, model.sites[site].variable));
    const scale = model.tiling.has(factor.name) ? (this.conditions.search?.labelScale ?? 1) : 1;
    const place = [model.graph.factors.indexOf(factor), t, lasts?.length, lasts?.orMore, stays].join();
    const known: number[] = [];
    const density = (index: number, values: number[]): number => {
      const key = `${place} ${index}`;
      const log = this.densities.get(key) ?? model.logDensity(term, (site) => [values[site]]);
      this.densities.set(key, log);
      return log === -Infinity ? log : (scale * log) / this.temperature;
    };
    return {
      lastSite: Math.max(-1, ...sites),
      log: (values) => {
        const index = sites.reduce((sum, site, i) => sum * sizes[i] + values[site], 0);
        known[index] ??= density(index, values);
        return known[index];
      },
    };
  }

  /** The clamp of a sequence's latent holds from the outset, so it is no evidence of any one frame. */
  private clampPotentials(model: Unrolled, seen: number): Potential[] {
    const { graph } = model;
    const isOnce = ({ name }: Reference): boolean => {
      if (graph.segments.some((segment) => boundaryName(segment.name) === name)) return false;
      const { scope, within } = variableNamed(graph, name);
      return scope === "sequence" && !within;
    };
    return this.conditions.clamps.flatMap(({ of, values: labels, mismatch }) =>
      [...labels.subarray(0, isOnce(baseOf(of)) ? 1 : seen)].flatMap((label, t) => {
        const log = (values: number[]): number => (valueAt({ model, values }, of, t) === label ? 0 : mismatch);
        return Number.isNaN(label) ? [] : { lastSite: model.siteOf(baseOf(of), t), log };
      }),
    );
  }
}
