import type { Factor, Reference } from "../../../ir/graph.js";
import { LOG_TWO_PI } from "../../../stdlib/numerics/special.js";
import type { Dataset, Stretch } from "../../dataset.js";
import { copyEntries } from "../../expressions/nodes.js";
import { Scope } from "../../expressions/selectors.js";
import type { FactorFrames } from "../../factors/factor-frames.js";
import type { Collector, LinearFactor, LinearFactorScorer, LinearForm } from "../../factors/linear-factor.js";
import { type Correction, correctionOf } from "../gaussian/correction.js";
import { Penalty } from "../gaussian/penalty.js";
import { absorb } from "../gaussian/unknowns.js";
import { Alternatives, inverseOf } from "./alternatives.js";
import { Moments } from "./moments.js";

/** A form and an offset for each frame of a sequence. */
class Schedule {
  readonly forms: LinearForm[] = [];
  readonly offsets: Float64Array;
  private readonly start: number;

  constructor(
    { start, length }: Pick<Stretch, "start" | "length">,
    private readonly width: number,
  ) {
    this.start = start;
    this.offsets = new Float64Array(length * width);
  }

  formAt(frame: number): LinearForm {
    return this.forms[frame - this.start];
  }

  writeOffset(frame: number, out: Float64Array): void {
    for (let d = 0; d < this.width; d++) out[d] = this.offsets[(frame - this.start) * this.width + d];
  }
}

const NO_FRAMES = new Schedule({ start: 0, length: 0 }, 0);

/** What is left of the regimes' densities beside their blend: how far their means lie apart, and their corrections. */
class Disagreement extends Penalty {
  override readonly columns: Scope;
  readonly forms: LinearForm[];
  schedule = NO_FRAMES;

  constructor(blend: Blend) {
    super(blend, blend.inputWidth);
    this.columns = blend.columns;
    this.forms = [this.formOf(new Float64Array((blend.inputWidth + 1) ** 2))];
  }

  set(t: number, rows: Float64Array): void {
    this.schedule.forms[t] = this.formOf(rows);
    this.writeOffsetOf(rows, this.schedule.offsets, t * this.width);
  }

  formAt(_frames: FactorFrames, frame: number): LinearForm {
    return this.schedule.formAt(frame);
  }

  writeOffset(_frames: FactorFrames, frame: number, _column: number, out: Float64Array): void {
    this.schedule.writeOffset(frame, out);
  }
}

/**
 * A switching factor under weights w for its columns. With precisions P and means M u,
 * Σ w log N(y; M u, P⁻¹) = log N(y; M̄ u, P̄⁻¹) − ½ Σ w |(M − M̄) u|²_P + a constant, where P̄ = Σ w P and
 * M̄ = P̄⁻¹ Σ w P M. This is the first term, and `penalty` is the second. It serves one setting of the parameters.
 */
export class Blend implements LinearFactor {
  readonly factor: Factor;
  readonly width: number;
  readonly inputs: Reference[];
  readonly inputWidth: number;
  readonly isDiagonal: boolean;
  /** The columns' own, which bound what it takes. */
  readonly forms: LinearForm[];
  readonly hasRegressors = true;
  readonly columns: Scope;
  readonly cellsPerContext = 1;
  /** Undefined where it would be constant, because all columns share a loading. */
  readonly penalty: Disagreement | undefined;
  /** For each frame, the `Moments` of inputs and target that the Gaussian engine has found since `weigh`. */
  moments = new Float64Array(0);
  readonly correction: Correction | undefined;
  private schedule = NO_FRAMES;
  private start = 0;
  private weights: Float64Array = new Float64Array(0);
  private hasMoments = false;

  constructor(readonly source: LinearFactorScorer) {
    const { forms } = source;
    ({ factor: this.factor, width: this.width, inputs: this.inputs, inputWidth: this.inputWidth } = source);
    [this.isDiagonal, this.forms] = [source.isDiagonal, forms];
    this.columns = new Scope(source.graph, []);
    this.correction = correctionOf(source);
    const isShared =
      forms.length > 0 &&
      !this.correction?.inputWidth &&
      forms.every(({ loading }) => loading.every((entry, i) => entry === forms[0].loading[i]));
    this.penalty = isShared || this.inputWidth === 0 ? undefined : new Disagreement(this);
  }

  /** Takes frames × columns weights. Returns the sum of the constants. */
  weigh(sequence: Stretch, weights: Float64Array): number {
    const { source, width, inputWidth, penalty } = this;
    const { start, length, data } = sequence;
    [this.start, this.weights, this.hasMoments] = [start, weights, false];
    this.schedule = new Schedule(sequence, width);
    if (penalty) penalty.schedule = new Schedule(sequence, inputWidth);
    const alternatives = new Alternatives(source, source.framesOf(data));
    const basis = inputWidth + 1;
    const [pulls, mean, rows, row] = [width * basis, width * basis, basis * basis, basis].map(
      (n) => new Float64Array(n),
    );
    const precision = new Float64Array(this.isDiagonal ? width : width * width);
    const { count } = source.columns;
    let total = 0;
    for (let t = 0; t < length; t++) {
      if (!alternatives.moveTo(start + t)) continue;
      const { gaps, frames } = alternatives;
      for (let i = 0; i < precision.length; i++) precision[i] = 0;
      for (let i = 0; i < pulls.length; i++) pulls[i] = 0;
      for (let column = 0; column < count; column++) {
        const weight = weights[t * count + column];
        if (weight === 0) continue;
        const own = alternatives.at(column);
        total += weight * own.logPeak;
        for (let i = 0; i < precision.length; i++) precision[i] += weight * own.precision.matrix[i];
        this.writeGap(own.form, own.offset, undefined, mean);
        for (let d = 0; d < width; d++) this.addRow(own.precision.matrix, d, mean, weight, pulls, d * basis);
      }
      const { matrix: covariance, logDeterminant } = inverseOf(precision, width, gaps);
      total -= 0.5 * (logDeterminant - (width - gaps.length) * LOG_TWO_PI);
      for (let i = 0; i < mean.length; i++) mean[i] = 0;
      for (let d = 0; d < width; d++) this.addRow(covariance, d, pulls, 1, mean, d * basis);
      for (const gap of gaps) covariance[gap * (this.isDiagonal ? 1 : width + 1)] = 1;
      this.setFrame(t, mean, covariance);

      for (let i = 0; i < rows.length; i++) rows[i] = 0;
      for (let column = 0; column < count; column++) {
        const root = Math.sqrt(weights[t * count + column]);
        if (root === 0) continue;
        const own = alternatives.at(column);
        this.writeGap(own.form, own.offset, mean, pulls);
        for (let d = 0; d < width; d++) {
          for (let j = 0; j < basis; j++) row[j] = 0;
          this.addRow(own.precision.root, d, pulls, root, row, 0);
          absorb(rows, row);
        }
        const corrections = this.correction?.rowsAt(frames, start + t, column);
        for (let d = 0; corrections && d < basis; d++) {
          for (let j = 0; j < basis; j++) row[j] = root * corrections[d * basis + j];
          absorb(rows, row);
        }
      }
      penalty?.set(t, rows);
      total -= 0.5 * rows[rows.length - 1] ** 2;
    }
    return total;
  }

  /** Writes [loading, offset] less `mean`. A loading that all columns share counts as 0. */
  private writeGap(
    { loading }: LinearForm,
    offset: Float64Array,
    mean: Float64Array | undefined,
    out: Float64Array,
  ): void {
    const { width, inputWidth, penalty } = this;
    for (let d = 0, at = 0; d < width; d++) {
      for (let j = 0; j < inputWidth; j++) out[at++] = penalty ? loading[d * inputWidth + j] : 0;
      out[at++] = offset[d];
    }
    for (let i = 0; mean && i < out.length; i++) out[i] -= mean[i];
  }

  /** Adds row d of weight × matrix × b, where b is width × (inputWidth + 1). */
  private addRow(
    matrix: Float64Array,
    d: number,
    b: Float64Array,
    weight: number,
    out: Float64Array,
    at: number,
  ): void {
    const { width, isDiagonal } = this;
    const basis = this.inputWidth + 1;
    for (let e = isDiagonal ? d : 0; e < (isDiagonal ? d + 1 : width); e++) {
      const factor = weight * matrix[isDiagonal ? d : d * width + e];
      for (let j = 0; j < basis; j++) out[at + j] += factor * b[e * basis + j];
    }
  }

  private setFrame(t: number, mean: Float64Array, covariance: Float64Array): void {
    const { width, inputWidth, penalty, schedule } = this;
    const loading = penalty || inputWidth === 0 ? new Float64Array(width * inputWidth) : this.forms[0].loading;
    for (let d = 0; d < width; d++) {
      if (penalty) copyEntries(loading, d * inputWidth, mean, d * (inputWidth + 1), inputWidth);
      schedule.offsets[t * width + d] = mean[d * (inputWidth + 1) + inputWidth];
    }
    schedule.forms[t] = { loading, covariance };
  }

  formAt(_frames: FactorFrames, frame: number): LinearForm {
    return this.schedule.formAt(frame);
  }

  writeOffset(_frames: FactorFrames, frame: number, _column: number, out: Float64Array): void {
    this.schedule.writeOffset(frame, out);
  }

  /** The first collector keeps moments. Any later one is for the slopes of a flat start's pins, which all columns share. */
  collector(frames: FactorFrames, statistics: Float64Array): Collector {
    const { source, start, weights, width } = this;
    const { count } = source.columns;
    if (this.hasMoments) {
      const { add, finish } = source.collector(frames, statistics);
      const shareOut: Collector["add"] = (frame, _column, posterior, _isRepeat, weight) => {
        for (let column = 0; column < count; column++)
          add(frame, column, posterior, false, weight * weights[(frame - start) * count + column]);
      };
      return { add: shareOut, finish };
    }
    const [moments, offset] = [new Moments(source), new Float64Array(width)];
    const { length } = moments.numbers;
    this.hasMoments = true;
    this.moments = new Float64Array((weights.length / count) * length);
    const add: Collector["add"] = (frame, _column, posterior) => {
      moments.take(posterior);
      if (frames.target.length > 0) moments.observe(frames.target, frame * width);
      else {
        const { loading, covariance } = this.schedule.formAt(frame);
        this.schedule.writeOffset(frame, offset);
        moments.scale(covariance, 1);
        moments.shift(offset, loading, 1);
      }
      copyEntries(this.moments, (frame - start) * length, moments.numbers, 0, length);
    };
    return { add, finish: () => {} };
  }

  addSlopes(from: Float64Array, weight: number, statistics: Float64Array): void {
    this.source.addSlopes(from, weight, statistics);
  }

  framesOf(data: Dataset): FactorFrames {
    return this.source.framesOf(data);
  }

  argumentsAt(cell: number, terms?: Float64Array): Float64Array[] {
    return this.source.argumentsAt(cell, terms);
  }
}
