import { factorCovariance, flatten, submatrix, toMatrix } from "../../stdlib/numerics/covariance.js";
import { drawCentred, type Random } from "../../stdlib/numerics/random.js";
import { semidefiniteRoot } from "../../stdlib/numerics/semidefinite.js";
import { LOG_TWO_PI } from "../../stdlib/numerics/special.js";
import type { GaussianCell } from "./gaussian-scorer.js";

/**
 * A Gaussian of which some components are missing, from its precision P: given the residuals seen, the missing ones
 * have covariance C = (P_mm)⁻¹ and mean −C P_ms r_s. That needs a factorisation only as large as the gap.
 */
export class GaussianGaps {
  /** C */
  readonly covariance: Float64Array;
  /** missing × width: takes a residual with zeros in its gaps to the gaps' means. */
  private readonly gain: Float64Array;
  private readonly precision: Float64Array;
  private readonly offset: number;

  constructor(
    { precision, logDeterminant }: GaussianCell,
    readonly missing: number[],
    private readonly width: number,
  ) {
    const all = Array.from({ length: width }, (_, d) => d);
    this.precision =
      precision.length === width
        ? Float64Array.from(all.flatMap((i) => all.map((j) => (i === j ? precision[i] : 0))))
        : precision;
    const inner = factorCovariance(submatrix(this.precision, width, missing, missing));
    if (!inner) throw new Error("part of a positive definite matrix is not positive definite");
    this.covariance = inner.precision;
    const coupling = toMatrix(submatrix(this.precision, width, missing, all), missing.length);
    this.gain = flatten(toMatrix(this.covariance, missing.length).mmul(coupling).mul(-1));
    this.offset = -0.5 * ((width - missing.length) * LOG_TWO_PI + logDeterminant + inner.logDeterminant);
  }

  /** Puts their conditional means into a residual's gaps. */
  fill(residual: Float64Array): void {
    for (const d of this.missing) residual[d] = 0;
    const means = this.missing.map((_, m) =>
      residual.reduce((sum, r, d) => sum + this.gain[m * this.width + d] * r, 0),
    );
    this.missing.forEach((d, m) => {
      residual[d] = means[m];
    });
  }

  /** How far a draw of the gaps lies from their conditional means. */
  drawNoise(random: Random): Float64Array {
    return drawCentred(semidefiniteRoot(this.covariance), random);
  }

  /** Of the components seen, from a filled residual. */
  logDensity(residual: Float64Array): number {
    let distance = 0;
    for (let i = 0; i < this.width; i++) {
      for (let j = 0; j < this.width; j++) distance += residual[i] * this.precision[i * this.width + j] * residual[j];
    }
    return this.offset - 0.5 * distance;
  }
}
