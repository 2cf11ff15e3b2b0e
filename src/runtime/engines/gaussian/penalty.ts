import type { Factor, Reference } from "../../../ir/graph.js";
import type { Dataset } from "../../dataset.js";
import type { Scope } from "../../expressions/selectors.js";
import type { FactorFrames } from "../../factors/factor-frames.js";
import type { Collector, LinearFactor, LinearForm } from "../../factors/linear-factor.js";

/** Under noise of this sd, the density of 0 about SD × r is exp(−½ r²), with no constant. */
const SD = 1 / Math.sqrt(2 * Math.PI);

/**
 * A term −½ |R [x, 1]|² on a factor's inputs x, at the frames where that factor applies. The filter takes it as an
 * emission that is observed to be 0. R is square, and its first `width` rows count.
 */
export abstract class Penalty implements LinearFactor {
  readonly isPenalty = true;
  readonly isDiagonal = true;
  readonly hasRegressors = true;
  readonly factor: Factor;
  readonly columns: Scope;
  readonly cellsPerContext: number;
  readonly inputs: Reference[];
  readonly inputWidth: number;
  abstract readonly forms: LinearForm[];
  private readonly noise: Float64Array;

  /** Without `readsInputs`, R is 0 but for its last entry. */
  constructor(
    private readonly source: LinearFactor,
    readonly width: number,
    readsInputs = true,
  ) {
    ({ factor: this.factor, columns: this.columns, cellsPerContext: this.cellsPerContext } = source);
    this.inputs = readsInputs ? source.inputs : [];
    this.inputWidth = readsInputs ? source.inputWidth : 0;
    this.noise = new Float64Array(width).fill(SD * SD);
  }

  abstract formAt(frames: FactorFrames, frame: number, column?: number): LinearForm;
  abstract writeOffset(frames: FactorFrames, frame: number, column: number, out: Float64Array): void;

  protected formOf(rows: Float64Array): LinearForm {
    const { width, inputWidth } = this;
    const loading = new Float64Array(width * inputWidth);
    for (let d = 0; d < width; d++)
      for (let j = 0; j < inputWidth; j++) loading[d * inputWidth + j] = SD * rows[d * (inputWidth + 1) + j];
    return { loading, covariance: this.noise };
  }

  protected writeOffsetOf(rows: Float64Array, out: Float64Array, at = 0): void {
    const { width, inputWidth } = this;
    if (inputWidth === 0) out[at] = SD * rows[rows.length - 1];
    else for (let d = 0; d < width; d++) out[at + d] = SD * rows[d * (inputWidth + 1) + inputWidth];
  }

  framesOf(data: Dataset): FactorFrames {
    return this.source.framesOf(data);
  }

  argumentsAt(): Float64Array[] {
    return [new Float64Array(this.width), this.noise];
  }

  /** The factor's own statistics already say all that its parameters need. */
  collector(): Collector {
    return { add: () => {}, finish: () => {} };
  }

  addSlopes(): void {}
}
