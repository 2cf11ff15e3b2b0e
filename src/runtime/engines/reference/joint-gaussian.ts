import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import type { Factor, Graph, Reference } from "../../../ir/graph.js";
import { typeOf, widthOf } from "../../../ir/lookup.js";
import { isEmission } from "../../../ir/walk.js";
import { evaluate, range } from "./evaluate.js";
import { readsOf, type SiteValues, type Unrolled } from "./unroll.js";

/** "Forever" is this many frames, after which a root of 0.85 leaves 10⁻¹⁴ of where it began. */
const STATIONARY_PAST = 200;
/** So large that a mean's offset does not round the slopes that are read off it. */
const PROBE = 2 ** 80;
/** A sum this much smaller than its terms is zero. */
const CANCELLED = 1e-12;

/** The number offset + noise · e + flat · δ, for standard normal e and flat δ. Entries beyond a list's end are zero. */
export interface Quantity {
  offset: number;
  noise: Float64Array;
  flat: Float64Array;
}

/** An emission at one frame: a quantity and a value, or NaN, for each component. */
export interface Emitted {
  factor: Factor;
  t: number;
  quantities: Quantity[];
  values: number[];
}

/** A factor at one frame: its target is offsets + slopes · (the components of what it reads) + root · e. */
interface Equation {
  reads: Reference[];
  offsets: number[];
  slopes: number[][];
  root: number[][];
}

const NOTHING = new Float64Array(0);
const constant = (offset: number): Quantity => ({ offset, noise: NOTHING, flat: NOTHING });
const isContinuous = (graph: Graph, read: Factor["target"]): boolean =>
  read.op === "variable" && typeOf(graph, read).kind !== "discrete";
const continuousReads = (graph: Graph, factor: Factor): Reference[] =>
  readsOf(factor).filter((read) => isContinuous(graph, read));

export function addMultiple(sum: Float64Array, weight: number, list: Float64Array): void {
  for (let i = 0; i < list.length; i++) sum[i] += weight * list[i];
}

/** offset + Σ weights × quantities. The lists of noise are padded to `noiseCount`. */
export function combination(offset: number, weights: number[], quantities: Quantity[], noiseCount: number): Quantity {
  const flatCount = quantities.reduce((most, { flat }) => Math.max(most, flat.length), 0);
  const sum = { offset, noise: new Float64Array(noiseCount), flat: flatCount ? new Float64Array(flatCount) : NOTHING };
  quantities.forEach((quantity, k) => {
    sum.offset += weights[k] * quantity.offset;
    addMultiple(sum.noise, weights[k], quantity.noise);
    addMultiple(sum.flat, weights[k], quantity.flat);
  });
  for (let i = 0; i < flatCount; i++)
    if (quantities.some(({ flat }, k) => Math.abs(sum.flat[i]) <= CANCELLED * Math.abs(weights[k] * (flat[i] ?? 0))))
      sum.flat[i] = 0;
  return sum;
}

/** R with R R' = covariance, which may be singular. */
function rootOf(covariance: number[], width: number): number[][] {
  const eigen = new EigenvalueDecomposition(Matrix.from1DArray(width, width, covariance), { assumeSymmetric: true });
  const least = 1e-15 * Math.max(...eigen.realEigenvalues);
  const spreads = eigen.realEigenvalues.map((value) => (value > least ? Math.sqrt(value) : 0));
  return eigen.eigenvectorMatrix.mulRowVector(spreads).to2DArray();
}

/** Every continuous site and all that they emit, each written out in the independent sources behind it. */
export class JointGaussian {
  /** In order of frame, and then of emission. */
  readonly emitted: Emitted[] = [];
  noiseCount = 0;
  flatCount = 0;
  private readonly drawn = new Map<string, Quantity[]>();

  constructor(
    readonly model: Unrolled,
    private readonly discrete: SiteValues,
  ) {
    const { graph } = model;
    const terms = model
      .terms()
      .filter(({ factor }) => [factor.target, ...readsOf(factor)].some((read) => isContinuous(graph, read)));
    const stationary = this.runForever();
    for (const { variable, t } of model.sites) {
      const { name } = variable;
      const term = terms.find((each) => each.t === t && each.factor.name === name);
      if (!term || stationary.has(name)) continue;
      const { factor } = term;
      const width = widthOf(graph, variable.type);
      const values = factor.family === "Diffuse" ? this.drawFlat(width) : this.draw(this.equationOf(factor, t), t);
      this.drawn.set(`${name} ${t}`, values);
    }
    for (const { factor, t } of terms.filter((term) => isEmission(term.factor)).sort((a, b) => a.t - b.t)) {
      const values = evaluate(
        factor.target,
        model.environmentAt(t, () => []),
      ).entries;
      this.emitted.push({ factor, t, quantities: this.draw(this.equationOf(factor, t), t), values });
    }
  }

  /** The components of a continuous variable at a frame. Before the stationary past, all is zero. */
  valueOf(name: string, t: number): Quantity[] {
    const { graph } = this.model;
    const variable = graph.variables.find((each) => each.name === name);
    if (!variable) throw new Error(`the graph does not define ${name}`);
    const frame = variable.scope === "sequence" ? this.model.blockAt(variable.within, t).start : t;
    return this.drawn.get(`${name} ${frame}`) ?? range(widthOf(graph, variable.type)).map(() => constant(0));
  }

  /** Draws the states with a `Stationary` start, and those that they read, from long before the first frame. */
  private runForever(): Set<string> {
    const { graph, length } = this.model;
    const names = new Set(graph.factors.filter(({ family }) => family === "Stationary").map(({ name }) => name));
    const stepOf = (name: string): Factor => graph.factors.filter((factor) => factor.name === name).slice(-1)[0];
    for (const name of names) for (const read of continuousReads(graph, stepOf(name))) names.add(read.name);
    const steps = graph.variables
      .filter(({ name }) => names.has(name))
      .map(({ name }) => ({ name, equation: this.equationOf(stepOf(name), 0) }));
    for (let t = -STATIONARY_PAST; t < length; t++) {
      for (const { name, equation } of steps) this.drawn.set(`${name} ${t}`, this.draw(equation, t));
    }
    return names;
  }

  private equationOf(factor: Factor, t: number): Equation {
    const { graph } = this.model;
    const widthAt = (read: Factor["target"]): number =>
      read.op === "constant" ? 1 : widthOf(graph, typeOf(graph, read));
    const [reads, width] = [continuousReads(graph, factor), widthAt(factor.target)];
    const known = this.model.environmentAt(t, this.discrete);
    const argument = (name: string, probed?: Reference, component?: number): number[] => {
      const read = (reference: Reference): number[] => {
        if (!isContinuous(graph, reference)) return known.read(reference);
        const isProbed = reference.name === probed?.name && reference.lag === probed.lag;
        return range(widthAt(reference)).map((i) => (isProbed && i === component ? PROBE : 0));
      };
      return evaluate(factor.arguments[name], { ...known, read }).entries;
    };
    const broadcast = (entries: number[]): number[] => range(width).map((i) => entries[i % entries.length]);
    const offsets = broadcast(argument("mean"));
    const probes = reads.flatMap((read) => range(widthAt(read)).map((i) => broadcast(argument("mean", read, i))));
    const root =
      factor.family === "Normal"
        ? broadcast(argument("variance")).map((variance, i, all) =>
            all.map((_, j) => (i === j ? Math.sqrt(variance) : 0)),
          )
        : rootOf(argument("covariance"), width);
    const slopes = offsets.map((offset, row) => probes.map((probe) => (probe[row] - offset) / PROBE));
    return { reads, offsets, slopes, root };
  }

  private draw({ reads, offsets, slopes, root }: Equation, t: number): Quantity[] {
    const inputs = reads.flatMap(({ name, lag }) => this.valueOf(name, t - lag));
    this.noiseCount += root.length;
    return offsets.map((offset, row) => {
      const quantity = combination(offset, slopes[row], inputs, this.noiseCount);
      quantity.noise.set(root[row], this.noiseCount - root.length);
      return quantity;
    });
  }

  private drawFlat(width: number): Quantity[] {
    return range(width).map(() => ({ ...constant(0), flat: new Float64Array(++this.flatCount).with(-1, 1) }));
  }
}
