import { Matrix, QrDecomposition } from "ml-matrix";
import { dot } from "../../../stdlib/numerics/semidefinite.js";
import type { Marginals } from "../engine.js";
import { addMultiple, combination, JointGaussian, type Quantity } from "./joint-gaussian.js";
import type { SiteValues, Unrolled } from "./unroll.js";

/** A vector lies in a span if no more than this share of its length is outside. */
const IN_SPAN = 1e-9;

/** A scalar observation, as a quantity that is known to be zero. */
interface Constraint extends Quantity {
  t: number;
}

export interface Moments {
  means: number[];
  /** Infinite for a quantity that the data does not pin down. */
  variances: number[];
  /** It has a meaning between quantities of finite variance. */
  covariance(i: number, j: number): number;
}

/** An observation that pins nothing: a column of Q, its entry on R's diagonal, and the value of e along it. */
interface Axis {
  t: number;
  direction: Float64Array;
  spread: number;
  value: number;
}

const norm = (list: Float64Array): number => Math.sqrt(dot(list, list));

/** Takes each axis out of some noise, which is at least as long as theirs. Returns what they add to its mean. */
function removeAxes(noise: Float64Array, axes: Axis[]): number {
  let mean = 0;
  for (const { direction, value } of axes) {
    const along = dot(direction, noise);
    mean += along * value;
    addMultiple(noise, -along, direction);
  }
  return mean;
}

/**
 * Inference over continuous variables by conditioning their whole joint Gaussian. The Kalman engine is tested against it.
 *
 * Under a flat prior, the first observations that are independent in δ say nothing about the noise e: they only fix δ
 * as a function of it. With δ so replaced, the other observations are A e + b = 0, and A' = Q R gives both their
 * density and the posterior of e, which is standard normal outside the span of Q.
 */
export class DenseGaussian {
  /** The least share of an observation's spread that the earlier ones leave open. At zero there is no density. */
  readonly leastSurprise: number = 1;
  /** The least spread itself. */
  readonly leastSpread: number = Infinity;
  /** The least share of a pinning observation's flat part that the earlier ones leave open. */
  readonly weakestPin: number = 1;
  private readonly joint: JointGaussian;
  private readonly pins: Constraint[] = [];
  private readonly axes: Axis[] = [];

  /** `discrete` gives the discrete values that the continuous factors read. */
  constructor(
    private readonly model: Unrolled,
    discrete: SiteValues = () => [],
  ) {
    this.joint = new JointGaussian(model, discrete);
    let noiseCount = 0;
    for (const { t, quantities, values } of this.joint.emitted) {
      for (const [i, quantity] of quantities.entries()) {
        if (Number.isNaN(values[i])) continue;
        const constraint = { ...quantity, offset: quantity.offset - values[i], t };
        noiseCount = Math.max(noiseCount, quantity.noise.length);
        const [{ offset, noise }, openShare] = this.withoutPinned(constraint, this.pins, noiseCount);
        if (openShare > IN_SPAN) {
          this.pins.push(constraint);
          this.weakestPin = Math.min(this.weakestPin, openShare);
          continue;
        }
        const scale = Math.max(norm(quantity.noise), norm(noise));
        // Gram–Schmidt, twice: the second round removes what rounding left of the first.
        const mean = offset + removeAxes(noise, this.axes) + removeAxes(noise, this.axes);
        const spread = norm(noise);
        for (let k = 0; k < noise.length; k++) noise[k] /= spread;
        this.axes.push({ t, direction: noise, spread, value: -mean / spread });
        this.leastSpread = Math.min(this.leastSpread, spread);
        this.leastSurprise = Math.min(this.leastSurprise, spread / scale || 0);
      }
    }
  }

  /** Of the first `seen` frames, given the observations that pin the flat directions down. */
  logLikelihood(seen = Infinity): number {
    return this.axes
      .filter(({ t }) => t < seen)
      .reduce((sum, { spread, value }) => sum - Math.log(2 * Math.PI * spread ** 2) / 2 - value ** 2 / 2, 0);
  }

  smoothed(): Marginals {
    return this.marginals(() => Infinity);
  }

  filtered(): Marginals {
    return this.marginals((t) => t);
  }

  /** The moments of an emission at frame t given the earlier frames; undefined where it does not apply. */
  predicted(factor: number, t: number): Moments | undefined {
    const emitted = this.joint.emitted.find((each) => each.factor === this.model.graph.factors[factor] && each.t === t);
    return emitted && this.momentsOf(emitted.quantities, t - 1);
  }

  /** The moments of the components of some variables at some frames, end to end, given all the data. */
  posterior(sites: [name: string, t: number][]): Moments {
    return this.momentsOf(
      sites.flatMap(([name, t]) => this.joint.valueOf(name, t)),
      Infinity,
    );
  }

  private marginals(lastFrameFor: (t: number) => number): Marginals {
    const { graph, length } = this.model;
    const rowOf = (name: string, t: number): number[] => {
      const { means, variances } = this.momentsOf(this.joint.valueOf(name, t), lastFrameFor(t));
      return [...means, ...variances];
    };
    return new Map(
      graph.variables
        .filter(({ type }) => type.kind !== "discrete")
        .map(({ name }) => [name, Float64Array.from(Array.from({ length }, (_, t) => rowOf(name, t)).flat())]),
    );
  }

  /** Given the frames up to `last`. */
  private momentsOf(quantities: Quantity[], last: number): Moments {
    const [pins, axes] = [this.pins.filter(({ t }) => t <= last), this.axes.filter(({ t }) => t <= last)];
    const parts = quantities.map((quantity) => {
      const [{ offset, noise: open }, openShare] = this.withoutPinned(quantity, pins, this.joint.noiseCount);
      const mean = offset + removeAxes(open, axes);
      return { mean, open, variance: openShare > IN_SPAN ? Infinity : dot(open, open) };
    });
    return {
      means: parts.map(({ mean }) => mean),
      variances: parts.map(({ variance }) => variance),
      covariance: (i, j) => dot(parts[i].open, parts[j].open),
    };
  }

  /** A copy, less the multiples of the pins that cancel most of its flat part. Also gives the share that is left. */
  private withoutPinned(quantity: Quantity, pins: Quantity[], noiseCount: number): [Quantity, number] {
    const size = norm(quantity.flat);
    if (size === 0 || pins.length === 0) return [combination(0, [1], [quantity], noiseCount), size === 0 ? 0 : 1];
    const columnsOf = (list: Quantity[]): Matrix => {
      const columns = new Matrix(this.joint.flatCount, list.length);
      for (const [k, { flat }] of list.entries()) for (let i = 0; i < flat.length; i++) columns.set(i, k, flat[i]);
      return columns;
    };
    const weights = new QrDecomposition(columnsOf(pins)).solve(columnsOf([quantity])).getColumn(0);
    const reduced = combination(0, [1, ...weights.map((weight) => -weight)], [quantity, ...pins], noiseCount);
    return [reduced, norm(reduced.flat) / size];
  }
}
