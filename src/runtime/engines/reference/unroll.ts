import { scoresSegments } from "../../../ir/features.js";
import type { Factor, Graph, Reference, Variable } from "../../../ir/graph.js";
import { axesOf, lengthsOf, product, streamNamed, variableNamed, widthOf } from "../../../ir/lookup.js";
import { argumentsOf, referencesIn } from "../../../ir/walk.js";
import { flat } from "../../../stdlib/distributions/flat.js";
import { distributionNamed } from "../../../stdlib/distributions/index.js";
import { type Stretch, streamOf } from "../../dataset.js";
import { logSumExp } from "../../log-sums.js";
import { type Environment, evaluate, total } from "./evaluate.js";
import { featureScore } from "./features.js";
import type { Block, Tiling } from "./tilings.js";

/** One draw of a hidden variable. A latent's or a label's is at the first frame of its block. */
export interface Site {
  variable: Variable;
  t: number;
}

/** A factor at one frame. */
export interface Term {
  factor: Factor;
  t: number;
  /** The positions of the sites that it touches. */
  sites: number[];
  /** For a duration or features of a segment: its segment's length, and whether the segment may be longer. */
  lasts?: { length: number; orMore: boolean };
  /** For a segment's exit: it is not taken at this frame. */
  stays?: true;
}

/** The value of the site at a position. */
export type SiteValues = (site: number) => number[];

const knownReads = new WeakMap<Factor, Reference[]>();

export function readsOf(factor: Factor): Reference[] {
  const reads = knownReads.get(factor) ?? referencesIn(argumentsOf(factor));
  knownReads.set(factor, reads);
  return reads;
}

function parametersIn(graph: Graph, theta: Float64Array): Map<string, number[]> {
  const parameters = new Map<string, number[]>();
  let offset = 0;
  for (const parameter of graph.parameters) {
    const size = product(lengthsOf(graph, axesOf(parameter)));
    parameters.set(parameter.name, [...theta.subarray(offset, offset + size)]);
    offset += size;
  }
  return parameters;
}

/** A graph at fixed parameters, written out over the first `length` frames of a sequence, under one tiling of them. */
export class Unrolled {
  /** In the order of their frames. */
  readonly sites: Site[] = [];
  /** By variable: the site that holds at each frame. */
  private readonly positions = new Map<string, number[]>();

  constructor(
    readonly graph: Graph,
    private readonly theta: Float64Array,
    readonly sequence: Stretch,
    readonly length = sequence.length,
    readonly tiling: Tiling = new Map(),
    private readonly parameters = parametersIn(graph, theta),
  ) {
    for (const variable of graph.variables) this.positions.set(variable.name, []);
    for (let t = 0; t < length; t++) {
      for (const variable of graph.variables) {
        const { name, scope, within } = variable;
        const positions = this.positions.get(name) ?? [];
        const isDrawn = scope === "frame" || this.blockAt(scope === "segment" ? name : within, t).start === t;
        positions.push(isDrawn ? this.sites.push({ variable, t }) - 1 : positions[t - 1]);
      }
    }
  }

  tiled(length: number, tiling: Tiling): Unrolled {
    return new Unrolled(this.graph, this.theta, this.sequence, length, tiling, this.parameters);
  }

  /** Without a segment's name, the blocks of the sequence, of which there is one. */
  blocksOf(segment: string | undefined): Block[] {
    return (segment !== undefined && this.tiling.get(segment)) || [{ start: 0, end: this.length }];
  }

  blockAt(segment: string | undefined, t: number): Block {
    return this.blocksOf(segment).filter(({ end }) => t < end)[0];
  }

  /** The position of the site that a reference means at frame t; −1 if it lies before the first frame. */
  siteOf({ name, lag }: Pick<Reference, "name" | "lag">, t: number): number {
    const positions = this.positions.get(name) ?? [];
    if (lag === 0 || !this.tiling.has(name)) return positions[t - lag] ?? -1;
    const { start } = this.blockAt(name, t);
    return start === 0 ? -1 : this.siteOf({ name, lag: lag - 1 }, start - 1);
  }

  environmentAt(t: number, values: SiteValues): Environment {
    return {
      graph: this.graph,
      parameter: (name) => this.parameters.get(name) ?? [],
      read: (reference) => (reference.op === "stream" ? this.dataAt(reference, t) : values(this.siteOf(reference, t))),
    };
  }

  private dataAt({ name, lag }: Reference, t: number): number[] {
    const { type, source } = streamNamed(this.graph, name);
    const { data, start, length } = this.sequence;
    const [frame, width] = [t - lag, widthOf(this.graph, type)];
    if (frame < 0 || frame >= length) return new Array(width).fill(Number.NaN);
    if ("expression" in source) {
      return evaluate(
        source.expression,
        this.environmentAt(frame, () => []),
      ).entries;
    }
    return [...streamOf(data, name).subarray((start + frame) * width, (start + frame + 1) * width)];
  }

  /** Every factor at each of its frames, less those whose inputs are absent. An open sequence has no last frame. */
  terms(isOpen = false): Term[] {
    return this.graph.factors.flatMap((factor) => {
      const reads = readsOf(factor);
      const hidden = [...reads, factor.target].filter((read): read is Reference => read.op === "variable");
      const hasData = (t: number): boolean =>
        factor.features !== undefined ||
        reads.every((read) => read.op === "variable" || !this.dataAt(read, t).some(Number.isNaN));
      return this.blocksCounting(factor)
        .flatMap((block) => this.placesIn(block, factor, isOpen && block.end === this.length))
        .map((place) => ({ factor, ...place, sites: hidden.map((read) => this.siteOf(read, place.t)) }))
        .filter(({ t, sites }) => !sites.includes(-1) && hasData(t));
    });
  }

  /** The scoring may decide whether a continuous state restarts with a segment. It has no say between regions. */
  private blocksCounting({ target, within }: Factor): Block[] {
    const { scoring, segments } = this.graph;
    const own = this.blocksOf(within);
    if (!scoring.state || target.op !== "variable") return own;
    const { scope, type } = variableNamed(this.graph, target.name);
    if (scope !== "frame" || type.kind === "discrete") return own;
    const outer = this.blocksOf(segments[0]?.name);
    if (scoring.state === "reset") return within ? own : outer;
    const starts = own.map(({ start }) => start).filter((t) => t === 0 || outer.every(({ start }) => start !== t));
    return starts.map((start, i) => ({ start, end: starts[i + 1] ?? this.length }));
  }

  private placesIn({ start, end }: Block, factor: Factor, isOpen: boolean): Omit<Term, "factor" | "sites">[] {
    const { name, frames, within, isDuration } = factor;
    if (isDuration) {
      const orMore = isOpen || (end === this.length && this.boundsOf(factor).censored);
      return [{ t: start, lasts: { length: end - start, orMore } }];
    }
    if (scoresSegments(factor)) return [{ t: start, lasts: { length: end - start, orMore: false } }];
    if (frames === "once") return [{ t: start }];
    const steps = this.tiling.has(name)
      ? this.blocksOf(name).map((block) => ({ t: block.start }))
      : Array.from({ length: end - start }, (_, i) => ({ t: start + i }));
    if (frames !== "last") return steps.slice(frames.from, frames.until ?? undefined);
    const stays = within ? steps.slice(0, -1).map(({ t }) => ({ t, stays: true as const })) : [];
    return isOpen ? stays : [...stays, { t: end - 1 }];
  }

  private boundsOf({ name, within }: Factor): { min: number; max: number; censored: boolean } {
    const bounds = this.graph.segments.find((segment) => segment.name === within)?.duration;
    if (!bounds) throw new Error(`${name} is the duration of no segment`);
    return bounds;
  }

  /** In the order of the family's signature. */
  argumentsOf({ factor, t }: Term, values: SiteValues): Float64Array[] {
    const environment = this.environmentAt(t, values);
    return distributionNamed(factor.family).arguments.map(
      ({ name }) => new Float64Array(evaluate(factor.arguments[name], environment).entries),
    );
  }

  logDensity(term: Term, values: SiteValues): number {
    const { factor, t, lasts, stays } = term;
    if (factor.features) {
      const block = { start: t, end: t + (lasts?.length ?? 1) };
      const frames = (frame: number): Environment =>
        this.environmentAt(Math.min(Math.max(frame, 0), this.sequence.length - 1), values);
      return total(factor.features.map((own) => featureScore(own, block, frames)));
    }
    const [family, args] = [distributionNamed(factor.family), this.argumentsOf(term, values)];
    const at = (...target: number[]): number => family.logDensity(new Float64Array(target), args);
    if (stays) return Math.log1p(-Math.exp(at(1)));
    if (!lasts) return at(...evaluate(factor.target, this.environmentAt(t, values)).entries);
    const { min, max } = this.boundsOf(factor);
    if (family === flat) return lasts.length <= max && (lasts.orMore || lasts.length >= min) ? 0 : -Infinity;
    const logs = Array.from({ length: max + 1 }, (_, length) =>
      length < min ? -Infinity : at(family.support === "category" ? length - 1 : length),
    );
    return logSumExp(logs.slice(lasts.length, lasts.orMore ? undefined : lasts.length + 1)) - logSumExp(logs);
  }
}
