import type { Graph, Variable } from "../../../ir/graph.js";
import { baseOf, boundaryName, present, variableNamed, widthOf } from "../../../ir/lookup.js";
import { distributionNamed } from "../../../stdlib/distributions/index.js";
import type { Component, Conditions, Marginals, Path } from "../engine.js";
import { range } from "./evaluate.js";
import { readsOf, type Unrolled } from "./unroll.js";
import { isDiscrete, sizeOf, valueAt, type World, Worlds } from "./worlds.js";

function logTotal(worlds: World[]): number {
  const peak = worlds.reduce((best, { log }) => Math.max(best, log), -Infinity);
  return worlds.length === 0 ? peak : peak + Math.log(worlds.reduce((sum, { log }) => sum + Math.exp(log - peak), 0));
}

/** Worlds are alike if they share their tiling, their arcs, and the values of the variables that are `kept`. */
function groupedBy(worlds: World[], kept: Variable[]): World[][] {
  const groups = new Map<string, World[]>();
  const models = new Map<Unrolled, number>();
  for (const world of worlds) {
    const { model, values, arcs } = world;
    if (!models.has(model)) models.set(model, models.size);
    const key = `${models.get(model)} ${arcs} ${values.filter((_, site) => kept.includes(model.sites[site].variable))}`;
    if (!groups.get(key)?.push(world)) groups.set(key, [world]);
  }
  return [...groups.values()];
}

/** Whether a variable is drawn afresh at each frame: it reaches no other frame, itself or through what depends on it. */
function isMixture(graph: Graph, { name, scope }: Variable): boolean {
  return (
    scope === "frame" &&
    !graph.labels.some(({ of, format }) => format && baseOf(of).name === name) &&
    graph.factors.every((factor) => {
      const { target, frames } = factor;
      const drawn = target.op === "variable" ? target.name : undefined;
      if (drawn === name) return typeof frames === "object" && frames.from === 0;
      const reads = readsOf(factor).filter((read) => read.name === name);
      if (reads.length === 0) return true;
      if (frames === "last" || reads.some(({ lag }) => lag > 0)) return false;
      return drawn === undefined || isMixture(graph, variableNamed(graph, drawn));
    })
  );
}

/** The means and variances of a continuous variable at a frame, under a mixture of worlds. */
function mixedMoments(worlds: World[], name: string, width: number, t: number): number[] {
  const total = logTotal(worlds);
  const parts = worlds.flatMap(({ gaussian, log }) =>
    gaussian ? { weight: Math.exp(log - total), ...gaussian.posterior([[name, t]]) } : [],
  );
  const means = range(width).map((i) => parts.reduce((sum, part) => sum + part.weight * part.means[i], 0));
  const variances = means.map((mean, i) =>
    parts.reduce((sum, part) => sum + part.weight * (part.variances[i] + (part.means[i] - mean) ** 2), 0),
  );
  return [...means, ...variances];
}

/**
 * Inference by listing every tiling and every assignment of the discrete variables, with the continuous ones
 * integrated out of each. The other engines are tested against it.
 */
export class Enumeration {
  private readonly worlds: Worlds;
  private whole: World[] | undefined;

  constructor(
    private readonly model: Unrolled,
    private readonly conditions: Conditions,
    temperature = 1,
  ) {
    this.worlds = new Worlds(model, conditions, temperature);
  }

  logLikelihood(): number {
    return logTotal(this.wholeWorlds());
  }

  smoothed(): Marginals {
    return this.marginals(() => this.wholeWorlds());
  }

  /** A frame that no path reaches has a row of zeros. */
  filtered(): Marginals {
    return this.marginals((t) => this.worldsUpTo(t));
  }

  /** The distribution of an emission at frame t given the earlier frames; empty where it does not apply. */
  predicted(factor: number, t: number): Component[] {
    const worlds = this.worlds.over({ length: t + 1, seen: t, isOpen: true });
    const total = logTotal(worlds);
    const emission = this.model.graph.factors[factor];
    const models = [...new Set(worlds.map(({ model }) => model))];
    const terms = new Map(
      models.map((model) => [model, model.terms().find((e) => e.factor === emission && e.t === t)]),
    );
    return worlds.flatMap(({ model, values, log, gaussian }) => {
      const term = terms.get(model);
      if (!term) return [];
      const weight = Math.exp(log - total);
      const moments = gaussian?.predicted(factor, t);
      if (!moments) {
        const args = model.argumentsOf(term, (site) => [values[site]]);
        return { weight, family: distributionNamed(emission.family), args };
      }
      const args = [moments.means, moments.variances].map((list) => Float64Array.from(list));
      return { weight, family: distributionNamed("Normal"), args };
    });
  }

  /** Every possible path, best first. Mixture variables are summed out, and shown at their best values. */
  rankedPaths(): Path[] {
    return this.ranked(this.wholeWorlds()).map((world) => this.pathOf(world));
  }

  /** The best path for each assignment of the segments and latents, best first. */
  rankedSegmentations(): Path[] {
    const steady = this.model.graph.variables.filter(({ scope }) => scope !== "frame");
    return groupedBy(this.ranked(this.wholeWorlds()), steady).map(([best]) => this.pathOf(best));
  }

  /** The first frame that no path reaches, or else the last one. */
  impossibleFrame(): number {
    let t = 0;
    while (t < this.model.length - 1 && this.worldsUpTo(t).length > 0) t++;
    return t;
  }

  private ranked(worlds: World[]): World[] {
    const { graph } = this.model;
    const kept = graph.variables.filter((variable) => !isMixture(graph, variable));
    return groupedBy(worlds, kept)
      .map((group) => ({
        ...group.reduce((best, world) => (world.log > best.log ? world : best)),
        log: logTotal(group),
      }))
      .sort((a, b) => b.log - a.log);
  }

  /** The graph's variables, with the mark of the outer segment's first frames before its label. */
  private variables(): Variable[] {
    const { variables, segments } = this.model.graph;
    return variables.flatMap((variable) =>
      variable.name === segments[0]?.name ? [{ ...variable, name: boundaryName(variable.name) }, variable] : variable,
    );
  }

  /** A continuous variable is shown at its mean, given the discrete ones. */
  private pathOf(world: World): Path {
    const { model, log, arcs, gaussian } = world;
    const frames = range(model.length);
    const along = (variable: Variable): number[] =>
      isDiscrete(variable)
        ? frames.map((t) => valueAt(world, present(variable.name), t))
        : (gaussian?.posterior(frames.map((t) => [variable.name, t])).means ?? []);
    const values = new Map(this.variables().map((variable) => [variable.name, Float64Array.from(along(variable))]));
    if (!arcs) return { logProbability: log, values };
    const [segment] = model.graph.segments;
    const blocks = segment ? model.blocksOf(segment.name) : frames.map((t) => ({ start: t, end: t + 1 }));
    const byFrame = frames.map((t) => arcs[blocks.findIndex(({ end }) => t < end)]);
    return { logProbability: log, values, arcs: Int32Array.from(byFrame) };
  }

  private marginals(worldsFor: (t: number) => World[]): Marginals {
    const { graph, length } = this.model;
    const byFrame = range(length).map(worldsFor);
    const rowOf = (variable: Variable, worlds: World[], t: number): number[] => {
      const { name, type } = variable;
      if (!isDiscrete(variable)) return mixedMoments(worlds, name, widthOf(graph, type), t);
      const total = logTotal(worlds);
      const row = new Array<number>(graph.variables.includes(variable) ? sizeOf(graph, variable) : 2).fill(0);
      for (const world of worlds) row[valueAt(world, present(name), t)] += Math.exp(world.log - total);
      return row;
    };
    return new Map(
      this.variables().map((variable) => [
        variable.name,
        Float64Array.from(byFrame.flatMap((worlds, t) => rowOf(variable, worlds, t))),
      ]),
    );
  }

  private wholeWorlds(): World[] {
    const { length } = this.model;
    this.whole ??= this.worlds.over({ length, seen: length, isOpen: this.conditions.isOpen ?? false });
    return this.whole;
  }

  private worldsUpTo(t: number): World[] {
    return this.worlds.over({ length: t + 1, seen: t + 1, isOpen: true });
  }
}
