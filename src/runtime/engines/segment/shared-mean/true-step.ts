import { parametersOf } from "../../../../ir/walk.js";
import { logPrior } from "../../../prior.js";
import type { Program } from "../../../program.js";
import type { Bin, LengthBins } from "./length-bins.js";

const MOST_ROUNDS = 200;
const MOST_HALVINGS = 8;
/** C stays above this share of the variance of a segment's mean, from where a later step can still raise it. */
const LEAST_SHARE = 1e-10;

/** One M-step of EM on the entries that are marked, at the program's present parameters. */
export type Maximise = (theta: Float64Array, statistics: Float64Array, isFree: Uint8Array) => Float64Array;

/**
 * Gales and Young's true M-step: the maximum of Q over the latent's and the emit's parameters, with the segments'
 * weights held. EM on the latent gets there under any tying or prior, but crawls where C is small. So each round
 * first tries Fisher scoring on the latent's mean, which is their (47), and on its variance.
 */
export class TrueStep {
  private readonly isFree: Uint8Array;

  constructor(
    private readonly program: Program,
    private readonly bins: LengthBins,
    private readonly own: (sums: Float64Array) => Float64Array,
    private readonly maximise: Maximise,
    isFree: Uint8Array,
  ) {
    const { latent, emit } = bins.model;
    // The other factors' statistics hold only at the θ for which they were summed.
    const others = program.scorers.filter((scorer) => scorer !== latent && scorer !== emit);
    const taken = others.flatMap(({ factor }) => parametersOf(factor));
    this.isFree = isFree.slice();
    for (const { parameter, offset, size } of program.space.slots)
      if (taken.includes(parameter.name)) this.isFree.fill(0, offset, offset + size);
  }

  /** Leaves the two factors at θ. */
  private objectiveAt(theta: Float64Array, sums: Float64Array): number {
    const { model } = this.bins;
    model.latent.setParameters(theta);
    model.emit.setParameters(theta);
    model.prepare();
    return this.bins.objective(this.own(sums)) + logPrior(this.program.space, theta);
  }

  /** Where scoring would take the free entries of one of the latent's arguments, if that is a parameter. */
  private scored(argument: "mean" | "variance", theta: Float64Array, sums: Float64Array): Float64Array | undefined {
    const { latent, isMaximised } = this.bins.model;
    const slice = latent.sliceFor(argument);
    if (!slice || slice.slot.prior || (isMaximised && argument === "variance")) return undefined;
    const firsts = Array.from({ length: latent.cells.count }, (_, cell) =>
      slice.offsetAt(latent.cells.choicesOf(cell)),
    );
    const [slopes, curvatures, weights] = [0, 1, 2].map(() => new Float64Array(theta.length));
    this.bins.forEach(this.own(sums), ({ prior, component, weight, gaps, squares, precision }: Bin) => {
      const entry = firsts[prior.cell] + (component % slice.size);
      slopes[entry] += precision * (argument === "mean" ? gaps : precision * squares - weight);
      curvatures[entry] += weight * (argument === "mean" ? precision : precision * precision);
      weights[entry] += weight;
    });
    return theta.map((value, entry) => {
      if (!this.isFree[entry] || !(curvatures[entry] > 0)) return value;
      const least = argument === "mean" ? -Infinity : LEAST_SHARE * Math.sqrt(weights[entry] / curvatures[entry]);
      return Math.max(value + slopes[entry] / curvatures[entry], least);
    });
  }

  /** Climbs on from the plain M-step's θ. The program's parameters must then be set again. */
  run(start: Float64Array, sums: Float64Array): Float64Array {
    let theta = start;
    let objective = this.objectiveAt(theta, sums);
    const statistics = new Float64Array(this.program.statisticCount);
    const tryOut = (target: Float64Array | undefined, tries: number): void => {
      for (let trial = target, count = 0; trial && count < tries; count++) {
        const value = this.objectiveAt(trial, sums);
        if (value >= objective) {
          [theta, objective] = [trial, value];
          return;
        }
        trial = trial.map((entry, i) => (entry + theta[i]) / 2);
      }
      if (target) this.objectiveAt(theta, sums);
    };
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const before = objective;
      tryOut(this.scored("mean", theta, sums), 1);
      tryOut(this.scored("variance", theta, sums), MOST_HALVINGS);
      this.bins.complete(this.own(sums), statistics.fill(0), "plain");
      tryOut(this.maximise(theta, statistics, this.isFree), 1);
      if (!(objective - before > 1e-12 * (1 + Math.abs(objective)))) break;
    }
    return theta;
  }
}
