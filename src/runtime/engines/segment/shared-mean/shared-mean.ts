import { fail } from "../../../../diagnostics/trellis-error.js";
import { quoted } from "../../../../diagnostics/wording.js";
import type { SharedMeanLayout } from "../../../../planner/shared-mean.js";
import { LOG_TWO_PI } from "../../../../stdlib/numerics/special.js";
import type { Stretch } from "../../../dataset.js";
import { BAD_ARGUMENT, refuseArgument } from "../../../factors/argument-check.js";
import { LinearScorer } from "../../../factors/linear-scorer.js";
import type { Scorer } from "../../../factors/scorer.js";
import type { Variant } from "../segment-scorer.js";

/** The latent's mean and its variance C, by component. */
export interface Prior {
  cell: number;
  mean: Float64Array;
  variance: Float64Array;
}

/** The emit's offset from the latent, its variance S, and log 2πS. */
export interface Noise {
  cell: number;
  offset: Float64Array;
  variance: Float64Array;
  logs: Float64Array;
}

/** The two factors of Gales and Young's segmental HMM: c ~ N(mean, C) once, then each frame ~ N(c + offset, S). */
export class SharedMean {
  readonly latent: LinearScorer;
  readonly emit: LinearScorer;
  readonly width: number;
  /** Russell's score: the latent takes its best value, and is not integrated out. */
  readonly isMaximised: boolean;
  priors: Prior[] = [];
  noises: Noise[] = [];
  private readonly priorCells: number[] = [];
  private readonly noiseCells: number[] = [];

  constructor(
    readonly layout: SharedMeanLayout,
    scorers: Scorer[],
  ) {
    const [latent, emit] = [scorers[layout.latent], scorers[layout.emit]];
    if (!(latent instanceof LinearScorer && emit instanceof LinearScorer))
      throw new Error("the shared mean's factors are not linear");
    [this.latent, this.emit, this.width] = [latent, emit, emit.width];
    this.isMaximised = emit.graph.scoring.latent === "maximised";
  }

  /** Called once the two scorers have their parameters. */
  prepare(): void {
    const { latent, emit } = this;
    this.priors = latent.gaussians.map(({ coefficients, covariance }, cell) => {
      if (this.isMaximised && covariance.includes(0)) {
        fail(BAD_ARGUMENT, `${quoted(this.layout.name)} has a variance of 0, so its maximised score is infinite`, {
          place: latent.factor.span,
          help: "use `latent: integrated` or `latent: mean`",
        });
      }
      return { cell, mean: coefficients, variance: covariance };
    });
    this.noises = emit.gaussians.map(({ coefficients, covariance }, cell) => {
      if (covariance.includes(0)) refuseArgument(emit.factor, emit.family, 1, covariance, emit.cells.describe(cell));
      const offset = covariance.map((_, d) => coefficients[d * emit.mean.basis]);
      return { cell, offset, variance: covariance, logs: covariance.map((own) => LOG_TWO_PI + Math.log(own)) };
    });
  }

  priorOf({ index, assignment }: Variant): Prior {
    this.priorCells[index] ??= this.latent.cells.indexOf(assignment);
    return this.priors[this.priorCells[index]];
  }

  /** Where no inner state chooses it. */
  noiseOf({ index, assignment }: Variant): Noise {
    this.noiseCells[index] ??= this.emit.cells.indexOf(assignment);
    return this.noises[this.noiseCells[index]];
  }

  /** The sequence's emitted data: frames × width. */
  valuesOf({ data, start, length }: Stretch): Float64Array {
    return this.emit.framesOf(data).target.subarray(start * this.width, (start + length) * this.width);
  }

  /**
   * What the latent adds to −2 log p, besides the squared distance of the frames' mean, given their total precision P.
   * Maximising adds log 2πV to the integral's log(1 + P C), with V = C / (1 + P C).
   */
  spreadCost(variance: number, precision: number): number {
    return this.isMaximised ? LOG_TWO_PI + Math.log(variance) : Math.log1p(precision * variance);
  }
}
