import type { Factor, Graph, Reference, Variable } from "../../../ir/graph.js";
import { axesOf, lengthsOf, product, streamNamed, variableNamed, widthOf } from "../../../ir/lookup.js";
import { argumentsOf, referencesIn } from "../../../ir/walk.js";
import { distributionNamed } from "../../../stdlib/distributions/index.js";
import { type Stretch, streamOf } from "../../dataset.js";
import { type Environment, evaluate } from "./evaluate.js";

/** One draw of a hidden variable. A latent's is at frame 0. */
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
}

/** The value of the site at a position. */
export type SiteValues = (site: number) => number[];

/** A graph at fixed parameters, written out over one whole sequence. */
export class Unrolled {
  /** In the order of their frames, so the sites of the first frames are a prefix. */
  readonly sites: Site[] = [];
  private readonly parameters = new Map<string, number[]>();

  constructor(
    readonly graph: Graph,
    theta: Float64Array,
    readonly sequence: Stretch,
  ) {
    let offset = 0;
    for (const parameter of graph.parameters) {
      const size = product(lengthsOf(graph, axesOf(parameter)));
      this.parameters.set(parameter.name, [...theta.subarray(offset, offset + size)]);
      offset += size;
    }
    for (let t = 0; t < sequence.length; t++) {
      for (const variable of graph.variables) {
        if (t === 0 || variable.scope === "frame") this.sites.push({ variable, t });
      }
    }
  }

  /** The position of the site that a reference means at frame t; −1 if it lies before the first frame. */
  siteOf({ name, lag }: Reference, t: number): number {
    const frame = variableNamed(this.graph, name).scope === "sequence" ? 0 : t - lag;
    return this.sites.findIndex((site) => site.variable.name === name && site.t === frame);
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
    const { length } = this.sequence;
    return this.graph.factors.flatMap((factor) => {
      const { frames, target } = factor;
      const applies = (t: number): boolean => {
        if (frames === "once") return t === 0;
        if (frames === "last") return t === length - 1 && !isOpen;
        return t >= frames.from && t < (frames.until ?? length);
      };
      const reads = referencesIn(argumentsOf(factor));
      const hidden = [...reads, target].filter((read): read is Reference => read.op === "variable");
      const hasInputs = (t: number): boolean =>
        reads.every((read) => (read.op === "variable" ? read.lag <= t : !this.dataAt(read, t).some(Number.isNaN)));
      return Array.from({ length }, (_, t) => t)
        .filter((t) => applies(t) && hasInputs(t))
        .map((t) => ({ factor, t, sites: hidden.map((read) => this.siteOf(read, t)) }));
    });
  }

  /** In the order of the family's signature. */
  argumentsOf({ factor, t }: Term, values: SiteValues): Float64Array[] {
    const environment = this.environmentAt(t, values);
    return distributionNamed(factor.family).arguments.map(({ name }) =>
      Float64Array.from(evaluate(factor.arguments[name], environment).entries),
    );
  }

  logDensity(term: Term, values: SiteValues): number {
    const target = evaluate(term.factor.target, this.environmentAt(term.t, values)).entries;
    return distributionNamed(term.factor.family).logDensity(Float64Array.from(target), this.argumentsOf(term, values));
  }
}
