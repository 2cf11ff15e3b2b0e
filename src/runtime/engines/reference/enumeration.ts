import type { Graph, Variable } from "../../../ir/graph.js";
import { baseOf, lengthOf, product, variableNamed } from "../../../ir/lookup.js";
import { argumentsOf, isEmission, referencesIn } from "../../../ir/walk.js";
import { distributionNamed } from "../../../stdlib/distributions/index.js";
import type { Component, Conditions, Marginals, Path } from "../engine.js";
import { choose } from "./evaluate.js";
import type { Term, Unrolled } from "./unroll.js";

const MOST_WORLDS = 2 ** 21;

/** A value for each site, and the log weight of that assignment. */
interface World {
  values: number[];
  log: number;
}

/** A log weight that depends on a few sites, at one frame. */
interface Potential {
  t: number;
  isEvidence: boolean;
  log(values: number[]): number;
}

function logTotal(worlds: World[]): number {
  const peak = worlds.reduce((best, { log }) => Math.max(best, log), -Infinity);
  return worlds.length === 0 ? peak : peak + Math.log(worlds.reduce((sum, { log }) => sum + Math.exp(log - peak), 0));
}

function groupedBy(worlds: World[], sites: number[]): World[][] {
  const groups = new Map<string, World[]>();
  for (const world of worlds) {
    const key = sites.map((site) => world.values[site]).join();
    if (!groups.get(key)?.push(world)) groups.set(key, [world]);
  }
  return [...groups.values()];
}

/** Whether a variable is drawn afresh at each frame: it reaches no other frame, itself or through what depends on it. */
function isMixture(graph: Graph, { name, scope }: Variable): boolean {
  return (
    scope === "frame" &&
    graph.factors.every((factor) => {
      const { target, frames } = factor;
      const drawn = target.op === "variable" ? target.name : undefined;
      if (drawn === name) return typeof frames === "object" && frames.from === 0;
      const reads = referencesIn(argumentsOf(factor)).filter((read) => read.name === name);
      if (reads.length === 0) return true;
      if (frames === "last" || reads.some(({ lag }) => lag > 0)) return false;
      return drawn === undefined || isMixture(graph, variableNamed(graph, drawn));
    })
  );
}

/** Inference over discrete variables by listing every assignment. The other engines are tested against it. */
export class Enumeration {
  constructor(
    private readonly model: Unrolled,
    private readonly conditions: Conditions,
    private readonly temperature = 1,
  ) {}

  logLikelihood(): number {
    return logTotal(this.wholeWorlds());
  }

  smoothed(): Marginals {
    const worlds = this.wholeWorlds();
    return this.marginals(() => worlds);
  }

  /** A frame that no path reaches has a row of zeros. */
  filtered(): Marginals {
    return this.marginals((t) => this.worlds(t, true));
  }

  /** The distribution of an emission at frame t given the earlier frames; empty where it does not apply. */
  predicted(factor: number, t: number): Component[] {
    const { model } = this;
    const term = model.terms().find((each) => each.factor === model.graph.factors[factor] && each.t === t);
    if (!term) return [];
    const worlds = this.worlds(t, true, (potential) => potential.t < t || !potential.isEvidence);
    const total = logTotal(worlds);
    return groupedBy(worlds, term.sites).map((group) => ({
      weight: Math.exp(logTotal(group) - total),
      family: distributionNamed(term.factor.family),
      args: model.argumentsOf(term, (site) => [group[0].values[site]]),
    }));
  }

  /** Every possible path, best first. Mixture variables are summed out, and shown at their best values. */
  rankedPaths(): Path[] {
    const { graph, sites } = this.model;
    const kept = [...sites.keys()].filter((site) => !isMixture(graph, sites[site].variable));
    return groupedBy(this.wholeWorlds(), kept)
      .map((group) => ({
        logProbability: logTotal(group),
        values: this.byVariable(group.reduce((best, world) => (world.log > best.log ? world : best))),
      }))
      .sort((a, b) => b.logProbability - a.logProbability);
  }

  /** The first frame that no path reaches, or else the last one. */
  impossibleFrame(): number {
    let t = 0;
    while (t < this.model.sequence.length - 1 && this.worlds(t, true).length > 0) t++;
    return t;
  }

  private sizeOf({ name, type }: Variable): number {
    if (type.kind !== "discrete") throw new Error(`${name} is continuous, and cannot be enumerated`);
    return lengthOf(this.model.graph, type.domain);
  }

  private siteAt(name: string, t: number): number {
    return this.model.siteOf({ op: "variable", name, lag: 0 }, t);
  }

  private byVariable({ values }: World): Path["values"] {
    const { graph, sequence } = this.model;
    return new Map(
      graph.variables.map(({ name }) => [
        name,
        new Float64Array(sequence.length).map((_, t) => values[this.siteAt(name, t)]),
      ]),
    );
  }

  private marginals(worldsFor: (t: number) => World[]): Marginals {
    const { graph, sequence } = this.model;
    const tables = graph.variables.map((variable) => new Float64Array(sequence.length * this.sizeOf(variable)));
    for (let t = 0; t < sequence.length; t++) {
      const worlds = worldsFor(t);
      const total = logTotal(worlds);
      graph.variables.forEach((variable, v) => {
        const [site, first] = [this.siteAt(variable.name, t), t * this.sizeOf(variable)];
        for (const { values, log } of worlds) tables[v][first + values[site]] += Math.exp(log - total);
      });
    }
    return new Map(graph.variables.map(({ name }, v) => [name, tables[v]]));
  }

  private termPotential(term: Term): Potential {
    const sizes = term.sites.map((site) => this.sizeOf(this.model.sites[site].variable));
    const known: number[] = [];
    return {
      t: term.t,
      isEvidence: isEmission(term.factor),
      log: (values) => {
        const key = term.sites.reduce((index, site, i) => index * sizes[i] + values[site], 0);
        known[key] ??= this.model.logDensity(term, (site) => [values[site]]) / this.temperature;
        return known[key];
      },
    };
  }

  /** A latent's clamp holds from the outset, so it is no evidence of any one frame. */
  private clampPotentials(): Potential[] {
    const { model } = this;
    return this.conditions.clamps.flatMap(({ of, values: labels, mismatch }) => {
      const isState = variableNamed(model.graph, baseOf(of).name).scope === "frame";
      return [...labels.subarray(0, isState ? model.sequence.length : 1)].flatMap((label, t) => {
        const log = (values: number[]): number => {
          const environment = model.environmentAt(t, (site) => [values[site]]);
          return choose(of, environment) === label ? 0 : mismatch;
        };
        return Number.isNaN(label) ? [] : { t, isEvidence: isState, log };
      });
    });
  }

  private wholeWorlds(): World[] {
    return this.worlds(this.model.sequence.length - 1, this.conditions.isOpen ?? false);
  }

  /** The assignments of the frames up to `last` that have any weight. */
  private worlds(last: number, isOpen: boolean, counts: (potential: Potential) => boolean = () => true): World[] {
    const potentials = [...this.model.terms(isOpen).map((term) => this.termPotential(term)), ...this.clampPotentials()]
      .filter(({ t }) => t <= last)
      .filter(counts);
    const sizes = this.model.sites.filter(({ t }) => t <= last).map(({ variable }) => this.sizeOf(variable));
    const count = product(sizes);
    if (count > MOST_WORLDS) throw new RangeError(`${count} assignments are too many to enumerate`);
    const strides = sizes.map((_, site) => product(sizes.slice(site + 1)));
    const worlds: World[] = [];
    for (let index = 0; index < count; index++) {
      const values = sizes.map((size, site) => Math.floor(index / strides[site]) % size);
      const log = potentials.reduce((sum, potential) => sum + potential.log(values), 0);
      if (log !== -Infinity) worlds.push({ values, log });
    }
    return worlds;
  }
}
